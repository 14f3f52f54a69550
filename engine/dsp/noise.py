"""Noise that is the same at every sample rate and in every release."""

import numpy as np

from ..arrays import Array

LOOP_S = 2
TOP_HZ = 22_000
# Power in each hertz at a level of 0 dB: an RMS of 0.5 over the audible band.
POWER_PER_HZ = 0.25 / 20_000
# The centres of the bands that colour it.
BANDS_HZ = (250 * np.expm1(np.linspace(np.log1p(0.1), np.log1p(80), 32))).round()


def random_phasors(seconds: int, rate_hz: int, seed: int) -> Array:
    """The spectrum of `seconds` of white noise. A lower rate gets the start of the same list."""
    # Only the legacy generator promises the same numbers in every NumPy release.
    turns = np.random.RandomState(seed).random_sample(seconds * rate_hz // 2 + 1)
    phasors = np.exp(2j * np.pi * turns).astype(np.complex64)
    phasors[0] = phasors[-1] = 0
    phasors[seconds * TOP_HZ :] = 0
    return phasors
