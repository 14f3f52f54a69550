"""Envelopes for what the sound didn't show: a key held longer, or let go sooner."""

import itertools

import numpy as np

from ....arrays import Array
from ....dsp import adsr
from ....dsp.envelope import envelope
from .. import layout
from .problem import SubtractiveProblem
from .switches import DECAY_KNOBS

_RELEASES_MS, _CURVES = np.geomspace(100, 12_000, 22).tolist(), (-4, -2, 0, 1.5)
_KEY_UP_SHARES = (0.2, 0.4, 0.6)
# The height of an envelope whose level is 50 dB down.
_FAINT = 0.056


def settled(problem: SubtractiveProblem, knobs: Array, hold_s: float) -> Array:
    """The same sound, with decays that outlast `hold_s` ending there in a sustain.

    The note then holds its level for as long as the key is down. A piece of a curve is a curve.
    """
    knobs, moved = knobs.copy(), DECAY_KNOBS[1:]
    for first in layout.ENVELOPES:
        own = knobs[first:]
        heard_ms = 1000 * hold_s - own[adsr.DELAY] - own[adsr.ATTACK] - own[adsr.HOLD]
        if heard_ms <= 1 and own[adsr.HOLD] and problem.can_set(first + adsr.SUSTAIN):
            own[adsr.SUSTAIN] = 100
        is_changed = own[adsr.DECAY] != layout.DEFAULT_KNOBS[first + adsr.DECAY]
        if is_changed and 1 < heard_ms < own[adsr.DECAY] and problem.can_set(*first + moved):
            own[adsr.SUSTAIN] = 100 * envelope(own, np.inf, np.array([hold_s]))[0]
            own[adsr.DECAY_CURVE] *= heard_ms / own[adsr.DECAY]
            own[adsr.DECAY] = heard_ms
    return knobs


def ringing_on(knobs: Array, length_s: float) -> Array:
    """A copy whose releases go on as the envelopes did, so that a key-up changes little."""
    knobs, times_s = knobs.copy(), np.linspace(0, length_s, 48)
    for first in layout.ENVELOPES:
        own = knobs[first : first + adsr.KNOBS]
        held, gaps = envelope(own, np.inf, times_s), {}
        for release in itertools.product(_RELEASES_MS, _CURVES):
            own[[adsr.RELEASE, adsr.RELEASE_CURVE]] = release
            let_go = np.array([envelope(own, s * length_s, times_s) for s in _KEY_UP_SHARES])
            gaps[release] = np.abs(np.log((let_go + _FAINT) / (held + _FAINT))).mean()
        own[[adsr.RELEASE, adsr.RELEASE_CURVE]] = min(gaps, key=gaps.__getitem__)
    return knobs
