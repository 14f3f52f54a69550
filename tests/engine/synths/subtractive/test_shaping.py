"""The filter, the envelopes, the noise and the effects, against what their knobs promise."""

import numpy as np
import pytest
import scipy.signal
from soundalike.engine.dsp.filters import LOW, coefficients, state_variable
from soundalike.engine.synths.subtractive import layout
from soundalike.engine.synths.subtractive.modules.reverb.kernel import impulse_response

from .busy import changed
from .listening import (
    A4,
    NOISE,
    SAW,
    SINE,
    analogue_gain,
    band_share_db,
    db,
    level_track,
    partials,
    play,
    rms,
)

HARMONICS_HZ = 440 * np.arange(1, 9)


def filtered(signal, cutoffs_hz, q, rate_hz):
    """`signal` has shape (frames - 1, hop)."""
    out, tape = np.zeros_like(signal), np.empty((*signal.shape, 2), np.float32)
    rows = coefficients(np.log2(cutoffs_hz), q, float(rate_hz), LOW)
    state_variable(signal, rows, np.zeros(2), out, tape, LOW)
    return out.ravel()


@pytest.mark.parametrize("rate_hz", [16_000, 44_100, 96_000])
@pytest.mark.parametrize("q", [0.5, 0.707, 4.0, 12.0])
@pytest.mark.parametrize("cutoff_hz", [100.0, 1000.0, 2500.0, 20_000.0])
def test_the_filter_has_the_analogue_response(cutoff_hz, q, rate_hz):
    impulse = np.zeros((1, rate_hz // 2), np.float32)
    impulse[0, 0] = 1
    response = np.fft.rfft(filtered(impulse, np.full(2, cutoff_hz), q, rate_hz))
    hz = 2.0 * np.arange(len(response))
    error_db = np.abs(db(response) - db(analogue_gain(hz, cutoff_hz, q)))
    assert error_db[hz < rate_hz / 4].max() < (0.5 if q < 1 else 2.5)
    assert error_db.max() < (3 if q < 1 or cutoff_hz < rate_hz / 6 else 6.5)
    assert error_db[hz < rate_hz / 20].max() < 0.2


def test_the_filter_stays_bounded_when_its_cutoff_jumps_about():
    random = np.random.default_rng(0)
    signal = random.uniform(-1, 1, (2000, 8)).astype(np.float32)
    assert np.abs(filtered(signal, 2 ** random.uniform(-8, 26, 2001), 12.0, 8000)).max() < 24


def assert_cutoff_is(cutoff_hz, changes, **key):
    hz = HARMONICS_HZ * 2 ** ((key.get("note", A4) - A4) / 12)
    sound = play(SAW, {"filter.cutoff": 1000, "velocity.level": 0} | changes, 0.3, 48_000, **key)
    gains = partials(sound, hz, 48_000) * np.arange(1, 9) * np.pi / 2
    np.testing.assert_allclose(db(gains), db(analogue_gain(hz, cutoff_hz)), atol=0.25)


@pytest.mark.parametrize(("key_track", "cutoff_hz"), [(0, 1000), (50, 707.1), (100, 500)])
def test_key_tracking_moves_the_cutoff_from_the_matched_note(key_track, cutoff_hz):
    assert_cutoff_is(cutoff_hz, {"filter.key_track": key_track}, note=A4 - 12)


def test_the_filter_envelope_sweeps_in_octaves():
    assert_cutoff_is(2000, {"filter.envelope": 2, "filter.sustain": 50, "filter.decay": 10})


@pytest.mark.parametrize(("velocity", "cutoff_hz"), [(50, 500), (100, 1000), (125, 1414)])
def test_softer_notes_are_darker(velocity, cutoff_hz):
    assert_cutoff_is(cutoff_hz, {"velocity.cutoff": 2}, velocity=velocity)


@pytest.mark.parametrize(("amount", "gain"), [(0, 1), (70, 0.65**2), (100, 0.25)])
def test_softer_notes_are_quieter(amount, gain):
    changes = {"velocity.level": amount, "velocity.cutoff": 0}
    np.testing.assert_allclose(play(SAW, changes, velocity=50), gain * play(SAW), atol=1e-5)


STRAIGHT = {f"osc1.{segment}_curve": 0 for segment in ("attack", "decay", "release")}
TIMES_MS = {"osc1.delay": 50, "osc1.attack": 100, "osc1.hold": 50, "osc1.decay": 100}


@pytest.mark.parametrize(
    ("hold_s", "corners"),
    [
        (0.4, {50: 0, 150: 1, 200: 1, 300: 0.5, 400: 0.5, 480: 0}),
        (0.25, {50: 0, 150: 1, 200: 1, 250: 0.75, 330: 0}),
        (0.1, {50: 0, 100: 0.5, 180: 0}),
        (0.04, {0: 0}),
    ],
    ids=["released in the sustain", "in the decay", "in the attack", "in the delay"],
)
def test_the_level_is_the_square_of_the_envelope(hold_s, corners):
    changes = STRAIGHT | TIMES_MS | {"osc1.sustain": 50, "osc1.release": 80, "note.pitch": 93}
    expected = np.interp(np.arange(600), list(corners), list(corners.values())) ** 2
    np.testing.assert_allclose(level_track(play(SINE, changes, hold_s=hold_s)), expected, atol=0.01)


@pytest.mark.parametrize("curve", [-6, 3])
def test_a_curve_bends_its_segment_exponentially(curve):
    track = level_track(play(SINE, {"osc1.attack": 400, "osc1.attack_curve": curve}))
    expected = np.expm1(curve * np.arange(400) / 400) / np.expm1(curve)
    np.testing.assert_allclose(track[:400], expected**2, atol=0.005)


@pytest.mark.parametrize(
    "changes",
    [
        {"note.hold": 0.2003, "osc1.attack": 1, "osc1.release": 1},
        {"note.hold": 0.0203, "osc1.attack": 40},
        {"note.hold": 10},
        {"osc1.delay": 20.5, "chorus.mix": 50},
    ],
    ids=["shortest edges", "released in the attack", "cut short", "chorus"],
)
def test_no_click_at_note_on_note_off_or_the_end(changes):
    """The note starts at the wave's crest. Switched on at once, it puts -23 dB in this band."""
    sound = play(SINE, {"note.pitch": 45, "phase.start": 90} | changes, 0.3, 48_000)
    assert band_share_db(sound, 4000, 24_000, 48_000) < -50
    assert sound[0] == 0
    assert abs(sound[-1]) < 1e-9


def density_db(sound, rate_hz):
    """Power in each hertz, in bins 100 Hz apart."""
    return 10 * np.log10(scipy.signal.welch(sound, rate_hz, nperseg=rate_hz // 100)[1])


@pytest.mark.parametrize("rate_hz", [16_000, 44_100, 96_000])
def test_noise_has_the_same_power_in_each_hertz_at_any_rate(rate_hz):
    found_db = density_db(play(NOISE, {"noise.level": -6}, 2, rate_hz), rate_hz)[5:70]
    assert found_db.mean() == pytest.approx(10 * np.log10(0.25 / 20_000) - 6, abs=0.2)
    assert found_db.std() < 0.5


def test_noise_follows_its_tone_and_its_bands():
    flat_db = density_db(play(NOISE), 16_000)
    dark_db = density_db(play(NOISE, {"noise.tone": 500, "noise.sweep": 1}), 16_000)
    expected_db = db(analogue_gain(100 * np.arange(5, 30), 1000))
    np.testing.assert_allclose((dark_db - flat_db)[5:30], expected_db, atol=0.5)
    raised_db = density_db(play(NOISE, {"noise.bands.20": 12}), 16_000) - flat_db
    band_hz = float(NOISE.table["noise.bands.20"].label.split()[0])
    assert 100 * raised_db.argmax() == pytest.approx(band_hz, abs=100)
    assert 9 < raised_db.max() < 12


def test_a_still_chorus_mixes_in_a_delayed_copy():
    dry, mixed = play(SAW), play(SAW, {"chorus.mix": 25, "chorus.delay": 5, "chorus.depth": 0})
    expected = 0.75 * dry + 0.25 * np.pad(dry, (80, 0))[: len(dry)]
    np.testing.assert_allclose(mixed[:9000], expected[:9000], atol=1e-5)


def test_the_chorus_swings_its_delay():
    changes = {"chorus.mix": 100, "chorus.delay": 10, "chorus.depth": 30, "chorus.rate": 4}
    dry, wet, places = play(SINE), play(SINE, changes), np.arange(1000, 9000)
    delays = 160 * (1 + 0.3 * np.sin(2 * np.pi * 4 * places / 16_000))
    expected = np.interp(places - delays, np.arange(len(dry)), dry)
    np.testing.assert_allclose(wet[places], expected, atol=0.004)


def decay_ms_in(response, band_hz, rate_hz):
    """From the fall of Schroeder's integral between -5 and -25 dB."""
    band = scipy.signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    left = np.cumsum(scipy.signal.sosfilt(band, response)[::-1] ** 2)[::-1]
    start, end = np.searchsorted(-10 * np.log10(left / left[0] + 1e-30), [5, 25])
    return 3000 * (end - start) / rate_hz


@pytest.mark.parametrize("rate_hz", [16_000, 44_100])
@pytest.mark.parametrize("decay_ms", [400, 1500])
def test_the_room_falls_by_60_db_in_its_decay_time(decay_ms, rate_hz):
    click = {"note.hold": 0.005, "noise.attack": 1, "noise.release": 1}
    room = {"reverb.mix": 100, "reverb.decay": decay_ms, "reverb.damping": 0}
    sound = play(NOISE, click | room, decay_ms / 1000, rate_hz)
    assert decay_ms_in(sound, (200, 7000), rate_hz) == pytest.approx(decay_ms, rel=0.08)


def test_damping_shortens_the_treble_and_not_the_bass():
    knobs = changed(layout.DEFAULT_KNOBS, {"reverb.decay": 2000, "reverb.damping": 50})
    response = impulse_response(knobs, 44_100)
    assert decay_ms_in(response, (100, 800), 44_100) == pytest.approx(2000, rel=0.1)
    assert decay_ms_in(response, (15_000, 20_000), 44_100) == pytest.approx(1000, rel=0.2)


def test_an_undamped_room_keeps_the_power():
    wet = play(NOISE, {"reverb.mix": 100, "reverb.decay": 300, "reverb.damping": 0}, 2)
    assert db(rms(wet[8000:]) / rms(play(NOISE, length_s=2)[8000:])) == pytest.approx(0, abs=0.5)
