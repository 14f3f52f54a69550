"""Moments at which a note may begin. They are many: the template sorts them out."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...arrays import Array
from ..frames import hann, spectra_at
from .axis import HZ, RATE_HZ

HOP_S = 0.01
_WINDOW, _FFT_SIZE = 768, 1536
_LEAD_FRAMES = 4
_FLUX_POWER = 0.4
_FLOOR = 0.002  # of the loudest partial
_LAGS = (2, 3, 4)
_VIBRATO_BINS = 3
_LEAST_GAP_FRAMES = 4
_LEAST_FLUX = 0.04  # of the greatest
_FINE_WINDOW, _FINE_HOP, _FINE_REACH, _FINE_MEMORY = 192, 16, 30, 24
_FINE_LAG, _FINE_CONTRAST = 4, 4.0


@dataclass(frozen=True, eq=False)
class Frames:
    """Power on the log axis and how far each bin has just risen, shape (frames, BINS)."""

    power: Array
    rises: Array

    @property
    def duration_s(self) -> float:
        return len(self.power) * HOP_S

    @classmethod
    def of(cls, samples: Array) -> "Frames":
        hop = round(HOP_S * RATE_HZ)
        padded = np.pad(samples, (_LEAD_FRAMES * hop, 0))
        linear = np.abs(
            spectra_at(padded, np.arange(0, len(padded), hop), hann(_WINDOW), _FFT_SIZE)
        )
        edges = np.round(HZ * _FFT_SIZE / RATE_HZ).astype(np.int64)
        amplitudes = np.maximum.reduceat(linear[:, : edges[-1] + 1], edges, axis=1)
        levels = (amplitudes + _FLOOR * amplitudes.max()) ** _FLUX_POWER
        widened = maximum_filter1d(levels, _VIBRATO_BINS, axis=1)
        before = np.maximum.reduce([widened[_LEAD_FRAMES - lag : -lag] for lag in _LAGS])
        return cls(amplitudes[_LEAD_FRAMES:] ** 2, np.maximum(levels[_LEAD_FRAMES:] - before, 0))


# Low bins repeat one line of the transform, and must not count once each.
BIN_WEIGHTS = np.minimum(np.gradient(HZ) * _FFT_SIZE / RATE_HZ, 1).astype(np.float32) ** 0.5


def find_attacks(frames: Frames) -> Array:
    """Frame numbers, in order. The first is 0, where the sound starts."""
    flux = frames.rises @ BIN_WEIGHTS
    is_peak = flux == maximum_filter1d(flux, 2 * _LEAST_GAP_FRAMES + 1)
    peaks = np.flatnonzero(is_peak & (flux > _LEAST_FLUX * flux.max()))
    # A sound that is cut off splatters like an attack.
    peaks = peaks[(peaks > _LEAST_GAP_FRAMES + 1) & (peaks < len(flux) - _LEAST_GAP_FRAMES - 1)]
    return np.concatenate([[0], peaks])


def sharpened_s(samples: Array, near_s: float) -> float:
    """The start of a sharp attack near `near_s`, to a millisecond or two; else `near_s`."""
    steps = np.arange(-_FINE_REACH - _FINE_MEMORY - _FINE_LAG, _FINE_REACH)
    centres = round(near_s * RATE_HZ) + _FINE_HOP * steps
    if centres[0] < _FINE_WINDOW:
        return near_s
    first = centres[0] - _FINE_WINDOW
    piece = samples[first : centres[-1] + _FINE_WINDOW]
    amplitudes = np.abs(spectra_at(piece, centres - first, hann(_FINE_WINDOW)))
    levels = (amplitudes + _FLOOR * amplitudes.max()) ** _FLUX_POWER
    recent = np.lib.stride_tricks.sliding_window_view(levels, _FINE_MEMORY, axis=0).max(axis=2)
    skipped = _FINE_MEMORY + _FINE_LAG
    flux = np.maximum(levels[skipped:] - recent[: len(levels) - skipped], 0).sum(axis=1)
    if flux.max() <= _FINE_CONTRAST * flux.mean():
        return near_s
    return float(centres[skipped + flux.argmax()] / RATE_HZ)
