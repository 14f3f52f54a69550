from pathlib import Path

import numpy as np
import pytest
from soundalike import resources
from soundalike.engine import load_patch
from soundalike.engine.audio.measures import mel_db
from soundalike.engine.errors import ExportError
from soundalike.engine.export import export_patch
from soundalike.engine.play.slots import POLYPHONY
from soundalike.engine.synths.drum.live import Strikes
from soundalike.engine.synths.drum.synth import DRUM
from soundalike.engine.synths.rendering import render
from soundalike.engine.synths.synth import Key

from ....support.players import sfizz_note, sound_of
from ...play.playing import Player
from .hits import PLAIN, SINE, busy

PRESETS = sorted((Path(resources.__file__).parent / "presets").glob("*.soundalike"))


def test_a_tapped_key_plays_the_whole_offline_hit():
    patch, player = busy(2), Player(busy(2))
    player.on(65, velocity=80)
    player.run(0.005)
    player.off(65)
    player.run(0.3)
    live = player.stereo.mean(axis=1)
    offline = DRUM.render(patch, Key(65, 80, 0), len(live), player.rate_hz)
    np.testing.assert_allclose(live, offline, atol=1e-3 * np.abs(offline).max())


def test_the_wheel_bends_a_ringing_hit_without_a_click():
    player = Player(SINE.changed({"tone1.frequency": 400, "tone1.decay": 20_000}))
    player.on(60)
    player.run(0.05)
    player.send(0xE0, 127, 127)
    moving, bent = player.run(0.05), player.run(0.25)
    hz = np.fft.rfftfreq(8 * len(bent), 1 / player.rate_hz)
    assert hz[np.abs(np.fft.rfft(bent, 8 * len(bent))).argmax()] == pytest.approx(449, abs=1)
    assert np.abs(np.diff(moving, 2)).max() < 1.3 * np.abs(np.diff(bent, 2)).max()


def test_strikes_play_each_patch_from_its_own_sample():
    strikes, expected = Strikes(48_000), np.zeros(4096)
    for patch, wait in ((PLAIN, 7), (busy(3), 300)):
        strikes.strike(patch, wait)
        expected[wait:] += DRUM.render(patch, Key(60, 100, 0), 4096 - wait, 48_000)
    played = np.concatenate([strikes.process(128) for _ in range(32)])
    np.testing.assert_allclose(played, expected, atol=1e-4)


def test_the_oldest_strikes_make_way():
    strikes = Strikes(48_000)
    for _ in range(POLYPHONY + 4):
        strikes.strike(SINE)
    strikes.process(512)
    one = DRUM.render(SINE, Key(60, 100, 0), 1024, 48_000)[512:]
    np.testing.assert_allclose(strikes.process(512), POLYPHONY * one, atol=1e-4)


def test_sfz_is_one_shots_that_sound_like_the_patch(tmp_path):
    path = export_patch(PLAIN, tmp_path, "sfz").paths[0]
    text = path.read_text()
    assert "loop_mode=one_shot" in text and "loop_start" not in text and "release" not in text
    tapped = sound_of(sfizz_note(path, 60, 100, 0.01, 0.3))
    assert mel_db(render(PLAIN), tapped) < 0.5


@pytest.mark.parametrize("kind", ["vital", "wavetable", "recipe"])
def test_the_other_formats_say_to_use_sfz(kind, tmp_path):
    with pytest.raises(ExportError, match=f"a drum patch can't be exported as {kind}; use sfz"):
        export_patch(PLAIN, tmp_path, kind)


@pytest.mark.parametrize("path", PRESETS, ids=lambda path: path.stem)
def test_a_preset_is_loud_does_not_clip_and_dies_within_its_length(path):
    patch = load_patch(path)
    samples = np.abs(render(patch).samples)
    assert samples.max() > 0.15 and np.abs(render(patch, velocity=127).samples).max() < 1
    assert samples[-600:].max() < 3e-3 * samples.max()
