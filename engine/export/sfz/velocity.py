"""Velocity layers, as many as the tone needs and where it changes, and the level between them."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...patch.table import MATCHED_VELOCITY
from .levels import bands_db, gap_db, level_db
from .parts import Part

_TRIED = (1, *range(12, MATCHED_VELOCITY, 8), MATCHED_VELOCITY, 107, 114, 121, 127)
_LONGEST_TRIAL_S = 2.0
_SAME_TONE_DB, _SOFTEST_GAIN = 1.2, 1e-5
# A gap counts for less the further it is below this velocity, where few notes are played.
_SOFT_VELOCITY = 40


@dataclass(frozen=True)
class Span:
    """The keys or velocities from `low` to `high`, played by a sample made at `sampled`."""

    low: int
    sampled: int
    high: int


@dataclass(frozen=True)
class Touch:
    """`gains` is the level at some velocities, at most 1. `gap_db` is the worst error of tone."""

    layers: list[Span]
    gains: dict[int, float]
    gap_db: float


def touch_of(part: Part, key: int, length_s: float, most_layers: int) -> Touch:
    length_s = min(length_s, _LONGEST_TRIAL_S)
    sounds = [part.play(key, length_s, length_s, velocity) for velocity in _TRIED]
    levels = np.array([level_db(sound) for sound in sounds])
    tones = [bands_db(sound) - level for sound, level in zip(sounds, levels, strict=True)]
    gaps = np.array([[gap_db(wanted, got) for wanted in tones] for got in tones])
    gaps *= np.minimum(np.array(_TRIED) / _SOFT_VELOCITY, 1) ** 2
    kept = _fewest(gaps, most_layers)
    edges = [1, *(_edge(gaps, *pair) for pair in itertools.pairwise(kept)), 128]
    layers = [Span(edges[n], _TRIED[index], edges[n + 1] - 1) for n, index in enumerate(kept)]
    gains = np.maximum(10 ** ((levels - levels.max()) / 20), _SOFTEST_GAIN)
    worst_db = float(gaps[kept].min(axis=0).max())
    return Touch(layers, dict(zip(_TRIED, gains.tolist(), strict=True)), worst_db)


def _fewest(gaps: Array, most: int) -> list[int]:
    """Drop the layer that is missed least, and so on. `gaps` goes by layer, then velocity."""
    kept = list(range(len(_TRIED)))
    while len(kept) > 1:
        spare = [index for index in kept if _TRIED[index] != MATCHED_VELOCITY]
        choices = ([index for index in kept if index != dropped] for dropped in spare)
        fewer = min(choices, key=lambda choice: (gaps[choice].min(axis=0) ** 2).sum())
        if len(kept) <= most and gaps[fewer].min(axis=0).max() > _SAME_TONE_DB:
            break
        kept = fewer
    return kept


def _edge(gaps: Array, lower: int, upper: int) -> int:
    """The first velocity of the upper layer."""
    between = np.arange(_TRIED[lower] + 1, _TRIED[upper])
    return (
        _TRIED[lower] + 1 + int((np.interp(between, _TRIED, gaps[lower] - gaps[upper]) < 0).sum())
    )
