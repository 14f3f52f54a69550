import numpy as np
import pytest
import scipy.signal
from soundalike.engine.audio.units import hz_to_note, note_to_hz
from soundalike.engine.synths.subtractive.modules.oscillators.knobs import OFF_DB

from .listening import (
    A4,
    SAW,
    SINE,
    SINE_PEAK,
    analogue_gain,
    band_share_db,
    db,
    level_track,
    partials,
    pitch_track_st,
    play,
    rms,
)

SECOND_ALONE = {"osc1.level": OFF_DB, "osc2.level": 0, "osc2.sustain": 100}


@pytest.mark.parametrize("rate_hz", [8000, 22_050, 44_100, 96_000])
@pytest.mark.parametrize("note", [33, 60.37, 105])
def test_a_note_is_in_tune_to_a_hundredth_of_a_cent(note, rate_hz):
    sound, hz = play(SAW, {"note.pitch": note}, 1, rate_hz), note_to_hz(note)
    early, late = partials(sound[: rate_hz // 2], hz, rate_hz), partials(sound, hz, rate_hz)
    drift_hz = np.angle(late / early) / (2 * np.pi * 0.25)
    assert abs(late) == pytest.approx(SINE_PEAK, rel=0.02)
    assert abs(1200 * np.log2(1 + drift_hz / hz)) < 0.01


def test_tune_and_fine_add_up_to_the_interval():
    track = pitch_track_st(play(SINE, SECOND_ALONE | {"osc2.tune": 7, "osc2.fine": -30}))
    assert track[100:500].mean() == pytest.approx(A4 + 6.7, abs=1e-3)


@pytest.mark.parametrize(("shape", "odd", "even"), [(0, 1, 1), (50, 1.5, 0.5), (100, 2, 0)])
def test_harmonics_go_from_a_saw_to_a_square(shape, odd, even):
    numbers = np.arange(1, 41)
    sound = play(SAW, {"note.pitch": 45, "osc1.shape": shape}, 0.3, 44_100)
    found = np.abs(partials(sound, 110 * numbers, 44_100)) / analogue_gain(110 * numbers, 20_000)
    expected = np.where(numbers % 2, odd, even)
    np.testing.assert_allclose(found * numbers / SINE_PEAK, expected, atol=0.01)


@pytest.mark.parametrize("note", [24, 40.5, 57])
def test_harmonics_reach_nearly_to_nyquist(note):
    number = int(0.93 * 8000 / note_to_hz(note))
    found = partials(play(SAW, {"note.pitch": note}), number * note_to_hz(note))
    assert db(found * number / SINE_PEAK) == pytest.approx(0, abs=1)


def test_a_bar_sets_the_level_and_phase_of_its_harmonic_alone():
    hz = 440 * np.arange(1, 6)
    changes = {"osc1.harmonics.3": -12, "phase.harmonics.2": 40, "phase.start": 10}
    change = partials(play(SAW, changes), hz) / partials(play(SAW), hz)
    np.testing.assert_allclose(db(change), [0, 0, -12, 0, 0], atol=0.01)
    np.testing.assert_allclose(np.angle(change, deg=True), [10, 60, 30, 40, 50], atol=0.1)


@pytest.mark.parametrize("rate_hz", [16_000, 44_100])
@pytest.mark.parametrize("note", [50.3, 81.7, 103.1])
def test_a_steady_note_has_nothing_between_its_harmonics(note, rate_hz):
    sound = play(SAW, {"note.pitch": note}, rate_hz=rate_hz)[rate_hz // 10 : rate_hz // 2]
    spectrum = np.abs(np.fft.rfft(sound * scipy.signal.windows.kaiser(len(sound), 16)))
    hz, pitch_hz = np.fft.rfftfreq(len(sound), 1 / rate_hz), note_to_hz(note)
    between = np.abs(hz - pitch_hz * np.round(hz / pitch_hz)) > 20
    assert db(spectrum[between].max() / spectrum.max()) < -100


@pytest.mark.parametrize(
    "changes",
    [
        {"pitch.amount": 30, "pitch.decay": 400},
        {"pitch.amount": -30, "pitch.decay": 400, "note.pitch": 126},
        {"lfo.pitch": 100, "lfo.rate": 7, "note.pitch": hz_to_note(7400)},
        {"unison.voices": 7, "unison.detune": 100, "note.pitch": hz_to_note(7400)},
    ],
    ids=["drop", "scoop", "vibrato", "unison"],
)
def test_nothing_folds_back_while_the_pitch_moves(changes):
    """At 16 kHz, whatever folds back from a harmonic of these notes can land below all of them."""
    slow_edges = {"note.pitch": 99, "osc1.attack": 60, "note.hold": 0.45, "osc1.release": 100}
    sound = play(SAW, slow_edges | changes)
    assert band_share_db(sound, 0, 1200) < -50


def test_a_harmonic_leaves_while_vibrato_lifts_it_above_nyquist():
    sound = play(SAW, {"note.pitch": hz_to_note(4000), "lfo.pitch": 200, "lfo.rate": 2})
    sharp, flat = (half * np.hanning(4000) for half in sound[:8000].reshape(2, -1))
    assert band_share_db(sharp, 6000, 8000) < -70
    assert band_share_db(flat, 6000, 8000) > -10


def test_no_unison_copy_is_mirrored_below_nyquist():
    changes = {"note.pitch": hz_to_note(3900), "unison.voices": 3, "unison.detune": 100}
    mirrored_hz = 16_000 - 2 * 3900 * 2 ** (1 / 12)
    assert db(partials(play(SAW, changes), mirrored_hz)) < -100


def test_a_note_above_nyquist_is_silent():
    assert not play(SAW, {"note.pitch": hz_to_note(8001)}).any()


def test_a_harmonic_that_enters_the_band_does_not_click():
    slide = {"note.pitch": hz_to_note(3800), "pitch.amount": 2, "pitch.decay": 500}
    sound = play(SAW, slide | {"pitch.curve": 0, "osc1.attack": 60, "note.hold": 0.4})
    assert band_share_db(sound, 7000, 8000) > -10
    assert band_share_db(sound, 0, 3000) < -65


def test_the_pitch_envelope_slides_to_the_note():
    changes = {"note.pitch": 81, "pitch.amount": 12, "pitch.decay": 400, "pitch.curve": 0}
    track = pitch_track_st(play(SINE, changes))
    np.testing.assert_allclose(track[[100, 200, 300, 450]], [90, 87, 84, 81], atol=0.05)


def test_vibrato_has_its_rate_depth_phase_and_fade():
    changes = {"lfo.pitch": 50, "lfo.rate": 6, "lfo.phase": 90, "lfo.fade": 300}
    times_s = (np.arange(50, 550) + 0.5) / 1000
    expected = A4 + 0.5 * np.minimum(times_s / 0.3, 1) * np.cos(2 * np.pi * 6 * times_s)
    np.testing.assert_allclose(pitch_track_st(play(SINE, changes))[50:550], expected, atol=0.02)


def test_tremolo_dips_from_the_full_level():
    track = level_track(play(SINE, {"lfo.level": 50}))[100:500]
    assert (track.min(), track.max()) == pytest.approx((0.25, 1), abs=0.005)


def test_unison_copies_stand_either_side_of_the_note():
    sound = play(SINE, {"unison.voices": 3, "unison.detune": 100, "unison.blend": 50})
    found = np.abs(partials(sound, 440 * 2 ** (np.array([-1, 0, 1]) / 12))) / SINE_PEAK
    np.testing.assert_allclose(found, np.array([0.5, 1, 0.5]) / np.sqrt(1.5), atol=0.002)


@pytest.mark.parametrize("voices", range(2, 8))
def test_unison_keeps_the_power(voices):
    sound = play(SINE, {"note.pitch": 93, "unison.voices": voices, "unison.detune": 100}, 1)
    assert db(rms(sound) / (SINE_PEAK / np.sqrt(2))) == pytest.approx(0, abs=0.2)
