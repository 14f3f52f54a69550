"""Simple patches, and measurements of what they play."""

import numpy as np
import scipy.signal
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths.rendering import render
from soundalike.engine.synths.subtractive.modules.oscillators.knobs import OFF_DB
from soundalike.engine.synths.subtractive.table import SUBTRACTIVE_TABLE

A4 = 69
# A steady saw with a peak of 1, behind an open filter.
SAW = default_patch(SUBTRACTIVE_TABLE).changed(
    {"note.pitch": A4, "note.hold": 10, "osc1.level": 0, "osc1.sustain": 100, "output.gain": 0}
)
SINE = SAW.changed(
    {f"osc{number}.harmonics.{bar}": -80 for number in (1, 2) for bar in range(2, 65)}
)
NOISE = SAW.changed({"osc1.level": OFF_DB, "noise.level": 0, "noise.sustain": 100})
SINE_PEAK = 2 / np.pi


def play(patch, changes=(), length_s=0.6, rate_hz=16_000, **key):
    sound = render(patch.changed(dict(changes)), length_s=length_s, rate_hz=rate_hz, **key)
    return sound.samples.astype(np.float64)


def db(amplitude):
    return 20 * np.log10(np.abs(amplitude) + 1e-15)


def rms(samples):
    return np.sqrt(np.mean(samples**2))


def partials(samples, hz, rate_hz=16_000):
    """The complex amplitude c of |c| sin(2π hz t + angle c), after the first 0.1 s."""
    places = np.arange(rate_hz // 10, len(samples))
    window = scipy.signal.windows.blackmanharris(len(places))
    waves = np.exp(-2j * np.pi * np.multiply.outer(hz, places) / rate_hz)
    return 2j * waves @ (samples[places] * window) / window.sum()


def analytic(samples):
    return scipy.signal.hilbert(samples, 2 * len(samples))[: len(samples)]


def pitch_track_st(samples, rate_hz=16_000):
    """A sine's pitch in MIDI notes, for each millisecond."""
    radians = np.unwrap(np.angle(analytic(samples)))[:: rate_hz // 1000]
    return A4 + 12 * np.log2(np.maximum(np.diff(radians) * 1000 / (2 * np.pi), 1) / 440)


def level_track(samples, rate_hz=16_000):
    """A sine's amplitude as a share of the full one, at each millisecond."""
    return np.abs(analytic(samples))[:: rate_hz // 1000] / SINE_PEAK


def band_share_db(samples, low_hz, high_hz, rate_hz=16_000):
    """The loudest moment of a band, against the loudest moment of the whole sound."""
    window = scipy.signal.windows.kaiser(rate_hz // 50, 14)
    padded = np.pad(samples, len(window))
    frames = np.lib.stride_tricks.sliding_window_view(padded, len(window))[:: len(window) // 8]
    power = np.abs(np.fft.rfft(frames * window)) ** 2
    hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    band = power[:, (low_hz <= hz) & (hz <= high_hz)]
    return 10 * np.log10(band.sum(axis=1).max() / power.sum(axis=1).max())


def analogue_gain(hz, cutoff_hz, q=0.707):
    ratio = np.asarray(hz) / cutoff_hz
    return 1 / np.abs(1 - ratio**2 + 1j * ratio / q)
