"""Trials of what the sketch can't hear: unison, chorus and reverb."""

import numpy as np

from ....arrays import Array
from .. import layout as at
from ..table import OFF_DB
from .bench import Bench


def _with(bench: Bench, knobs: Array, changes: dict[int, float], noise_db: float = 0.0) -> Array:
    knobs, noise = knobs.copy(), at.LEVEL[at.NOISE_SOURCE]
    knobs[list(changes)] = list(changes.values())
    # The noise may have been standing in for the very blur that is now added.
    knobs[noise] = max(knobs[noise] + noise_db, OFF_DB)
    return bench.allowed(knobs)


def unison_trials(bench: Bench, knobs: Array, detunes: int) -> list[Array]:
    if not bench.can_set(at.VOICES, at.DETUNE, at.BLEND) or knobs[at.VOICES] > 1:
        return []
    return [
        _with(
            bench,
            knobs,
            {at.VOICES: 3, at.DETUNE: cents, at.BLEND: 35, at.GAIN: knobs[at.GAIN] + 0.5},
            -3,
        )
        for cents in np.geomspace(3, 40, detunes)
    ]


def chorus_trials(bench: Bench, knobs: Array, delays: int) -> list[Array]:
    if not bench.can_set(at.CHORUS_MIX, at.CHORUS_DELAY):
        return []
    return [
        _with(bench, knobs, {at.CHORUS_MIX: mix, at.CHORUS_DELAY: delay_ms})
        for delay_ms in np.geomspace(1.05, 19, delays)
        for mix in (20, 80)
    ]


def reverb_trials(bench: Bench, knobs: Array) -> list[Array]:
    if not bench.can_set(at.REVERB_MIX, at.REVERB_DECAY) or knobs[at.REVERB_MIX]:
        return []
    return [
        _with(bench, knobs, {at.REVERB_MIX: 15, at.REVERB_DECAY: decay_ms})
        for decay_ms in (250, 800, 2500)
    ]
