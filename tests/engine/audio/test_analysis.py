import numpy as np
import pytest
from soundalike.engine.audio.analysis import analyse
from soundalike.engine.audio.sound import Sound

from ...support import kinds
from ...support.kinds import gate, hz_of, sound, times, wave


@pytest.mark.parametrize("note", [21.2, 28, 40.37, 60, 71.55, 88, 105.1])
def test_pitch_is_found_within_two_cents(note):
    assert analyse(kinds.saw(note)).note == pytest.approx(note, abs=0.02)


@pytest.mark.parametrize(
    ("kind", "note"),
    [
        (kinds.missing_fundamental, 45),
        (kinds.bell, 72),
        (kinds.fifth, 52),
        (kinds.chord, 60),
        (kinds.sub_bass, 26),
        (kinds.vibrato, 64),
        (kinds.phone_recording, 55),
    ],
)
def test_the_note_is_the_one_a_musician_would_name(kind, note):
    analysis = analyse(kind())
    assert analysis.note == pytest.approx(note, abs=0.3)
    assert analysis.partials.pitched


def test_noise_has_no_pitch():
    assert not analyse(kinds.hiss()).partials.pitched


def test_a_given_note_is_tuned_to_the_sound_but_keeps_its_octave():
    assert analyse(kinds.saw(57.2), note=45).note == pytest.approx(45.2, abs=0.02)


def test_vibrato_is_tracked():
    track = analyse(kinds.vibrato()).track
    held = (track.times_s > 0.05) & (track.times_s < 1.15)
    true_notes = 64 + 0.4 * np.sin(2 * np.pi * 5.5 * track.times_s + 1)
    assert np.abs(track.notes - true_notes)[held].max() < 0.03


@pytest.mark.parametrize("hold_s", [0.4, 1.1])
def test_note_off_is_where_the_level_turns_down(hold_s):
    t = times(1.6)
    analysis = analyse(sound(wave(t, 220) * gate(t, hold_s=hold_s)))
    assert analysis.note_offs_s[0] == pytest.approx(hold_s, abs=0.015)
    assert not analysis.dies_away


def test_a_pluck_has_no_note_off_and_dies_away():
    analysis = analyse(kinds.pluck())
    assert analysis.note_offs_s == [pytest.approx(1.6)]
    assert analysis.dies_away


def test_an_offset_is_taken_out_and_a_low_note_is_left_alone():
    clean = kinds.sub_bass()
    offset = Sound(clean.samples + np.float32(0.2), clean.rate_hz)
    kept = analyse(offset).sound
    assert np.abs(kept.samples - clean.resampled(kept.rate_hz).samples).max() < 1e-3


def test_bandwidth_is_the_contents_not_the_files():
    t = times(1)
    dark = sound(wave(t, hz_of(57), lambda n, hz: (hz < 5000) / n) * gate(t, hold_s=0.5))
    analysis = analyse(dark.resampled(96_000))
    assert 4800 < analysis.bandwidth_hz < 5600
    assert analysis.sound.rate_hz <= 18_000
