import numpy as np
import pytest
from soundalike.engine import match, render
from soundalike.engine.audio.analysis import analyse
from soundalike.engine.audio.measures import mel_db, spectral_convergence
from soundalike.engine.audio.sound import Sound
from soundalike.engine.fit.evolution import Round
from soundalike.engine.synths.dx7 import layout
from soundalike.engine.synths.dx7.matching import settings
from soundalike.engine.synths.dx7.matching.genes import MOTION, genes_of
from soundalike.engine.synths.dx7.matching.motion import pitch_motion
from soundalike.engine.synths.dx7.matching.moves import rewire
from soundalike.engine.synths.dx7.matching.objective import Objective
from soundalike.engine.synths.dx7.sysex import bank_dump
from soundalike.engine.synths.dx7.voice import PLAIN_VOICE, patch_of, voice_of

from .voices import BELL, SINE, lively


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    rounds = [(Round(4, 120), settings.ROUGHEST)] * 2 + [(Round(2, 960), settings.Detail(16, 3))]
    monkeypatch.setitem(settings.ROUNDS, "normal", tuple(rounds))
    monkeypatch.setitem(settings.BUILT_STARTS, "normal", 64)


def test_a_bell_is_found_at_its_own_pitch_hold_and_level():
    target = render(BELL.changed({"note.pitch": 71.3, "output.gain": -40}))
    found = match(target, synth="dx7")
    assert spectral_convergence(found.target, render(found.patch)) < 0.25
    assert found.note == pytest.approx(71.3, abs=0.1)
    assert all(found.patch[f"op{number}.level4"] == 0 for number in range(1, 7))
    assert [c.loss for c in found.candidates] == sorted(c.loss for c in found.candidates)
    assert match(target, synth="dx7").patch == found.patch


def test_refining_moves_only_what_is_not_locked():
    start = BELL.changed({"op2.level": 60, "op1.rate4": 70})
    locks = ["op1", "voice", "note", "output"]
    found = match(render(BELL), start_from=start, locked=locks)
    held = start.table.select(locks)
    np.testing.assert_array_equal(np.array(found.patch.values)[held], np.array(start.values)[held])
    assert mel_db(found.target, render(found.patch)) < mel_db(found.target, render(start)) / 2


def test_the_nearest_voice_of_a_cartridge_folder_is_a_start_and_is_left_untouched(tmp_path):
    bank = bank_dump([lively(seed).changed({"voice.transpose": 0}) for seed in range(8)])
    (tmp_path / "mine.syx").write_bytes(bank)
    (tmp_path / "other.syx").write_bytes(b"\xf0\x41\x00\xf7")
    target = render(lively(5).changed({"voice.transpose": 0, "note.hold": 0.3}))
    options = {"synth": "dx7", "effort": "instant", "note": 60}
    plain, helped = (match(target, cartridges=given, **options) for given in ([], [tmp_path]))
    assert helped.candidates[0].loss < 0.7 * plain.candidates[0].loss
    assert (tmp_path / "mine.syx").read_bytes() == bank


def test_of_two_voices_that_differ_only_in_level_the_faint_one_is_further():
    analysis = analyse(target := render(BELL))
    objective = Objective(analysis, target.samples, 64, 0.0, frames=8, stride=6)
    voices = (voice_of(BELL.changed({"op1.level": level})) for level in (99, 90, 50))
    full, lower, faint = objective(np.array([genes_of(voice, 64, 0.3) for voice in voices]))
    assert lower == pytest.approx(full, abs=0.15) and faint > full + 0.3


def test_a_vibrato_is_read_off_the_pitch():
    singing = SINE.changed({"lfo.wave": 4, "lfo.speed": 30, "lfo.pitch_depth": 40})
    genes = genes_of(PLAIN_VOICE, 60, 1)
    genes[MOTION] = pitch_motion(analyse(render(singing, hold_s=1.5, length_s=1.5)))
    assert genes[layout.LFO_SPEED] == 30
    assert pitch_motion(analyse(render(SINE, hold_s=1, length_s=1))) is None


def test_a_change_of_algorithm_keeps_the_sound_where_it_can():
    genes = genes_of(voice_of(BELL), 64, 0.3)
    rewire(genes, 18)  # Its only free pair is not operators 1 and 2.
    rewired = patch_of(genes[: len(layout.KNOBS)]).changed({"output.gain": -18})
    assert rewired["voice.algorithm"] == 19
    assert mel_db(render(BELL), render(rewired, note=64, hold_s=0.3, length_s=0.45)) < 0.2


def test_a_recordings_offset_is_not_imitated():
    clean = render(BELL, length_s=1.2)
    shifted = Sound(clean.samples + np.float32(0.05), clean.rate_hz)
    np.testing.assert_allclose(analyse(shifted).drifting.samples, clean.samples, atol=1e-3)
