"""Which of the things that were found are the notes that were played."""

from collections.abc import Sequence

import numpy as np

from ...engine.arrays import Array
from ...engine.audio.note import Note

_NEAR_S, _NEAR_KEYS = 0.08, 0.45
_SURE_S = 0.05  # Of two that are near a note, one this much further off counts a third.


def matches(keys: Array, starts_s: Array, weights: Array, played: Sequence[Note]) -> Array:
    """For each found note, the played one that it is, or -1, under the best transposition."""
    apart_s = np.abs(starts_s[:, None] - [note.start_s for note in played])
    steps = keys[:, None] - [note.note for note in played]
    worth = (apart_s < _NEAR_S) * np.sqrt(weights)[:, None] * np.exp(-((apart_s / _SURE_S) ** 2))
    owners = np.full(len(keys), -1)
    if worth.any():
        tries = (worth * (np.abs(steps - by) < _NEAR_KEYS) for by in np.unique(steps[worth > 0]))
        best = max(tries, key=lambda each: np.sqrt(each.max(axis=0)).sum())
        is_found = best.any(axis=0)
        owners[best.argmax(axis=0)[is_found]] = np.flatnonzero(is_found)
    return owners


def f_measure(owners: Array, played: Sequence[Note]) -> float:
    return float(2 * (owners >= 0).sum() / (len(owners) + len(played)))


def chord_f_measure(steps: Sequence[int], played: Sequence[Note]) -> float:
    ones = np.ones(len(steps))
    return f_measure(matches(np.array(steps), 0 * ones, ones, played), played)
