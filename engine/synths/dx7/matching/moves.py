"""Mutations of a voice: the changes that a programmer of FM would try."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....kernel import kernel
from .. import layout
from ..algorithms import CARRIERS, LOOPS, ROUTES
from ..envelopes import TICKS_PER_S
from ..scaling import frequency_hz, played_key
from ..table import OPERATORS
from .genes import HIGHS, HOLD, LOWS, MOTION, TUNING
from .settings import MOVE_ODDS

_ORDERS = np.array(list(itertools.permutations(range(OPERATORS))))
_USUAL_COARSE = np.array([0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6, 7])
_FAINT_LEVEL = 30
(
    _RATE, _STAGE_LEVEL, _STAGE, _LEVEL, _FRONT, _TOGETHER, _RATIO, _DETUNE, _REDRAW, _BORROW,
    _CHORUS, _SWAP, _REWIRE, _FEEDBACK, _LFO, _BEND, _NOTE, _OCTAVE,
) = range(18)  # fmt: skip
_ODDS = np.cumsum(MOVE_ODDS)
_LEAPS = np.array([_RATIO, _RATIO, _REDRAW, _REDRAW, _CHORUS, _REWIRE, _SWAP, _DETUNE])


class Clues(NamedTuple):
    """The key that is played, and the target's partials and beats, strongest first."""

    key: int
    peaks_hz: Array
    beats_hz: Array


@kernel
def breed(parent: Array, others: Array, count: int, seed: int, clues: Clues, leaps: int) -> Array:
    """Mutants of `parent`, each by a small change or two, or else by so many `leaps`."""
    np.random.seed(seed)
    brood = np.empty((count, len(parent)), dtype=np.int16)
    for genes in brood:
        changed = False
        while not changed:
            for place in range(len(genes)):
                genes[place] = parent[place]
            op = _some_operator(genes)
            for _ in range(leaps or 1 + (np.random.random() < 0.25)):
                move = np.searchsorted(_ODDS, np.random.random() * _ODDS[-1])
                if leaps:
                    op, move = _some_operator(genes), _LEAPS[np.random.randint(len(_LEAPS))]
                _mutate(genes, move, op, others[np.random.randint(len(others))], clues)
                for place in range(len(genes)):
                    genes[place] = min(max(genes[place], LOWS[place]), HIGHS[place])
                    changed |= genes[place] != parent[place]
    return brood


@kernel
def _some_operator(genes: Array) -> int:
    op = np.random.randint(OPERATORS)
    for _ in range(2):
        op = (
            np.random.randint(OPERATORS)
            if genes[op * layout.STRIDE + layout.LEVEL] < _FAINT_LEVEL
            else op
        )
    return op


@kernel
def _nudge(least: float, most: float) -> int:
    """A whole step, of a size that is even on a log scale."""
    size = round(least * (most / least) ** np.random.random())
    return size if np.random.random() < 0.5 else -size


@kernel
def _mutate(genes: Array, move: int, op: int, other: Array, clues: Clues) -> None:
    own, stage, chance = genes[op * layout.STRIDE :], np.random.randint(3), np.random.random()
    partner = genes[np.random.randint(OPERATORS) * layout.STRIDE :]
    if own[layout.LEVEL] < _FAINT_LEVEL and move <= _DETUNE and chance < 0.7:
        move = _REDRAW
    if move == _RATE:
        own[layout.RATES + np.random.randint(4)] += _nudge(1.6, 28)
    elif move == _STAGE_LEVEL:
        own[layout.LEVELS + stage] += _nudge(1.6, 40)
    elif move == _STAGE:
        own[layout.RATES + stage] = (
            np.random.randint(10, 100)
            if chance < 0.5
            else own[layout.RATES + stage] + _nudge(2, 12)
        )
        own[layout.LEVELS + stage] = 99 - int(100 * np.random.random() ** 2.5)
    elif move == _LEVEL:
        own[layout.LEVEL] += _nudge(0.7, 16)
    elif move == _FRONT:  # The start changes, and the rest stays as loud as it was.
        step = 2 * _nudge(0.7, 6)
        own[layout.LEVEL] += step
        own[layout.LEVELS + 1] -= step * (stage < 2)
        own[layout.LEVELS + 2] -= step
    elif move == _TOGETHER:
        _move_together(genes)
    elif move == _RATIO:
        _retune(genes, op, clues)
    elif move == _DETUNE and chance < 0.2 and not own[layout.FIXED]:
        step = _nudge(0.7, 10)  # With all that modulates it, so that only the branches beat.
        for each in range(op + 1):
            genes[each * layout.STRIDE + layout.DETUNE] += step * _feeds(
                genes[layout.ALGORITHM], each, op
            )
    elif move == _DETUNE and chance < 0.85 and not own[layout.FIXED]:
        own[layout.DETUNE] = (
            np.random.randint(15) if chance < 0.55 else own[layout.DETUNE] + _nudge(0.7, 2)
        )
    elif move == _CHORUS:
        make_chorus(genes, op, clues.beats_hz[int(len(clues.beats_hz) * chance**2)])
    elif move == _DETUNE:
        own[layout.FINE] = own[layout.FINE] + _nudge(0.7, 3) if chance < 0.96 else 0
    elif move == _REDRAW:
        for place in range(layout.LEVELS + 3):
            own[place] = partner[place]
        is_carrier = CARRIERS[genes[layout.ALGORITHM], op]
        own[layout.LEVEL] = np.random.randint(60, 99) if is_carrier else np.random.randint(45, 88)
        _retune(genes, op, clues)
    elif move == _BORROW:
        lender = other[np.random.randint(OPERATORS) * layout.STRIDE :] if chance < 0.6 else partner
        for place in range(layout.STRIDE if chance < 0.2 else layout.LEVELS + 3):
            own[place] = lender[place]
    elif move == _SWAP:
        for place in range(layout.STRIDE):
            own[place], partner[place] = partner[place], own[place]
    elif move == _BEND and chance < 0.15:
        for place in MOTION:
            genes[place] = other[place]
    elif move == _REWIRE:
        rewire(genes, np.random.randint(len(ROUTES)))
    else:
        _mutate_whole(genes, move, own, clues.key)


