"""The log-frequency axis, on which a change of key is a shift."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Array

RATE_HZ = 16_000
BINS_PER_KEY = 4
LOWEST_NOTE, HIGHEST_NOTE = 14, 118
BINS = (HIGHEST_NOTE - LOWEST_NOTE) * BINS_PER_KEY
NOTES = LOWEST_NOTE + np.arange(BINS) / BINS_PER_KEY
HZ = 440 * 2 ** ((NOTES - 69) / 12)
# Spectra hold amplitudes to this power, so that weak partials have a say.
COMPRESSION = 0.6
_LINE_WIDTH_BINS = 0.8


def bin_of(hz: Array) -> Array:
    return 12 * BINS_PER_KEY * np.log2(hz / HZ[0])


def lines(hz: Array, amplitudes: Array) -> Array:
    """A spectrum with a line of one shape for each partial, shape (BINS,)."""
    places = bin_of(hz)
    inside = (places >= 0) & (places < BINS - 1)
    below, above = np.divmod(places[inside], 1)
    power, index = amplitudes[inside] ** 2, below.astype(np.int64)
    total = np.bincount(index, power * (1 - above), BINS) + np.bincount(
        index + 1, power * above, BINS
    )
    spread = gaussian_filter1d(total.astype(np.float32), _LINE_WIDTH_BINS, truncate=3)
    return spread ** (COMPRESSION / 2)


def shifted(spectrum: Array, bins: int, size: int = BINS) -> Array:
    """`size` bins of the spectrum moved up by `bins`, with zeros where it has none."""
    moved = np.zeros(size, spectrum.dtype)
    first, end = max(bins, 0), min(len(spectrum) + bins, size)
    if first < end:
        moved[first:end] = spectrum[first - bins : end - bins]
    return moved
