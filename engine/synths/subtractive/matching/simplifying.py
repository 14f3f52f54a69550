"""Making a sketch plainer: each frill is taken out, the rest refitted, and the result compared."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ....arrays import Array
from ....dsp.envelope import envelope
from ....patch.table import HOLD
from .. import layout as at
from ..table import OFF_DB
from .problem import Bench, Draft
from .ranking import sweep_cost
from .switches import DECAY_KNOBS, MODULE_MASKS, SWEEP_MASK

_REFIT_STEPS = 50
_FRILL_COST = 0.012
_NEARLY_FULL_SUSTAIN = 80
_BRIEF_DECAY_MS = 30


def simplified(bench: Bench, draft: Draft) -> Draft:
    if not bench.analysis.dies_away:
        draft = Draft(draft.cost, settled(bench, draft.knobs))
    for plainer, allowance in _simplifications(draft.knobs):
        trial = bench.sketched(bench.levelled(plainer(draft.knobs.copy())), _REFIT_STEPS, pace=0.7)
        draft = trial if trial.cost < draft.cost + allowance else draft
    return draft


def settled(bench: Bench, knobs: Array) -> Array:
    """The same sound, with decays that the note-off cuts short ending there in a sustain.

    The note then holds its level for as long as the key is down. A piece of a curve is a curve.
    """
    knobs = knobs.copy()
    for first in (*at.ENVELOPE, at.FILTER_ENVELOPE):
        own = knobs[first:]
        heard_ms = 1000 * knobs[HOLD] - own[at.DELAY] - own[at.ATTACK] - own[at.PEAK_HOLD]
        is_changed = (own[DECAY_KNOBS[1:]] != at.DEFAULT_KNOBS[first + DECAY_KNOBS[1:]]).all()
        if is_changed and 1 < heard_ms < own[at.DECAY] and bench.can_set(*first + DECAY_KNOBS[1:]):
            own[at.SUSTAIN] = 100 * envelope(own, np.inf, knobs[HOLD : HOLD + 1])[0]
            own[at.DECAY_CURVE] *= heard_ms / own[at.DECAY]
            own[at.DECAY] = heard_ms
    return knobs


def _simplifications(knobs: Array) -> Iterator[tuple[Callable[[Array], Array], float]]:
    for level, first in zip(at.LEVEL, at.ENVELOPE, strict=True):
        sustain, decay_ms = knobs[first + at.SUSTAIN], knobs[first + at.DECAY]
        is_slight = sustain > _NEARLY_FULL_SUSTAIN or (decay_ms < _BRIEF_DECAY_MS and sustain > 20)
        if knobs[level] > OFF_DB and sustain < 100 and is_slight:
            yield partial(without_decay, first=first), _FRILL_COST
    if knobs[at.SWEEP]:
        yield _without_sweep, sweep_cost(knobs)
    yield _without_filter, _FRILL_COST + sweep_cost(knobs)
    for depth in (at.LFO_LEVEL, at.LFO_CUTOFF):
        if knobs[depth]:
            yield partial(_without_depth, depth=depth), _FRILL_COST


def without_decay(knobs: Array, first: int) -> Array:
    knobs[first + DECAY_KNOBS] = at.DEFAULT_KNOBS[first + DECAY_KNOBS]
    knobs[first + at.SUSTAIN] = 100
    return knobs


def _without_sweep(knobs: Array) -> Array:
    knobs[at.CUTOFF] *= 2 ** (knobs[at.SWEEP] * knobs[at.FILTER_ENVELOPE + at.SUSTAIN] / 100)
    return np.where(SWEEP_MASK, at.DEFAULT_KNOBS, knobs)


def _without_filter(knobs: Array) -> Array:
    return np.where(MODULE_MASKS["filter"], at.DEFAULT_KNOBS, knobs)


def _without_depth(knobs: Array, depth: int) -> Array:
    knobs[depth] = 0
    return knobs
