import re
import struct
from dataclasses import dataclass

import numpy as np
import pysfizz
import pytest
from soundalike.engine.audio.measures import envelope_db, mel_db
from soundalike.engine.audio.sound import Sound
from soundalike.engine.audio.units import note_to_hz
from soundalike.engine.errors import ExportError
from soundalike.engine.export import export_patch
from soundalike.engine.export.sfz import instrument
from soundalike.engine.export.sfz.sustain import LOOP_ROOM_S, looped
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.patch.table import NOTE_MODULE, Table
from soundalike.engine.synths import SYNTHS
from soundalike.engine.synths.rendering import render

RATE_HZ = 44_100


def play(path, key, hold_s, length_s, velocity=100):
    synth = pysfizz.Synth(RATE_HZ)
    assert synth.load_sfz_file(path)
    return Sound(synth.render_note(key, velocity, hold_s, length_s).mean(axis=0), RATE_HZ)


def both(patch, path, key, hold_s, length_s, velocity=100):
    ours = render(patch, note=key, velocity=velocity, hold_s=hold_s, length_s=length_s)
    return ours, play(path, key, hold_s, length_s, velocity)


@pytest.fixture(scope="module")
def organ(short_patch, tmp_path_factory):
    knobs = {"note.pitch": 57.3, "filter.cutoff": 900, "osc1.decay": 200, "osc1.release_curve": -5}
    patch = short_patch(knobs).renamed("Órgano = <región> 1\n#include $x")
    return patch, export_patch(patch, tmp_path_factory.mktemp("a b=é"), "sfz")


@pytest.fixture
def one_zone(monkeypatch):
    """Samples only the matched key, which is all that these tests play."""
    monkeypatch.setattr(instrument, "key_zones", lambda key: [instrument.Span(0, key, 127)])


@pytest.mark.parametrize(("key", "velocity"), [(45, 100), (57, 100), (69, 127), (58, 40), (56, 80)])
def test_sfizz_plays_what_we_play(key, velocity, organ):
    patch, exported = organ
    assert mel_db(*both(patch, exported.paths[0], key, 0.4, 0.7, velocity)) < 1.5


def test_every_key_has_each_layer_once_and_is_in_tune(organ):
    synth = pysfizz.Synth(RATE_HZ)
    synth.load_sfz_file(organ[1].paths[0])
    for key in range(128):
        layers = sorted((region["lovel"], region["hivel"]) for region in synth.get_note_info(key))
        assert [layer[0] for layer in layers] == [1, 70, 114]
    for key in range(12, 128, 5):
        samples = synth.render_note(key, 100, 0.5, 1.0)[0, : RATE_HZ // 2]
        spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 1 << 19))
        hz = spectrum.argmax() * RATE_HZ / (1 << 19)
        assert abs(1200 * np.log2(hz / note_to_hz(key))) < 5, key


def test_a_long_note_loops_cleanly(organ):
    patch, exported = organ
    ours, theirs = (sound.cut(2, 3) for sound in both(patch, exported.paths[0], 57, 5.5, 5.5))
    assert mel_db(ours, theirs) < 0.2


def test_samples_carry_their_root_key_and_loop(organ, wav_chunks):
    path, folder = organ[1].paths
    pattern = r"keycenter=(\d+) \S+ loop_start=(\d+) loop_end=(\d+) sample=(\S+)"
    regions = re.findall(pattern, path.read_text(encoding="utf-8"))
    assert len(regions) == len(list(folder.iterdir()))
    for *numbers, name in regions:
        fields = struct.unpack("<15I", wav_chunks(folder / name)[b"smpl"])
        assert [fields[3], fields[11], fields[12]] == [int(number) for number in numbers]


def test_a_loop_takes_in_whole_beats():
    times_s = np.arange(round((1 + LOOP_ROOM_S) * RATE_HZ)) / RATE_HZ
    beating = np.sin(2 * np.pi * 220 * times_s) + np.sin(2 * np.pi * 221.25 * times_s)
    sample, (first, last) = looped(beating, 1.0)
    assert (last + 1 - first) / RATE_HZ == pytest.approx(0.8, abs=0.01)
    assert sample[last + 1] == pytest.approx(sample[first])
    assert np.abs(sample[: last + 1] - beating[: last + 1]).max() < 0.02


