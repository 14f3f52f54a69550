"""Hits that no note explains."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...arrays import Array
from .attacks import BIN_WEIGHTS, HOP_S, Frames

_AFTER_FRAMES, _BEFORE_FRAMES = 4, (2, 3, 4, 5)  # Late enough for a click to have passed.
_LEAST_POWER = 0.02  # of the sound's mean
_FAINT = 0.08
_NOTE_REACH_S = 0.06


def find_hits_s(frames: Frames, attacks_s: Array, starts_s: Array, copies: Array) -> Array:
    """The attacks after which power has risen away from the partials of the notes that sound."""
    hits_s, power = [], frames.power * BIN_WEIGHTS**2
    least = _LEAST_POWER * power.sum(axis=1).mean()
    for attack_s in attacks_s[1:]:
        frame = round(attack_s / HOP_S)
        before = power[frame - np.array(_BEFORE_FRAMES)].max(axis=0)
        risen = np.maximum(
            power[min(frame + _AFTER_FRAMES, len(power) - 1)] - 4 * maximum_filter1d(before, 5), 0
        )
        for copy in copies[np.abs(starts_s - attack_s) < _NOTE_REACH_S]:
            risen[maximum_filter1d(copy, 13) > _FAINT * copy.max()] = 0
        if risen.sum() > least:
            hits_s.append(attack_s)
    return np.array(hits_s)
