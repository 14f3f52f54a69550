"""Leaving a patch as a sound designer would: idle parts off or neutral, and round numbers."""

from functools import partial

import numpy as np

from ....arrays import Array
from ....audio.units import note_to_hz
from ....dsp import adsr
from ....fit.problem import Draft
from ....fit.simplifying import Edit, simplified
from ....fit.space import positions_in, turn_knobs
from ....patch.table import HOLD, LENGTH, PITCH
from .. import layout
from ..layout import CHORUS, LFO
from ..modules.oscillators.kernel import interval_st
from ..modules.oscillators.knobs import OFF_DB
from ..modules.oscillators.wavetables import BARS
from ..table import SUBTRACTIVE_TABLE
from .construction import MODULE_COSTS, sweep_cost
from .problem import LOWEST_REACHED, SubtractiveProblem
from .settings import NEUTRAL_COST
from .simplifying import neutral, settled, without_decay
from .switches import MODULE_MASKS, SWEEP_MASK, modules_on, turned_off

_NOISE_OVERHANG = 3
_IDLE_TURN = 0.003
_LEAST_WAIT_MS, _FULL_SUSTAIN = 0.2, 99.8
_DECIMALS = {"note": 3, "s": 4, "st": 3, "ct": 2, "Hz": 1, "ms": 1, "°": 0, "dB": 1, "%": 1}
_SCALES = 10.0 ** np.array([_DECIMALS.get(p.unit, 2) for p in SUBTRACTIVE_TABLE.parameters])
_SCALES[[LFO.rate, CHORUS.rate, CHORUS.delay]] = 1000


def pruned(problem: SubtractiveProblem, draft: Draft) -> Draft:
    """Without the modules that don't pay their way."""
    modules = modules_on(draft.knobs)[:0:-1]
    edits = [Edit(partial(turned_off, module=name), MODULE_COSTS[name]) for name in modules]
    return simplified(draft, edits, problem.evaluate, problem.free, problem.perceived_loss)


def tidied(problem: SubtractiveProblem, draft: Draft) -> Draft:
    draft = pruned(problem, draft)
    edits = [
        neutral(MODULE_MASKS["phase"], NEUTRAL_COST),
        neutral(SWEEP_MASK, sweep_cost(draft.knobs)),
        Edit(partial(_idle_at_rest, problem), NEUTRAL_COST),
    ]
    draft = simplified(draft, edits, problem.evaluate, problem.free, problem.perceived_loss)
    return problem.evaluate(neatened(problem, draft.knobs))


def _idle_at_rest(problem: SubtractiveProblem, knobs: Array) -> Array:
    space = problem.space_for(knobs)
    idle = (np.abs(positions_in(space, knobs) - space.rests) < _IDLE_TURN) & (space.pulls > 0)
    chosen = np.isin(np.arange(len(knobs)), space.places[idle])
    turn_knobs(space.only(chosen), space.rests[idle], knobs)
    return knobs


def neatened(problem: SubtractiveProblem, knobs: Array) -> Array:
    """The same note, with what can't be heard in it made sensible and the numbers rounded."""
    neat = knobs.copy()
    for module in MODULE_COSTS.keys() - set(modules_on(knobs)):
        neat = turned_off(neat, module)
    if not problem.analysis.dies_away:
        neat = settled(problem, neat)
    _darken_beyond(neat, problem.analysis.sound.rate_hz / 2)
    _neaten_envelopes(neat)
    second, third = MODULE_MASKS["osc2"], MODULE_MASKS["osc3"]
    if neat[layout.LEVEL[1]] <= OFF_DB and problem.free[second | third].all():
        neat[second] = neat[third]
        neat = turned_off(neat, "osc3")
    return np.where(problem.free, np.round(neat * _SCALES) / _SCALES, knobs)


def _darken_beyond(knobs: Array, top_hz: float) -> None:
    """Harmonics too high to be fitted come into range at a lower note, and must not stand out."""
    for index, first in enumerate(layout.PROFILE):
        hz = note_to_hz(knobs[PITCH] + interval_st(knobs, index)) * LOWEST_REACHED
        heard, bars = int((hz < top_hz).sum()), knobs[first : first + BARS]
        if heard:
            bars[heard:] = np.minimum(bars[heard:], np.median(bars[max(0, heard - 4) : heard]))


def _neaten_envelopes(knobs: Array) -> None:
    envelopes = np.array([*layout.ENVELOPE, layout.FILTER_ENVELOPE])[:, None]
    if knobs[HOLD] >= knobs[LENGTH]:
        unheard = envelopes + np.array([adsr.RELEASE, adsr.RELEASE_CURVE])
        knobs[HOLD], knobs[unheard] = knobs[LENGTH], layout.DEFAULT_KNOBS[unheard]
    for first in layout.ENVELOPE:
        if knobs[first + adsr.SUSTAIN] >= _FULL_SUSTAIN:
            without_decay(knobs, first)
    # A recording's own hiss goes on after the note; an instrument's noise doesn't.
    *tones, noise = np.add(layout.ENVELOPE, adsr.RELEASE)
    heard_ms = max(1000 * (knobs[LENGTH] - knobs[HOLD]), *knobs[tones])
    knobs[noise] = min(knobs[noise], _NOISE_OVERHANG * heard_ms)
    waits = envelopes + np.array([adsr.DELAY, adsr.HOLD])
    knobs[waits] *= knobs[waits] > _LEAST_WAIT_MS
