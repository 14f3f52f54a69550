"""The one sound to match when the whole can't be."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...arrays import Array
from ..frames import decibels
from .attacks import BIN_WEIGHTS, HOP_S, Frames

_STRONG_FLUX = 0.2  # of the greatest
_SAME_STROKE_S = 0.07
_ENOUGH_S, _LONGEST_S, _GUARD_S = 0.6, 2.0, 0.008
_ENOUGH_CONTRAST_DB, _CHORD_COST_DB = 25.0, 10.0
_BEFORE_FRAMES, _PEAK_FRAMES = 4, 9


def strong_attacks_s(frames: Frames, attacks_s: Array) -> Array:
    flux = maximum_filter1d(frames.rises @ BIN_WEIGHTS, 3)[np.round(attacks_s / HOP_S).astype(int)]
    return attacks_s[flux >= _STRONG_FLUX * flux.max()]


def clearest(frames: Frames, starts_s: Array) -> tuple[float, float]:
    """The start and length of a sound that is loud, alone, follows quiet and has time to ring."""
    levels_db = decibels(uniform_filter1d(frames.power @ BIN_WEIGHTS**2, 3))
    padded_db = np.pad(levels_db, (_BEFORE_FRAMES, _PEAK_FRAMES + 1), constant_values=-300)
    at = np.round(starts_s / HOP_S).astype(np.int64)
    peaks_db = padded_db[at[:, None] + _BEFORE_FRAMES + np.arange(_PEAK_FRAMES)].max(axis=1)
    lags_s = starts_s - starts_s[:, None]
    next_s = np.where(lags_s > _SAME_STROKE_S, starts_s - _GUARD_S, frames.duration_s).min(axis=1)
    lengths_s = (next_s - starts_s).clip(HOP_S, _LONGEST_S)
    scores_db = peaks_db + 0.25 * np.minimum(peaks_db - padded_db[at], _ENOUGH_CONTRAST_DB)
    scores_db += 20 * np.log10(np.minimum(lengths_s, _ENOUGH_S))
    scores_db -= _CHORD_COST_DB * ((np.abs(lags_s) <= _SAME_STROKE_S).sum(axis=1) > 1)
    best = scores_db.argmax()
    return float(starts_s[best]), float(lengths_s[best])
