"""How loud each note is, and when its key came up."""

import numpy as np

from ...arrays import Array
from ..frames import decibels
from .attacks import HOP_S, Frames

_LEVEL_SPAN_S = 0.2
_SHORTEST_HOLD_S = 0.03
_GONE_DB = 24.0
_KNEE_FRAMES = 8


def power_track(frames: Frames, copy: Array) -> Array:
    """The power in a copy's partials, frame by frame."""
    return frames.power @ np.minimum(3 * copy / (copy.max() + 1e-20), 1) ** 2


def level_of(track: Array, start_s: float, end_s: float) -> float:
    first = min(round(start_s / HOP_S), len(track) - 1)
    return float(
        track[first : first + 1 + round(min(end_s - start_s, _LEVEL_SPAN_S) / HOP_S)].max() ** 0.5
    )


def hold_of(track: Array, start_s: float, end_s: float) -> float:
    """Until the level bends down for good, or else until `end_s`."""
    first = min(round(start_s / HOP_S), len(track) - 1)
    levels_db = decibels(track[first : max(round(end_s / HOP_S), first + 1)])
    gone = np.flatnonzero(levels_db < np.maximum.accumulate(levels_db) - _GONE_DB)
    levels_db = levels_db[: gone[0] + 1] if len(gone) else levels_db
    # The knee stands highest over the straight line from the peak to the end.
    still_to_come_db = np.maximum.accumulate(levels_db[::-1])[::-1]
    line_db = np.linspace(still_to_come_db[0], still_to_come_db[-1], len(levels_db))
    heights_db = still_to_come_db - line_db
    has_knee = len(gone) or heights_db.max() > 4
    return max(
        float(heights_db.argmax() * HOP_S) if has_knee else end_s - start_s, _SHORTEST_HOLD_S
    )
