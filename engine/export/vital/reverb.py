"""Vital's reverb, with its filters and decay fitted to the tail of ours."""

import math
from functools import lru_cache

import numpy as np
import scipy.optimize

from ...arrays import Array
from ...audio.frames import decibels
from ...audio.units import note_to_hz
from ...patch.patch import Patch
from ...synths.subtractive.modules.reverb.kernel import CROSSOVER_HZ, NEPERS_PER_DECAY
from .settings import Settings

# The mean delay line, at the default size, and a round of it with its all-pass.
_LINE_S, _ROUND_S = 0.074, 0.096
# Fitted to its response to a burst of noise: how long the all-passes ring on their own, the mid's
# power, and the side's against that.
_DIFFUSER_DECAY_S, _FIRST_ROUND_POWER, _POWER_NEPERS_PER_DECAY, SIDE = 0.2, 0.182, 12.2, 0.62
_SHORTEST_S = 0.3
# The decay in octaves of a second, the two cutoffs as notes, and the shelf's gain in dB.
_CONTROLS = ("decay_time", "pre_high_cutoff", "high_shelf_cutoff", "high_shelf_gain")
_LOWEST, _HIGHEST = (math.log2(0.1), 60, 60, -6), (6, 128, 128, 0)
# The tails are compared at these frequencies and shares of the decay, for a sound whose power
# falls above a corner, down to a floor.
_HZ, _SHARES = np.geomspace(200, 12_000, 12)[:, None], np.linspace(0, 0.8, 9)
_CORNER_HZ, _FLOOR = 800, 1e-5


def set_reverb(settings: Settings, patch: Patch) -> float:
    """Returns the power gain of its wet sound against ours."""
    decay_s = patch["reverb.decay"] / 1000
    if patch["reverb.mix"] and decay_s < _SHORTEST_S:
        settings.notes.append("Vital's reverb can't be shorter than about 300 ms.")
    controls = _fitted(decay_s, patch["reverb.damping"] / 100)
    settings.set("reverb", on=1, size=0.5, **dict(zip(_CONTROLS, controls, strict=True)))
    return float(_their_tail(controls, np.zeros(1))[0, 0]) * (1 + SIDE)


@lru_cache(maxsize=1)
def _fitted(decay_s: float, damping: float) -> Array:
    source, ours = 1 / (1 + (_HZ / _CORNER_HZ) ** 2), _our_tail(damping)

    def gaps_db(controls: Array) -> Array:
        theirs = _their_tail(controls, _SHARES * decay_s)
        ratios = (source * theirs / theirs[0, 0] + _FLOOR) / (source * ours + _FLOOR)
        return decibels(ratios).ravel()

    start = np.clip([math.log2(decay_s), 120, 100, -1], _LOWEST, _HIGHEST)
    return scipy.optimize.least_squares(gaps_db, start, bounds=(_LOWEST, _HIGHEST)).x


def _our_tail(damping: float) -> Array:
    """The power that is still to come, shape (_HZ, _SHARES)."""
    bass = 1 / (1 + (_HZ / CROSSOVER_HZ) ** 2)
    bands = ((bass, 1.0), (1 - bass, 1 / (1 - damping)))
    pairs = [(a * b, speed + other) for a, speed in bands for b, other in bands]
    return np.sum([2 * g / s * np.exp(-NEPERS_PER_DECAY * s * _SHARES) for g, s in pairs], axis=0)


def _their_tail(controls: Array, times_s: Array) -> Array:
    """The mid's power that is still to come, shape (_HZ, times)."""
    knob_s, shelf_power = 2 ** controls[0], 10 ** (controls[3] / 10)
    pre, low = (1 / (1 + (_HZ / note_to_hz(note)) ** 2) for note in controls[1:3])
    shelf = low + shelf_power * (1 - low)
    kept = shelf * math.exp(-_POWER_NEPERS_PER_DECAY * _LINE_S / knob_s)
    # The decay knob counts only the time spent in the lines.
    round_nepers = 2 * NEPERS_PER_DECAY * _LINE_S / knob_s - np.log(shelf)
    decays_s = np.hypot(2 * NEPERS_PER_DECAY * _ROUND_S / round_nepers, _DIFFUSER_DECAY_S)
    fallen = np.exp(-2 * NEPERS_PER_DECAY * times_s / decays_s)
    return _FIRST_ROUND_POWER * pre * shelf / (1 - kept) * fallen
