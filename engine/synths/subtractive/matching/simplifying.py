"""Making a sketch plainer: each frill is taken out, the rest refitted, and the result compared."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....arrays import Array
from ....dsp import adsr
from ....dsp.envelope import envelope
from ....fit.problem import Draft
from ....fit.simplifying import Edit, setting, simplified
from ....patch.table import HOLD
from .. import layout
from ..layout import FILTER, LFO
from ..modules.oscillators.knobs import OFF_DB
from .construction import sweep_cost
from .problem import SubtractiveProblem
from .settings import FRILL_COST, REFIT_STEPS
from .switches import DECAY_KNOBS, MODULE_MASKS, SWEEP_MASK

_NEARLY_FULL_SUSTAIN = 80
_BRIEF_DECAY_MS = 30


def plainer_sketch(problem: SubtractiveProblem, draft: Draft) -> Draft:
    def refitted(knobs: Array) -> Draft:
        return problem.fit_sketch(problem.levelled(knobs), REFIT_STEPS, pace=0.7)

    if not problem.analysis.dies_away:
        draft = Draft(draft.loss, settled(problem, draft.knobs))
    return simplified(draft, _edits(draft.knobs), refitted, problem.free)


def settled(problem: SubtractiveProblem, knobs: Array) -> Array:
    """The same sound, with decays that the note-off cuts short ending there in a sustain.

    The note then holds its level for as long as the key is down. A piece of a curve is a curve.
    """
    knobs = knobs.copy()
    for first in (*layout.ENVELOPE, layout.FILTER_ENVELOPE):
        own = knobs[first:]
        heard_ms = 1000 * knobs[HOLD] - own[adsr.DELAY] - own[adsr.ATTACK] - own[adsr.HOLD]
        is_changed = (own[DECAY_KNOBS[1:]] != layout.DEFAULT_KNOBS[first + DECAY_KNOBS[1:]]).all()
        if (
            is_changed
            and 1 < heard_ms < own[adsr.DECAY]
            and problem.can_set(*first + DECAY_KNOBS[1:])
        ):
            own[adsr.SUSTAIN] = 100 * envelope(own, np.inf, knobs[HOLD : HOLD + 1])[0]
            own[adsr.DECAY_CURVE] *= heard_ms / own[adsr.DECAY]
            own[adsr.DECAY] = heard_ms
    return knobs


def _edits(knobs: Array) -> Iterator[Edit]:
    for level, first in zip(layout.LEVEL, layout.ENVELOPE, strict=True):
        sustain, decay_ms = knobs[first + adsr.SUSTAIN], knobs[first + adsr.DECAY]
        is_slight = sustain > _NEARLY_FULL_SUSTAIN or (decay_ms < _BRIEF_DECAY_MS and sustain > 20)
        if knobs[level] > OFF_DB and sustain < 100 and is_slight:
            yield Edit(partial(without_decay, first=first), FRILL_COST)
    if knobs[FILTER.envelope]:
        yield Edit(_without_sweep, sweep_cost(knobs))
    yield neutral(MODULE_MASKS["filter"], FRILL_COST + sweep_cost(knobs))
    for depth in (LFO.level, LFO.cutoff):
        if knobs[depth]:
            yield setting([depth], 0, FRILL_COST)


def neutral(mask: Array, allowance: float) -> Edit:
    return setting(mask, layout.DEFAULT_KNOBS[mask], allowance)


def without_decay(knobs: Array, first: int) -> Array:
    knobs[first + DECAY_KNOBS] = layout.DEFAULT_KNOBS[first + DECAY_KNOBS]
    knobs[first + adsr.SUSTAIN] = 100
    return knobs


def _without_sweep(knobs: Array) -> Array:
    knobs[FILTER.cutoff] *= 2 ** (
        knobs[FILTER.envelope] * knobs[layout.FILTER_ENVELOPE + adsr.SUSTAIN] / 100
    )
    return np.where(SWEEP_MASK, layout.DEFAULT_KNOBS, knobs)