@kernel
def _feeds(algorithm: int, op: int, fed: int) -> bool:
    """Whether `op` is `fed`, or modulates it, however indirectly."""
    while op < fed and not CARRIERS[algorithm, op] and not ROUTES[algorithm, fed, op]:
        op = _fed_by(algorithm, op)
    return op == fed or ROUTES[algorithm, fed, op]


@kernel
def _fed_by(algorithm: int, op: int) -> int:
    for fed in range(op + 1, OPERATORS):
        if ROUTES[algorithm, fed, op]:
            return fed
    return op


@kernel
def make_chorus(genes: Array, op: int, hz: float) -> None:
    """Fix the carrier of this operator's branch at a slow `hz`."""
    while not CARRIERS[genes[layout.ALGORITHM], op]:
        op = _fed_by(genes[layout.ALGORITHM], op)
    carrier, steps = genes[op * layout.STRIDE :], max(round(100 * math.log10(hz)), 0)
    carrier[layout.FIXED], carrier[layout.COARSE], carrier[layout.FINE] = (
        1,
        steps // 100,
        steps % 100,
    )


@kernel
def _move_together(genes: Array) -> None:
    """One knob on all carriers, all modulators or all operators."""
    who, place = np.random.randint(3), np.random.randint(9)
    place = layout.RATES + 3 if place == 8 else layout.LEVEL if place == 7 else place
    step = _nudge(1.2, 20)
    for op in range(OPERATORS):
        if who == 2 or CARRIERS[genes[layout.ALGORITHM], op] == (who == 1):
            genes[op * layout.STRIDE + place] += step * (
                genes[op * layout.STRIDE + layout.LEVEL] > 0
            )


@kernel
def _retune(genes: Array, op: int, clues: Clues) -> None:
    own, chance = genes[op * layout.STRIDE :], np.random.random()
    peak_hz = clues.peaks_hz[int(len(clues.peaks_hz) * np.random.random() ** 2.5)]
    played = played_key(genes, clues.key)
    if chance < 0.07:
        own[layout.FIXED], own[layout.COARSE] = 1, np.random.randint(4) * (chance < 0.035)
        own[layout.FINE] = np.random.randint(100)
    elif chance < 0.25 and not own[layout.FIXED]:
        own[layout.COARSE] += _nudge(0.7, 3)
    elif chance < 0.5:
        own[layout.FIXED], own[layout.FINE] = 0, 0
        own[layout.COARSE] = _USUAL_COARSE[np.random.randint(len(_USUAL_COARSE))]
    elif CARRIERS[genes[layout.ALGORITHM], op]:
        tune(own, played, peak_hz)
    else:  # A sideband of what it modulates lands on the peak.
        carrier = _fed_by(genes[layout.ALGORITHM], op)
        carrier_hz = frequency_hz(genes[carrier * layout.STRIDE :], played)
        tune(own, played, abs(peak_hz + (carrier_hz if chance < 0.65 else -carrier_hz)))


