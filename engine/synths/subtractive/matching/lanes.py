"""Ways to build a patch. Each lane grows one construction on the sketch."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from ....arrays import Array
from ....patch.table import HOLD, PITCH
from .. import layout as at
from ..table import OFF_DB
from . import moves
from .bench import Bench, Draft
from .habits import is_on, turned_off
from .tunings import beating_detune_st, on_strays, stray_intervals_st, tuned

SKETCH_STEPS = 130
Lane = Callable[[Generator], list[Array]]
Move = Callable[[Bench, Array, Generator], Array]


def cheapest(drafts: list[Draft]) -> Draft:
    return min(drafts, key=lambda draft: draft.cost)


def single_oscillator(bench: Bench, knobs: Array) -> Array:
    return bench.allowed(turned_off(turned_off(knobs, "osc2"), "osc3"))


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
    lowest_st = max(bench.table["osc2.tune"].low, -25)
    strays = stray_intervals_st(bench.analysis.partials, knobs[PITCH], 3, lowest_st)
    plans = [(strays[0], 0.0)] if strays else []
    if len(strays) > 1:
        plans.append((strays[0], strays[1]) if len(spare) > 1 else (strays[1],))
    if wide:
        plans += [(stray, 0.0) for stray in strays[1:]] + [(12.0, 0.0)]
    for plan in plans:
        lanes.append(
            partial(_grown, bench, knobs, dict(zip(spare[::-1], plan, strict=False)), tries)
        )
    if detune_st := beating_detune_st(bench, knobs):
        lanes.append(partial(_beating, bench, knobs, spare, detune_st, tries))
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
    bench: Bench, knobs: Array, spare: list[int], detune_st: float, tries: int, random: Generator
) -> list[Array]:
    index = spare[0]
    pair = tuned(bench, moves.doubled(knobs, index, below_db=6), index, detune_st)
    pair = bench.sketched(bench.levelled(pair), 2 * SKETCH_STEPS).knobs
    # The sketch hears the beat but not which way it is tuned, nor where between the two the note is.
    options = []
    for sign in (1, -1):
        for share in (0, 0.25, 0.5):
            option = tuned(bench, pair, index, sign * detune_st)
            option[PITCH] -= sign * share * detune_st
            options.append(bench.heard(bench.allowed(option)))
    pair = cheapest(options).knobs
    return [pair, *_grown(bench, pair, dict.fromkeys(spare[1:], 0.0), tries, random)]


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
        margin = 0.0 if is_on(best.knobs, "lfo") else 0.03
        best = draft if draft.cost < best.cost - margin else best
    return np.array(best.knobs)
