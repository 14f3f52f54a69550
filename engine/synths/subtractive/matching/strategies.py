"""Ways to build a patch. Each lane grows one construction on the sketch."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from ....arrays import Array
from ....patch.table import HOLD, PITCH
from .. import layout as at
from ..table import OFF_DB
from . import moves
from .problem import Bench, Draft
from .simplifying import simplified
from .switches import PROFILES_MASK, is_on, turned_off
from .tunings import LOWEST_STRAY_ST, beatings, on_strays, stray_intervals_st, tuned

SKETCH_STEPS = 130
Lane = Callable[[Generator], list[Array]]
Move = Callable[[Bench, Array, Generator], Array]


def cheapest(drafts: list[Draft]) -> Draft:
    return min(drafts, key=lambda draft: draft.cost)


def single_oscillator(bench: Bench, knobs: Array) -> Array:
    return bench.allowed(turned_off(turned_off(knobs, "osc2"), "osc3"))


def from_fresh_start(bench: Bench, knobs: Array, *, plain_wave: bool) -> Draft:
    """With `plain_wave`, the filter gets its chance before any harmonic is drawn."""
    if plain_wave:
        knobs = bench.levelled(np.where(PROFILES_MASK, at.DEFAULT_KNOBS, knobs), PROFILES_MASK)
        knobs = bench.sketched(knobs, SKETCH_STEPS, pace=2.0, frozen=PROFILES_MASK).knobs
    return bench.sketched(knobs, SKETCH_STEPS)


def lanes_from(bench: Bench, knobs: Array, tries: int, wide: bool) -> list[Lane]:
    """The constructions worth trying on top of `knobs`, with `tries` draws for each new part."""
    spare = [
        index
        for index, level in enumerate(at.LEVEL[: at.OSCILLATORS])
        if index and knobs[level] <= OFF_DB and bench.can_set(level)
    ]
    if not spare:
        return []
    lanes = [partial(_grown, bench, knobs, dict.fromkeys(spare, 0.0), tries)]
    if not bench.can_set(*(at.TUNE[index] for index in spare)):
        return list(lanes)
    lowest_st = max(bench.table["osc2.tune"].low, LOWEST_STRAY_ST)
    strays = stray_intervals_st(bench.analysis.partials, knobs[PITCH], 3, lowest_st)
    plans: list[tuple[float, ...]] = [(strays[0], 0.0)] if strays else []
    if len(strays) > 1:
        plans.append((strays[0], strays[1]) if len(spare) > 1 else (strays[1],))
    if wide:
        plans += [(stray, 0.0) for stray in strays[1:]] + [(12.0, 0.0)]
    for plan in plans:
        lanes.append(
            partial(_grown, bench, knobs, dict(zip(spare[::-1], plan, strict=False)), tries)
        )
    for beating in beatings(bench, knobs, 3 if wide else 1):
        lanes.append(partial(_beating, bench, knobs, spare, beating, tries))
    return list(lanes)


def _grown(
    bench: Bench, knobs: Array, intervals_st: dict[int, float], tries: int, random: Generator
) -> list[Array]:
    """The patch after each oscillator is added, at its interval."""
    stages = []
    for index, interval_st in intervals_st.items():
        if interval_st:
            knobs = on_strays(bench, knobs, index, interval_st)
        starts = [moves.new_oscillator(bench, knobs, random, index, kind) for kind in range(tries)]
        if interval_st:
            starts = [bench.levelled(start) for start in starts]
        knobs = cheapest([bench.sketched(start, SKETCH_STEPS) for start in starts]).knobs
        stages.append(knobs)
    return stages


def _beating(
    bench: Bench,
    knobs: Array,
    spare: list[int],
    beating: tuple[float, float],
    tries: int,
    random: Generator,
) -> list[Array]:
    stages = [_with_beating(bench, knobs, spare[0], *beating)]
    if len(spare) > 1:
        stages += [
            _with_beating(bench, stages[0], spare[1], *more)
            for more in beatings(bench, stages[0], 1)
        ]
    return [*stages, *_grown(bench, stages[0], dict.fromkeys(spare[1:], 0.0), tries, random)]


def _with_beating(
    bench: Bench, knobs: Array, index: int, detune_st: float, lead_deg: float
) -> Array:
    def detuned(knobs: Array, sign: int) -> Array:
        knobs = tuned(bench, knobs, index, sign * detune_st)
        knobs[at.LEAD[index]] = sign * lead_deg
        return knobs

    pair = bench.levelled(detuned(moves.doubled(knobs, index, below_db=6), 1))
    pair = bench.sketched(pair, SKETCH_STEPS).knobs
    # The sketch hears the beat, but not which way it is tuned, nor where the note lies within it.
    options = []
    for sign, share in itertools.product((1, -1), (0, 0.4) if index == 1 else (0,)):
        option = detuned(pair, sign)
        option[PITCH] -= sign * share * detune_st
        options.append(bench.heard(bench.allowed(option)))
    return cheapest(options).knobs


def evolved(bench: Bench, knobs: Array, rounds: int, random: Generator) -> Array:
    """Keep the construction, and redraw one part after another while that helps."""
    options: list[Move] = [moves.new_filter]
    if len(bench.analysis.note_offs_s) > 1 and bench.can_set(HOLD):
        options.append(moves.other_note_off)
    if bench.can_set(at.LEVEL[at.NOISE_SOURCE]):
        options.append(moves.new_noise)
    options += [
        partial(moves.new_oscillator, index=index)
        for index in range(at.OSCILLATORS)
        if knobs[at.LEVEL[index]] > OFF_DB
    ]
    best = bench.sketched(knobs, SKETCH_STEPS, pace=1.0)
    for number in range(rounds):
        move = options[number % len(options)]
        best = cheapest([best, bench.sketched(move(bench, best.knobs, random), SKETCH_STEPS)])
    wavering = moves.with_tremolo(bench, best.knobs) if not best.knobs[at.LFO_LEVEL] else None
    if wavering is not None:
        draft = bench.sketched(wavering, SKETCH_STEPS, pace=1.0)
        margin = 0.0 if is_on(best.knobs, "lfo") else 0.05
        best = draft if draft.cost < best.cost - margin else best
    return simplified(bench, best).knobs
