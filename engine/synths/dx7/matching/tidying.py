"""Leaving a found voice as a programmer would: no idle parts, and a healthy level."""

from collections.abc import Callable, Iterator

import numpy as np

from ....arrays import Array
from ....fit.evolution import Judge, simplified
from .. import voice as at
from ..algorithms import CARRIERS, ROUTES
from ..table import OPERATORS

_PART_COST, _KNOB_COST = 0.012, 0.002
_PLAIN_RELEASE = 60
_LFO = np.arange(at.LFO_SPEED, at.TRANSPOSE)
_TREMOLOS = np.arange(OPERATORS) * at.STRIDE + at.TREMOLO


def tidied(judge: Judge, genes: Array, free: Array) -> Array:
    return simplified(judge, genes, free, list(_edits(genes)))


def _setting(places: Array | list[int], values: Array | int) -> Callable[[Array], None]:
    return lambda genes: np.put(genes, places, values)


def _plain(places: Array | list[int]) -> Callable[[Array], None]:
    return _setting(places, at.PLAIN_VOICE[places])


def _edits(genes: Array) -> Iterator[tuple[Callable[[Array], None], float]]:
    yield _plain(np.arange(at.PITCH_ENVELOPE, at.ALGORITHM)), _PART_COST
    yield _plain([at.LFO_LEVEL_DEPTH, *_TREMOLOS]), _PART_COST
    yield _plain([at.LFO_PITCH_DEPTH]), _PART_COST
    yield _plain(_LFO), 0.0
    for start in range(0, at.PITCH_ENVELOPE, at.STRIDE):
        yield _setting(start + np.arange(at.STRIDE), at.PLAIN_VOICE[: at.STRIDE]), _PART_COST
        yield _plain([start + at.FINE]), _KNOB_COST
        yield _plain([start + at.DETUNE]), _KNOB_COST
        if genes[start + at.LEVEL]:
            # Where the target ends before its release is heard, any rate fits.
            yield _releasing(start), _KNOB_COST
    yield _plain([at.FEEDBACK]), _KNOB_COST
    yield _turn_up, _KNOB_COST


def _releasing(start: int) -> Callable[[Array], None]:
    def edit(genes: Array) -> None:
        if genes[start + at.LEVEL]:
            genes[start + at.RATES + 3] = _PLAIN_RELEASE

    return edit


def _turn_up(genes: Array) -> None:
    """The loudest carrier goes to 99, since the gain that would make up for it is not exported."""
    operators = at.operators_of(genes)
    heard = CARRIERS[genes[at.ALGORITHM]] & (operators[:, at.LEVEL] > 0)
    operators[heard, at.LEVEL] += 99 - operators[heard, at.LEVEL].max(initial=0)


def described(genes: Array) -> str:
    """How the voice is built, in words."""
    algorithm, on = genes[at.ALGORITHM], at.operators_of(genes)[:, at.LEVEL] > 0
    carriers = int((on & CARRIERS[algorithm]).sum())
    modulators = int((on & ROUTES[algorithm].any(axis=0)).sum())
    parts = [f"algorithm {algorithm + 1}", _counted(carriers, "carrier")]
    parts += [_counted(modulators, "modulator")] * (modulators > 0)
    parts += ["vibrato"] * bool(genes[at.LFO_PITCH_DEPTH] and genes[at.LFO_PITCH_RANGE])
    return ", ".join(parts)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
