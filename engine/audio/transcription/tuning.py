"""From the places of copies on the axis to MIDI notes."""

import numpy as np

from ...arrays import Array
from ..pitch import Partials, find_note
from .axis import BINS_PER_KEY, COMPRESSION, HZ, NOTES, bin_of
from .events import partials_in

_LINE_FLOOR = 0.1  # of a copy's highest line
_MEASURED_NOTES, _MEASURED_S = 12, (0.08, 0.4)
_HARMONICS, _OFF_KEYS = 8, 0.4


def steps_of(roots: Array, weights: Array) -> Array:
    """Whole keys from the first root, on the grid that suits them all."""
    offset = np.angle(weights @ np.exp(2j * np.pi * NOTES[roots])) / (2 * np.pi)
    steps = np.round(NOTES[roots] - offset)
    return steps - steps[0]


def tuned_keys(samples: Array, steps: Array, starts_s: Array, copies: Array) -> Array:
    """The notes as a single note would be named, at the tuning that their partials have."""
    middle = np.argsort(steps)[len(steps) // 2]
    keys = steps - steps[middle] + _note_of(copies[middle])
    lags_s = starts_s - starts_s[:, None]
    lengths_s = np.where(lags_s > _MEASURED_S[0], lags_s, np.inf).min(axis=1).clip(*_MEASURED_S)
    misses, weights = [], []
    for index in np.argsort(-lengths_s, kind="stable")[:_MEASURED_NOTES]:
        hz, amplitudes = partials_in(samples, starts_s[index], lengths_s[index])
        ratios = 2 ** ((NOTES[0] + bin_of(hz) / BINS_PER_KEY - keys[index]) / 12)
        miss = 12 * np.log2(ratios / np.maximum(ratios.round(), 1))
        own = (np.abs(miss) < _OFF_KEYS) & (ratios < _HARMONICS + 0.5)
        misses += miss[own].tolist()
        weights += (amplitudes * ratios**0.5)[own].tolist()
    if misses:
        order = np.argsort(misses)
        counted = np.cumsum(np.array(weights)[order])
        keys = keys + misses[order[np.argmax(counted >= counted[-1] / 2)]]
    return keys.clip(0, 127)


def _note_of(copy: Array) -> float:
    below, here, above = copy[:-2], copy[1:-1], copy[2:]
    peaks = np.flatnonzero((here > below) & (here >= above) & (here > _LINE_FLOOR * copy.max()))
    below, here, above = below[peaks], here[peaks], above[peaks]
    places = peaks + 1 + 0.5 * (below - above) / (below - 2 * here + above)
    amplitudes = (here / (copy.max() + 1e-20)) ** (1 / COMPRESSION)
    return find_note(Partials(np.interp(places, np.arange(len(HZ)), HZ), amplitudes, 1.0))
