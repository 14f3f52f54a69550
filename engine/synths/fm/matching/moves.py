"""Where an `fm` search starts, and how it mutates a patch."""

import numpy as np

from ....arrays import Array
from ....audio.analysis import Analysis
from ....audio.units import note_to_hz
from ....patch.table import HOLD
from .. import table
from . import settings

_LOWS, _HIGHS = np.array([(knob.low, knob.high) for knob in table.FM_TABLE.parameters]).T
# Each oscillator's level, frequency, depth and rate.
_PLACES = np.array([table.LEVELS, table.FREQUENCIES, table.DEPTHS, table.RATES]).T
_RATIOS = (0.5, 1, 1, 1, 1, 2, 2, 3, 4, 5, 7)
_SHARED = np.array([HOLD, *range(table.ATTACK, table.GATE + 1)])


def in_range(knobs: Array) -> Array:
    return np.clip(knobs, _LOWS, _HIGHS)


def built_starts(analysis: Analysis, base: Array, count: int, random: np.random.Generator) -> Array:
    """One to four oscillators on the note or its partials, plain or modulated at a whole ratio."""
    note_hz, partials = note_to_hz(analysis.note), analysis.partials
    peaks_hz = np.append(partials.hz[np.argsort(-partials.amplitudes)][:5], note_hz)
    starts = np.tile(base, (count, 1))
    starts[:, HOLD], starts[:, list(table.LEVELS)] = analysis.note_offs_s[0], 0
    starts[:, table.SUSTAIN] = 0 if analysis.dies_away else 80
    for knobs in starts:
        knobs[table.DECAY] = 1000 * analysis.sound.duration_s * random.uniform(0.4, 1.5)
        knobs[table.CUTOFF] = peaks_hz.max() * 2 ** random.uniform(-1, 3)
        for rank, wave in enumerate(random.permutation(len(table.WAVES))[: random.integers(1, 5)]):
            hz = random.choice(peaks_hz) if rank or random.random() < 0.3 else note_hz
            rate_hz = note_hz * random.choice(_RATIOS)
            depth_hz = rate_hz * random.uniform(0, 3) * (random.random() < 0.5 / (1 + wave))
            knobs[_PLACES[wave]] = 50 * random.uniform(0.2, 1) ** rank, hz, depth_hz, rate_hz
    return in_range(starts)


def breed(
    parent: Array, others: Array, count: int, seed: int, *, donors: Array, swings: Array
) -> Array:
    """Knobs are nudged, or taken from the `swings` or the `donors`, the first guesses."""
    random, brood = np.random.default_rng(seed), np.tile(parent, (count, 1))
    for knobs, (move, pick, size) in zip(brood, random.random((count, 3)), strict=True):
        wave, donor = random.integers(len(table.WAVES)), donors[random.integers(len(donors))]
        own, loudest = _PLACES[wave], parent[list(table.LEVELS)].max()
        if move < settings.TAKE_SWING:
            knobs[own[1:]] = swings[int(len(swings) * pick**2), wave]
            knobs[own[0]] = max(knobs[own[0]], loudest * size)
        elif move < settings.TAKE_OSCILLATOR or knobs[own[0]] == 0:
            knobs[own[1:]] = donor[own[1:]]
            knobs[own[0]] = knobs[own[0]] or loudest * size**2
        elif move < settings.TAKE_NEAR:
            for which in _some(random, pick):
                knobs[own[which]] = _near(knobs[own[which]], donors[:, _PLACES[:, which]], random)
        elif move < settings.TAKE_KNOB:
            which = 1 + int(3 * pick)
            knobs[own[which]] = donor[own[which]]
        elif move < settings.SWAP:
            other = _PLACES[random.integers(len(table.WAVES))]
            knobs[own], knobs[other] = parent[other], parent[own]
        elif move < settings.LEVEL:
            knobs[own[0]] *= 2 ** (3 * size - 1.5)
        elif move < settings.DETUNE:
            knobs[own[1 + int(3 * pick)]] *= _nudge(random, size, *settings.TUNING_NUDGE)
        elif move < settings.TAKE_SHARED:
            place = table.GATE if pick < 0.5 else random.choice(_SHARED)
            knobs[place] = donor[place]
        else:
            knobs[random.choice(_SHARED)] *= _nudge(random, size, *settings.SHARED_NUDGE)
    return in_range(brood)


def _nudge(random: np.random.Generator, size: float, least_oct: float, span: float) -> float:
    return 2 ** (random.normal() * least_oct * span**size)


def _some(random: np.random.Generator, pick: float) -> Array:
    """One or more of an oscillator's frequency, depth and rate."""
    return 1 + np.flatnonzero(random.random(3) < 0.35 + (np.arange(3) == int(2.4 * pick)))


def _near(value: float, offered: Array, random: np.random.Generator) -> float:
    """One of the values on offer, the nearest ones being likeliest."""
    distinct = np.unique(offered)
    rank = min(random.geometric(0.4) - 1, len(distinct) - 1)
    return float(distinct[np.abs(distinct - value).argsort()[rank]])