def test_a_release_that_changes_tone_is_sampled(short_patch, one_zone, tmp_path):
    sweep = {"filter.cutoff": 200, "filter.envelope": 5, "filter.sustain": 100}
    patch = short_patch({**sweep, "osc1.release": 900, "filter.release": 150})
    exported = export_patch(patch, tmp_path, "sfz")
    assert "release is sampled" in exported.notes[0]
    assert mel_db(*both(patch, exported.paths[0], 60, 0.4, 1.4)) < 0.3
    assert mel_db(*both(patch, exported.paths[0], 60, 1.5, 2.5)) < 2


def test_a_tap_on_a_slow_pad_stays_quiet(short_patch, one_zone, tmp_path):
    slow = {"osc1.attack": 1500, "osc1.attack_curve": 2, "osc1.release_curve": 8, "note.hold": 2}
    patch = short_patch(slow)
    ours, theirs = both(patch, export_patch(patch, tmp_path, "sfz").paths[0], 60, 0.2, 0.8)
    assert np.abs(theirs.samples).max() < 2 * np.abs(ours.samples).max()


def test_a_pluck_has_no_loop_and_a_release_though_matched_without(short_patch, one_zone, tmp_path):
    patch = short_patch({"osc1.sustain": 0, "osc1.decay": 300, "osc1.release": 150})
    path = export_patch(patch, tmp_path, "sfz").paths[0]
    assert "loop_start" not in path.read_text()
    assert mel_db(*both(patch, path, 60, 0.4, 0.7)) < 0.3
    assert envelope_db(*both(patch, path, 60, 0.08, 0.4)) < 4


def test_a_long_decay_goes_on_falling_in_its_loop(short_patch, one_zone, tmp_path):
    patch = short_patch({"osc1.sustain": 0, "osc1.decay": 30_000, "osc1.decay_curve": -6})
    exported = export_patch(patch, tmp_path, "sfz")
    assert "still changing" in exported.notes[0]
    assert envelope_db(*both(patch, exported.paths[0], 60, 14, 14)) < 1


@dataclass
class Bell:
    """A synth that the exporter has never heard of, and that ignores key-up."""

    table = Table("bell", (NOTE_MODULE,))

    def render(self, patch, key, samples, rate_hz):
        times_s = np.arange(samples) / rate_hz
        tone = np.sin(2 * np.pi * note_to_hz(key.note) * times_s) * np.exp(-20 * times_s)
        return (tone * key.velocity / 200).astype(np.float32)

    def tail_s(self, patch):
        return 0.5


def test_any_synth_of_the_registry_exports(monkeypatch, one_zone, tmp_path):
    monkeypatch.setitem(SYNTHS, "bell", Bell())
    patch = default_patch(Bell.table)
    path, folder = export_patch(patch, tmp_path, "sfz").paths
    assert len(list(folder.iterdir())) == 1
    assert mel_db(*both(patch, path, 60, 0.02, 0.5, velocity=55)) < 0.3
    with pytest.raises(ExportError, match="bell patch can't be exported as vital; use sfz"):
        export_patch(patch, tmp_path, "vital")


@pytest.mark.parametrize(("seed", "synth"), list(enumerate(["subtractive"] * 3 + list(SYNTHS))))
def test_any_patch_loads(seed, synth, random_patch, one_zone, tmp_path):
    patch = random_patch(seed, synth).changed({"note.pitch": 60})  # Or it may be past hearing.
    path = export_patch(patch, tmp_path, "sfz").paths[0]
    assert not re.search("nan|inf", path.read_text())
    assert np.isfinite(play(path, 60, 0.1, 0.2).samples).all()


def test_a_silent_patch_is_refused(short_patch, tmp_path):
    with pytest.raises(ExportError, match="silent"):
        export_patch(short_patch({"osc1.level": -80}), tmp_path, "sfz")
    assert not list(tmp_path.iterdir())
