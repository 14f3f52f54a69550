"""How nearly a spectrum is one harmonic series. Spectra have shape (..., up to BINS)."""

import numpy as np

from ...arrays import Array
from .axis import BINS, BINS_PER_KEY

_OCTAVE = 12 * BINS_PER_KEY
_STRONG = 0.4  # of the highest line
_TOLERANCE_BINS = 2.2
_HARMONICS = 64
# The lowest strong line may be any of the first harmonics, at a cost.
_LOWEST_HARMONIC_COSTS = np.array([0.0, 0.04, 0.15, 0.3])
_HARMONIC_BINS = _OCTAVE * np.log2(np.arange(1, _HARMONICS + 1))
_LOWEST_ROOT = -2 * _OCTAVE


def _all_series() -> Array:
    heights = np.arange(-BINS, BINS - _LOWEST_ROOT)
    misses = np.abs(heights[:, None] - _HARMONIC_BINS).min(axis=1)
    series = np.exp(-(np.minimum(misses / _TOLERANCE_BINS, 2.5) ** 4)).astype(np.float32)
    series[heights > _HARMONIC_BINS[-1]] = 1
    return np.lib.stride_tricks.sliding_window_view(series, BINS)[::-1]


_SERIES = _all_series()


def series_on(roots: Array) -> Array:
    """1 on the harmonics of each root bin and 0 between them, shape (..., BINS)."""
    return _SERIES[np.clip(roots - _LOWEST_ROOT, 0, len(_SERIES) - 1)]


def lowest_line(spectra: Array) -> Array:
    first = np.argmax(spectra > _STRONG * spectra.max(axis=-1, keepdims=True), axis=-1)
    near = np.minimum(first[..., None] + np.arange(BINS_PER_KEY), spectra.shape[-1] - 1)
    return first + np.take_along_axis(spectra, near, axis=-1).argmax(axis=-1)


def strays_by_root(spectra: Array) -> Array:
    """The share of the energy off the series, if the lowest strong line is harmonic 1, 2, ..."""
    energies = spectra**2 / ((spectra**2).sum(axis=-1, keepdims=True) + 1e-20)
    below = np.round(_HARMONIC_BINS[: len(_LOWEST_HARMONIC_COSTS)]).astype(np.int64)
    series = series_on(lowest_line(spectra)[..., None] - below)[..., : spectra.shape[-1]]
    return np.maximum(1 - np.einsum("...f,...rf->...r", energies, series), 0)


def stray_share(spectra: Array) -> Array:
    """The share of the energy that lies off the harmonics of the likeliest fundamental."""
    return (strays_by_root(spectra) + _LOWEST_HARMONIC_COSTS).min(axis=-1)
