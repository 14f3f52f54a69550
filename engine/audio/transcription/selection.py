"""Which copies of the template are notes, and not beats, echoes, drums or one attack twice."""

import numpy as np

from ...arrays import Array
from .attacks import BIN_WEIGHTS, HOP_S, Frames
from .events import Events
from .template import Explanation

_SAME_KEY_BINS = 2
_SAME_NOTE_S = 0.085
_WEIGHTS = {"gain": 1.0, "attack": 1.0, "level": 0.0, "rank": 1.0}
_BIAS = 2.2


def cues(frames: Frames, events: Events, found: Explanation) -> dict[str, Array]:
    copies = np.array([found.copy(index) for index in range(len(found.roots))])
    at = np.round(events.times_s[found.events] / HOP_S).astype(np.int64)
    near = np.minimum(at[:, None] + np.arange(3), len(frames.rises) - 1)
    attacks = np.einsum("ntf,nf->n", frames.rises[near], copies * BIN_WEIGHTS) + 1e-9
    together = found.events[:, None] == found.events

    def relative(values: Array) -> Array:
        return np.log(np.minimum(values / np.average(values, weights=found.gains), 1))

    return {
        "gain": relative(found.gains),
        "attack": relative(attacks),
        "level": relative(found.levels),
        "rank": np.log(found.gains / (together * found.gains).max(axis=1)),
    }


def select(frames: Frames, events: Events, found: Explanation) -> Array:
    """Indices of the copies that are notes."""
    if not len(found.roots):
        return np.zeros(0, np.int64)
    odds = _BIAS + np.sum(
        [_WEIGHTS[name] * cue for name, cue in cues(frames, events, found).items()], axis=0
    )
    times_s = events.times_s[found.events]
    kept: list[int] = []
    for index in np.argsort(-odds):
        same_key = np.abs(found.roots[kept] - found.roots[index]) <= _SAME_KEY_BINS
        if (odds[index] > 0 or not kept) and not (
            same_key & (np.abs(times_s[kept] - times_s[index]) < _SAME_NOTE_S)
        ).any():
            kept.append(index)
    return np.sort(kept)
