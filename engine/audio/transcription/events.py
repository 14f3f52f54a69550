"""The partials that sound after each attack, and how much of each is new."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ...arrays import Array
from ..frames import hann
from .axis import COMPRESSION, HZ, RATE_HZ, lines

_SHORTEST_S, _LONGEST_S, _JUST_BEFORE_S = 0.1, 0.25, 0.04
_GUARD_S = 0.005
_STILL_S, _MEAN_SPAN_S = 0.4, 2.0
_LOBE_BINS, _SIDE_LOBE = 13, 0.06
_FLOOR_BINS, _FLOOR_WEIGHT = 21, 1.5
_DRIFT = 0.01  # A ringing partial may have moved by this share of its frequency.
_NEW_POWER = 1.5
_RUMBLE_HZ = 40.0


@dataclass(frozen=True, eq=False)
class Events:
    """What began at each time lies between `least` and `most`, shape (events, BINS).

    The two differ where an earlier note may still be ringing.
    """

    times_s: Array
    least: Array
    most: Array


def events_at(samples: Array, times_s: Array) -> Events:
    gaps_s = np.diff(times_s, append=len(samples) / RATE_HZ)
    lengths_s = np.clip(gaps_s, _SHORTEST_S, _LONGEST_S)
    least, most = zip(
        *(_bounds(samples, *span) for span in zip(times_s, lengths_s, strict=True)), strict=True
    )
    return Events(times_s, np.array(least), np.array(most))


def _bounds(samples: Array, start_s: float, length_s: float) -> tuple[Array, Array]:
    size = 2 * scipy.fft.next_fast_len(round(length_s * RATE_HZ), real=True)
    after = _amplitudes(samples, start_s, length_s, size)
    bins, hz, amplitudes = _peaks(after)
    long, short = (
        _amplitudes(samples, start_s - _GUARD_S - span_s, span_s, size)
        for span_s in (length_s, _JUST_BEFORE_S)
    )
    drifts = 1 + _DRIFT * np.linspace(-1, 1, 7)[:, None]
    near = np.minimum(np.round(bins * drifts).astype(np.int64), len(after) - 1)
    ringing = np.minimum(long, short)[near].max(axis=0) / after[bins]
    new = np.maximum(1 - ringing**_NEW_POWER, 0) ** (1 / _NEW_POWER)
    return lines(hz, amplitudes * new), lines(hz, amplitudes)


def partials_in(samples: Array, start_s: float, length_s: float) -> tuple[Array, Array]:
    """The frequencies and amplitudes of the peaks in one stretch."""
    size = 2 * scipy.fft.next_fast_len(round(length_s * RATE_HZ), real=True)
    return _peaks(_amplitudes(samples, start_s, length_s, size))[1:]


@lru_cache(maxsize=64)
def _window(size: int) -> Array:
    return hann(size) * (4 / size)


def _amplitudes(samples: Array, start_s: float, length_s: float, fft_size: int) -> Array:
    first, size = round(start_s * RATE_HZ), round(length_s * RATE_HZ)
    piece = np.zeros(size, np.float32)
    inside = samples[max(first, 0) : max(first + size, 0)]
    piece[max(-first, 0) :][: len(inside)] = inside
    return np.abs(scipy.fft.rfft(piece * _window(size), fft_size)) + 1e-9


def _peaks(spectrum: Array) -> tuple[Array, Array, Array]:
    """Bins, frequencies, and amplitudes over the noise."""
    middle = spectrum[1:-1]
    bins = 1 + np.flatnonzero((middle > spectrum[:-2]) & (middle >= spectrum[2:]))
    bins = bins[spectrum[bins] > _SIDE_LOBE * maximum_filter1d(spectrum, _LOBE_BINS)[bins]]
    floor = uniform_filter1d(
        minimum_filter1d(uniform_filter1d(spectrum, 3), _FLOOR_BINS), _FLOOR_BINS
    )
    below, here, above = (np.log(spectrum[bins + step]) for step in (-1, 0, 1))
    offsets = 0.5 * (below - above) / np.minimum(below - 2 * here + above, -1e-9)
    hz = (bins + offsets) * RATE_HZ / (2 * len(spectrum) - 2)
    amplitudes = np.maximum(spectrum[bins] - _FLOOR_WEIGHT * floor[bins], 0)
    kept = (amplitudes > 0) & (hz > HZ[0]) & (hz < HZ[-1])
    return bins[kept], hz[kept], (amplitudes * np.minimum(hz / _RUMBLE_HZ, 1) ** 2)[kept]


def mean_spectrum(samples: Array) -> Array:
    """The lines of a sound that holds still, averaged over its loud part."""
    duration_s = len(samples) / RATE_HZ
    length_s = min(_STILL_S, max(duration_s, _SHORTEST_S))
    starts_s = np.arange(
        -length_s / 4, min(duration_s, _MEAN_SPAN_S) - length_s / 2 + _SHORTEST_S / 2, length_s / 2
    )
    powers = np.array([lines(*partials_in(samples, at_s, length_s)) for at_s in starts_s]) ** (
        2 / COMPRESSION
    )
    # Stretches count by their amplitude, or a thump would outvote the rest.
    totals = powers.sum(axis=1, keepdims=True)
    return (powers / np.sqrt(totals + 1e-3 * totals.max() + 1e-30)).mean(axis=0) ** (
        COMPRESSION / 2
    )
