"""The slow rates at which the target throbs.

A carrier fixed at a few hertz, under a modulator on the note, is the DX7's chorus. A search
finds its frequency only if it is told where to look.
"""

import numpy as np
import scipy.fft

from ....arrays import Array
from ....audio.analysis import Analysis
from ....audio.frames import hann, power_at

_FRAME_RATE_HZ, _FFT_SIZE = 64, 4096
_SLOWEST_HZ, _FASTEST_HZ, _COUNT = 0.9, 20.0, 4


def beats_hz(analysis: Analysis, peaks_hz: Array) -> Array:
    """Likeliest first: rates of the drift itself, and half those of the loud partials' levels."""
    sound = analysis.drifting
    size = round(np.clip(3 / peaks_hz[-1], 0.03, 0.08) * sound.rate_hz)
    centres = np.arange(
        0, min(len(sound.samples), 10 * sound.rate_hz), sound.rate_hz / _FRAME_RATE_HZ
    )
    power = power_at(sound.samples, centres.astype(np.int64), hann(size))
    bins = np.minimum(np.round(peaks_hz[:6] * size / sound.rate_hz), power.shape[1] - 1)
    # The drift and the partials both pass through zero twice in a cycle.
    levels = np.sqrt(power[:, [0, *bins.astype(np.int64)]])
    spectra = np.abs(scipy.fft.rfft(levels - levels.mean(axis=0), _FFT_SIZE, axis=0)) ** 2
    hz = np.fft.rfftfreq(_FFT_SIZE, 1 / _FRAME_RATE_HZ) / 2
    strengths = spectra.sum(axis=1) * hz * (hz > _SLOWEST_HZ) * (hz < _FASTEST_HZ)
    tops = 1 + np.flatnonzero(
        (strengths[1:-1] > strengths[:-2]) & (strengths[1:-1] >= strengths[2:])
    )
    return np.append(hz[tops[np.argsort(-strengths[tops])][:_COUNT]], 1.0)
