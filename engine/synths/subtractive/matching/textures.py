"""Trials of unison, chorus and reverb. Their gradients are rough, so each starts from a search."""

import itertools
import math

import numpy as np

from ....arrays import Array
from ....patch.table import PITCH
from .. import layout as at
from ..table import OFF_DB
from .problem import Bench, Draft
from .switches import turned_off
from .tunings import unexplained, wobble

# Partials that stray this far from a smooth envelope may be a stack of detuned copies.
_STACK_WOBBLE = 0.55
# Above this, Vital can't give the outer copies of an odd count their full level.
_STACK_BLEND = 70
_COMBED_PARTIALS, _MIN_COMB_SHARE = 12, 0.04
_REFIT_STEPS = 60


def _with(bench: Bench, knobs: Array, changes: dict[int, float], louder_db: float = 0.0) -> Array:
    knobs = knobs.copy()
    knobs[list(changes)] = list(changes.values())
    levels = np.array(at.LEVEL)[knobs[list(at.LEVEL)] > OFF_DB]
    knobs[levels] += louder_db
    return bench.allowed(knobs)


def unison_trials(bench: Bench, knobs: Array, detunes: int) -> list[Array]:
    """`knobs` as a stack, if the target's partials swell and fade as a stack's do."""
    can = bench.can_set(at.VOICES, at.DETUNE, at.BLEND) and knobs[at.VOICES] == 1
    if not can or wobble(bench, knobs) < _STACK_WOBBLE:
        return []
    # The noise may have been standing in for the very blur that is now added.
    noise = at.LEVEL[at.NOISE_SOURCE]
    stack = {at.BLEND: _STACK_BLEND, noise: max(knobs[noise] - 6, OFF_DB)}
    return [
        _with(bench, knobs, stack | {at.VOICES: voices, at.DETUNE: cents})
        for voices, cents in zip(itertools.cycle((3, 5)), np.geomspace(5, 40, detunes))
    ]


def chorus_trials(bench: Bench, knobs: Array) -> list[Array]:
    """Delays whose moving comb lines up with what the sketch leaves unexplained."""
    if not bench.can_set(at.CHORUS_MIX, at.CHORUS_DELAY):
        return []
    gaps, weights = (x[:_COMBED_PARTIALS] for x in unexplained(bench, knobs))
    hz, times_s = bench.cells(knobs).hz[: len(gaps)], bench.picture(knobs[PITCH]).row_times_s
    swing = 1 + knobs[at.CHORUS_DEPTH] / 100 * np.sin(2 * np.pi * knobs[at.CHORUS_RATE] * times_s)
    knob = bench.table["chorus.delay"]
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
            louder_db = _mix_loss_db(mix) - _mix_loss_db(knobs[at.CHORUS_MIX])
            trials.append(
                _with(
                    bench, knobs, {at.CHORUS_MIX: mix, at.CHORUS_DELAY: delays_ms[best]}, louder_db
                )
            )
    return trials


def _mix_loss_db(mix: float) -> float:
    """What a mix of two unrelated signals of equal power loses."""
    return -10 * math.log10((1 - mix / 100) ** 2 + (mix / 100) ** 2)


def in_best_room(bench: Bench, knobs: Array) -> Draft:
    """`knobs` refitted on the sketch in the room, or lack of one, that suits the target best."""
    rooms = [knobs, bench.allowed(turned_off(knobs, "reverb"))]
    if bench.can_set(at.REVERB_MIX, at.REVERB_DECAY):
        rooms += [
            _with(bench, knobs, {at.REVERB_MIX: mix, at.REVERB_DECAY: decay_ms})
            for mix, decay_ms in itertools.product((25, 65), (250, 700, 1800, 4500))
        ]
    drafts = [bench.sketched(bench.levelled(room), _REFIT_STEPS) for room in rooms]
    return min(drafts, key=lambda draft: draft.cost)


def room_trials(bench: Bench, knobs: Array) -> list[Array]:
    """The room that `knobs` has, a little larger or smaller and wetter or drier."""
    if not knobs[at.REVERB_MIX]:
        return []
    mixes = np.clip(knobs[at.REVERB_MIX] + np.array([-17, 0, 17, 33]), 3, 100)
    return [
        _with(
            bench,
            knobs,
            {at.REVERB_MIX: mix, at.REVERB_DECAY: knobs[at.REVERB_DECAY] * scale},
            _mix_loss_db(mix) - _mix_loss_db(knobs[at.REVERB_MIX]),
        )
        for mix, scale in itertools.product(mixes, (0.55, 0.75, 1, 1.35))
    ]
