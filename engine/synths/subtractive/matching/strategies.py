"""Ways to build a patch. Each strategy grows one construction on the sketch."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from ....arrays import Array
from ....fit.problem import Draft
from ....fit.ranking import closest
from ....fit.search import Strategy
from ....patch.table import HOLD, PITCH
from .. import layout
from ..layout import LFO
from ..modules.oscillators.knobs import OFF_DB
from . import moves
from .problem import SubtractiveProblem
from .settings import SKETCH_STEPS, Budget
from .simplifying import plainer_sketch
from .switches import PROFILES_MASK, is_on, turned_off
from .tunings import LOWEST_STRAY_ST, beatings, on_strays, stray_intervals_st, tuned

Move = Callable[[SubtractiveProblem, Array, Generator], Array]


def single_oscillator(problem: SubtractiveProblem, knobs: Array) -> Array:
    return problem.allowed(turned_off(turned_off(knobs, "osc2"), "osc3"))


def from_fresh_start(problem: SubtractiveProblem, knobs: Array, *, plain_wave: bool) -> Draft:
    """With `plain_wave`, the filter gets its chance before any harmonic is drawn."""
    if plain_wave:
        knobs = problem.levelled(
            np.where(PROFILES_MASK, layout.DEFAULT_KNOBS, knobs), PROFILES_MASK
        )
        knobs = problem.fit_sketch(knobs, SKETCH_STEPS, pace=2.0, frozen=PROFILES_MASK).knobs
    return problem.fit_sketch(knobs, SKETCH_STEPS)


def from_root(problem: SubtractiveProblem, knobs: Array, budget: Budget) -> list[Strategy]:
    """The constructions worth trying on top of `knobs`."""
    tries, wide = budget.tries, budget.wide
    spare = [
        index
        for index, level in enumerate(layout.LEVEL[: layout.OSCILLATORS])
        if index and knobs[level] <= OFF_DB and problem.can_set(level)
    ]
    if not spare:
        return []
    strategies = [partial(_grown, problem, knobs, dict.fromkeys(spare, 0.0), tries)]
    if not problem.can_set(*(layout.TUNE[index] for index in spare)):
        return list(strategies)
    lowest_st = max(problem.table["osc2.tune"].low, LOWEST_STRAY_ST)
    strays = stray_intervals_st(problem.analysis.partials, knobs[PITCH], 3, lowest_st)
    plans: list[tuple[float, ...]] = [(strays[0], 0.0)] if strays else []
    if len(strays) > 1:
        plans.append((strays[0], strays[1]) if len(spare) > 1 else (strays[1],))
    if wide:
        plans += [(stray, 0.0) for stray in strays[1:]] + [(12.0, 0.0)]
    for plan in plans:
        strategies.append(
            partial(_grown, problem, knobs, dict(zip(spare[::-1], plan, strict=False)), tries)
        )
    for beating in beatings(problem, knobs, 3 if wide else 1):
        strategies.append(partial(_beating, problem, knobs, spare, beating, tries))
    return list(strategies)


def _grown(
    problem: SubtractiveProblem,
    knobs: Array,
    intervals_st: dict[int, float],
    tries: int,
    random: Generator,
) -> list[Array]:
    """The patch after each oscillator is added, at its interval."""
    stages = []
    for index, interval_st in intervals_st.items():
        if interval_st:
            knobs = on_strays(problem, knobs, index, interval_st)
        starts = [
            moves.new_oscillator(problem, knobs, random, index, kind) for kind in range(tries)
        ]
        if interval_st:
            starts = [problem.levelled(start) for start in starts]
        knobs = closest([problem.fit_sketch(start, SKETCH_STEPS) for start in starts]).knobs
        stages.append(knobs)
    return stages


def _beating(
    problem: SubtractiveProblem,
    knobs: Array,
    spare: list[int],
    beating: tuple[float, float],
    tries: int,
    random: Generator,
) -> list[Array]:
    stages = [_with_beating(problem, knobs, spare[0], *beating)]
    if len(spare) > 1:
        stages += [
            _with_beating(problem, stages[0], spare[1], *more)
            for more in beatings(problem, stages[0], 1)
        ]
    return [*stages, *_grown(problem, stages[0], dict.fromkeys(spare[1:], 0.0), tries, random)]


def _with_beating(
    problem: SubtractiveProblem, knobs: Array, index: int, detune_st: float, lead_deg: float
) -> Array:
    def detuned(knobs: Array, sign: int) -> Array:
        knobs = tuned(problem, knobs, index, sign * detune_st)
        knobs[layout.LEAD[index]] = sign * lead_deg
        return knobs

    pair = problem.levelled(detuned(moves.doubled(knobs, index, below_db=6), 1))
    pair = problem.fit_sketch(pair, SKETCH_STEPS).knobs
    # The sketch hears the beat, but not which way it is tuned, nor where the note lies within it.
    options = []
    for sign, share in itertools.product((1, -1), (0, 0.4) if index == 1 else (0,)):
        option = detuned(pair, sign)
        option[PITCH] -= sign * share * detune_st
        options.append(problem.evaluate(problem.allowed(option)))
    return closest(options).knobs


def evolved(
    problem: SubtractiveProblem, knobs: Array, rounds: int, random: Generator
) -> list[Array]:
    """Keep the construction, and redraw one part after another while that helps."""
    options: list[Move] = [moves.new_filter]
    if len(problem.analysis.note_offs_s) > 1 and problem.can_set(HOLD):
        options.append(moves.other_note_off)
    if problem.can_set(layout.LEVEL[layout.NOISE_SOURCE]):
        options.append(moves.new_noise)
    options += [
        partial(moves.new_oscillator, index=index)
        for index in range(layout.OSCILLATORS)
        if knobs[layout.LEVEL[index]] > OFF_DB
    ]
    best = problem.fit_sketch(knobs, SKETCH_STEPS, pace=1.0)
    for number in range(rounds):
        move = options[number % len(options)]
        best = closest([best, problem.fit_sketch(move(problem, best.knobs, random), SKETCH_STEPS)])
    wavering = moves.with_tremolo(problem, best.knobs) if not best.knobs[LFO.level] else None
    if wavering is not None:
        draft = problem.fit_sketch(wavering, SKETCH_STEPS, pace=1.0)
        margin = 0.0 if is_on(best.knobs, "lfo") else 0.05
        best = draft if draft.loss < best.loss - margin else best
    return [plainer_sketch(problem, best).knobs]
