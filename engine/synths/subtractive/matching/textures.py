"""Trials of unison, chorus and reverb. Their gradients are rough, so each starts from a search."""

import itertools
import math

import numpy as np

from ....arrays import Array
from ....fit.problem import Draft
from ....fit.ranking import closest
from ....patch.table import PITCH
from .. import layout
from ..layout import CHORUS, REVERB, UNISON
from ..modules.oscillators.knobs import OFF_DB
from .problem import SubtractiveProblem
from .settings import ROOM_STEPS
from .switches import turned_off
from .tunings import unexplained, wobble

# Partials that stray this far from a smooth envelope may be a stack of detuned copies.
_STACK_WOBBLE = 0.55
# Above this, Vital can't give the outer copies of an odd count their full level.
_STACK_BLEND = 70
_COMBED_PARTIALS, _MIN_COMB_SHARE = 12, 0.04


def _with(
    problem: SubtractiveProblem, knobs: Array, changes: dict[int, float], louder_db: float = 0.0
) -> Array:
    knobs = knobs.copy()
    knobs[list(changes)] = list(changes.values())
    levels = np.array(layout.LEVEL)[knobs[list(layout.LEVEL)] > OFF_DB]
    knobs[levels] += louder_db
    return problem.allowed(knobs)


def unison_trials(problem: SubtractiveProblem, knobs: Array, detunes: int) -> list[Array]:
    """`knobs` as a stack, if the target's partials swell and fade as a stack's do."""
    can = problem.can_set(UNISON.voices, UNISON.detune, UNISON.blend) and knobs[UNISON.voices] == 1
    if not can or wobble(problem, knobs) < _STACK_WOBBLE:
        return []
    # The noise may have been standing in for the very blur that is now added.
    noise = layout.LEVEL[layout.NOISE_SOURCE]
    stack = {UNISON.blend: _STACK_BLEND, noise: max(knobs[noise] - 6, OFF_DB)}
    return [
        _with(problem, knobs, stack | {UNISON.voices: voices, UNISON.detune: cents})
        for voices, cents in zip(itertools.cycle((3, 5)), np.geomspace(5, 40, detunes))
    ]


def chorus_trials(problem: SubtractiveProblem, knobs: Array) -> list[Array]:
    """Delays whose moving comb lines up with what the sketch leaves unexplained."""
    if not problem.can_set(CHORUS.mix, CHORUS.delay):
        return []
    gaps, weights = (x[:_COMBED_PARTIALS] for x in unexplained(problem, knobs))
    hz, times_s = problem.cells(knobs).hz[: len(gaps)], problem.spectrum(knobs[PITCH]).row_times_s
    swing = 1 + knobs[CHORUS.depth] / 100 * np.sin(2 * np.pi * knobs[CHORUS.rate] * times_s)
    knob = problem.table["chorus.delay"]
    delays_ms = np.geomspace(knob.low, knob.high, 600, dtype=np.float32)
    combs = np.cos(
        delays_ms[:, None, None] * (2e-3 * np.pi * hz[:, None] * swing).astype(np.float32)
    )
    along = (combs * (gaps * weights).astype(np.float32)).sum(axis=(1, 2))
    if 2 * max(along.max(), 0) ** 2 <= _MIN_COMB_SHARE * weights.sum() * (gaps**2 * weights).sum():
        return []
    trials = []
    for _ in range(3):
        best = int(along.argmax())
        along[max(0, best - 6) : best + 6] = -np.inf
        for mix in (12, 30, 50, 70, 88):
            louder_db = _mix_loss_db(mix) - _mix_loss_db(knobs[CHORUS.mix])
            trials.append(
                _with(problem, knobs, {CHORUS.mix: mix, CHORUS.delay: delays_ms[best]}, louder_db)
            )
    return trials


def _mix_loss_db(mix: float) -> float:
    """What a mix of two unrelated signals of equal power loses."""
    return -10 * math.log10((1 - mix / 100) ** 2 + (mix / 100) ** 2)


def in_best_room(problem: SubtractiveProblem, knobs: Array) -> Draft:
    """`knobs` refitted on the sketch in the room, or lack of one, that suits the target best."""
    rooms = [knobs, problem.allowed(turned_off(knobs, "reverb"))]
    if problem.can_set(REVERB.mix, REVERB.decay):
        rooms += [
            _with(problem, knobs, {REVERB.mix: mix, REVERB.decay: decay_ms})
            for mix, decay_ms in itertools.product((25, 65), (250, 700, 1800, 4500))
        ]
    drafts = [problem.fit_sketch(problem.levelled(room), ROOM_STEPS) for room in rooms]
    return closest(drafts)


def room_trials(problem: SubtractiveProblem, knobs: Array) -> list[Array]:
    """The room that `knobs` has, a little larger or smaller and wetter or drier."""
    if not knobs[REVERB.mix]:
        return []
    mixes = np.clip(knobs[REVERB.mix] + np.array([-17, 0, 17, 33]), 3, 100)
    return [
        _with(
            problem,
            knobs,
            {REVERB.mix: mix, REVERB.decay: knobs[REVERB.decay] * scale},
            _mix_loss_db(mix) - _mix_loss_db(knobs[REVERB.mix]),
        )
        for mix, scale in itertools.product(mixes, (0.55, 0.75, 1, 1.35))
    ]