@kernel
def tune(operator: Array, key: int, hz: float) -> None:
    """Set the ratio that comes nearest to `hz`, with a liking for whole ones."""
    ratio, least = max(hz, 1.0) / (440 * 2 ** ((key - 69) / 12)), np.inf
    for coarse in range(32):
        base = max(coarse, 0.5)
        fine = min(max(round(100 * (ratio / base - 1)), 0), 99)
        miss = abs(math.log(base * (1 + fine / 100) / ratio)) + 0.004 * (fine > 0)
        if miss < least:
            least, operator[layout.COARSE], operator[layout.FINE] = miss, coarse, fine
    operator[layout.FIXED] = 0


@kernel
def rewire(genes: Array, algorithm: int) -> None:
    """Change the algorithm, and seat the operators so that the loud ones keep their parts."""
    old = genes[layout.ALGORITHM]
    weights = np.array(
        [2.0 ** (genes[op * layout.STRIDE + layout.LEVEL] / 12) for op in range(OPERATORS)]
    )
    best, least = 0, np.inf
    for index in range(len(_ORDERS)):
        change = np.random.random()
        for seat in range(OPERATORS):
            op = _ORDERS[index, seat]
            differences = 2 * (CARRIERS[algorithm, seat] != CARRIERS[old, op])
            differences += 0.5 * ((LOOPS[algorithm, 0] == seat) != (LOOPS[old, 0] == op))
            for fed in range(OPERATORS):
                differences += ROUTES[algorithm, fed, seat] != ROUTES[old, _ORDERS[index, fed], op]
            change += weights[op] * differences
            if change > least:
                break
        if change < least:
            best, least = index, change
    before = genes.copy()
    for place in range(OPERATORS * layout.STRIDE):
        genes[place] = before[
            _ORDERS[best, place // layout.STRIDE] * layout.STRIDE + place % layout.STRIDE
        ]
    genes[layout.ALGORITHM] = algorithm


@kernel
def _mutate_whole(genes: Array, move: int, own: Array, key: int) -> None:
    chance = np.random.random()
    if move == _FEEDBACK:
        genes[layout.FEEDBACK] = np.random.randint(8)
    elif move == _LFO:
        _mutate_lfo(genes, own)
    elif move == _BEND:
        bend, stage = genes[layout.PITCH_ENVELOPE :], np.random.randint(4)
        if chance < 0.15:
            bend[layout.LEVELS : layout.LEVELS + 4] = layout.NO_BEND
        elif chance < 0.7:
            bend[layout.LEVELS + stage] += _nudge(0.7, 16)
        if chance > 0.45:
            bend[layout.RATES + (stage + 1) % 4] = np.random.randint(100)
    elif move == _NOTE and chance < 0.5:
        genes[TUNING] += _nudge(0.7, 20)
    elif move == _NOTE:
        genes[HOLD] += _nudge(2, 0.4 * TICKS_PER_S)
    elif genes[layout.TRANSPOSE] >= 12:  # An octave down opens up the ratios between.
        before = played_key(genes, key)
        genes[layout.TRANSPOSE] -= 12
        for start in range(0, OPERATORS * layout.STRIDE, layout.STRIDE):
            if not genes[start + layout.FIXED]:
                tune(genes[start:], played_key(genes, key), frequency_hz(genes[start:], before))


@kernel
def _mutate_lfo(genes: Array, own: Array) -> None:
    which = np.random.randint(8)
    if genes[layout.LFO_PITCH_DEPTH] + genes[layout.LFO_LEVEL_DEPTH] == 0:
        which, genes[layout.LFO_SPEED] = which % 2, round(np.random.normal(32, 12))
    if which == 0:
        genes[layout.LFO_PITCH_DEPTH] += _nudge(0.7, 20)
        genes[layout.LFO_PITCH_RANGE] = max(genes[layout.LFO_PITCH_RANGE], 1)
    elif which == 1:
        genes[layout.LFO_LEVEL_DEPTH] += _nudge(2, 50)
        own[layout.TREMOLO] = np.random.randint(1, 4)
    elif which == 2:
        own[layout.TREMOLO] = np.random.randint(4)
    elif which <= 4:
        genes[layout.LFO_SPEED] += _nudge(0.7, 20)
    elif which == 5:
        genes[layout.LFO_DELAY] += _nudge(2, 50)
    elif which == 6:
        genes[layout.LFO_WAVE], genes[layout.LFO_SYNC] = np.random.randint(6), np.random.randint(2)
    else:
        genes[layout.LFO_PITCH_RANGE] += _nudge(0.7, 2)
