"""The loss of `fm` patches against one target, and the gradient steps on their smooth knobs."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....arrays import Array
from ....audio.sound import Sound
from ....fit.descent import Descent
from ....fit.losses.match import MatchLoss
from ....fit.space import space_of
from ....patch.parameter import Prior
from ....patch.table import HOLD
from .. import table
from ..oscillator import SINE, oscillate
from ..signal_path import (
    SMOOTH_KNOBS,
    Shaped,
    at_rate,
    gradient,
    mixed,
    oversampling,
    padded_length,
    raw_wave,
    shape,
    tuning_hz,
)

_SPACE = space_of(
    [replace(table.FM_TABLE.parameters[place], prior=Prior(0.03)) for place in SMOOTH_KNOBS],
    np.array(SMOOTH_KNOBS),
)
_KEPT_WAVES = 64
# Gives back the treble that rounding the edges takes at a low rate.
_BRIGHTENING = np.array([-0.2, 1.4, -0.2], dtype=np.float32)


class Objective:
    """Patches are rows of values, and are played on their own note.

    A `rough` one doesn't oversample, which makes a new wave several times cheaper.
    """

    def __init__(self, target: Sound, free: Array, loss: MatchLoss, *, rough: bool) -> None:
        self._target, self._free, self._loss, self._rough = target, free, loss, rough
        self._length = padded_length(len(target.samples), target.rate_hz)
        # A mutant differs from its parent in one oscillator at most.
        self._wave = lru_cache(_KEPT_WAVES)(self._new_wave)

    def __call__(self, brood: Array) -> Array:
        return np.array([self._loss(self.sound(knobs)) for knobs in brood])

    def sound(self, knobs: Array) -> Array:
        return self._shaped(knobs, self._waves(knobs)).sound[: len(self._target.samples)]

    def levelled(self, knobs: Array) -> Array:
        """The patch with the target's energy, as far as its free levels allow."""
        gain = np.std(self._target.samples) / max(float(np.std(self.sound(knobs))), 1e-9)
        levelled, places = knobs.copy(), [place for place in table.LEVELS if self._free[place]]
        loudest = max(knobs[places].max(initial=0), 1e-9)
        levelled[places] *= min(gain, table.FM_TABLE.parameters[table.LEVELS[0]].high / loudest)
        return levelled

    def descended(self, knobs: Array, steps: int, pace: float = 1.0) -> Array:
        """Frequencies, depths and rates stay: their gradients point nowhere useful."""
        waves, movable = self._waves(knobs), self._free.copy()
        movable[list(table.LEVELS)] &= knobs[list(table.LEVELS)] > 0

        def objective(turned: Array) -> tuple[float, Array]:
            shaped, count = self._shaped(turned, waves), len(self._target.samples)
            loss, d_sound = self._loss.with_gradient(shaped.sound[:count])
            d_sound = np.pad(d_sound, (0, self._length - count))
            return loss, gradient(turned, waves, shaped, d_sound, self._target.rate_hz)

        return Descent(objective, _SPACE.only(movable), knobs, steps, pace).finished().knobs

    def _shaped(self, knobs: Array, waves: Array) -> Shaped:
        return shape(knobs, mixed(knobs, waves), float(knobs[HOLD]), 0.0, self._target.rate_hz)

    def _waves(self, knobs: Array) -> Array:
        waves = np.zeros((len(table.WAVES), self._length), dtype=np.float32)
        for wave in np.flatnonzero(knobs[list(table.LEVELS)]).tolist():
            waves[wave] = self._wave(wave, tuning_hz(knobs, wave, 0.0))
        return waves

    def _new_wave(self, wave: int, tuning: tuple[float, float, float]) -> Array:
        rate_hz = self._target.rate_hz
        if not self._rough or oversampling(rate_hz) == 1:
            return at_rate(raw_wave(wave, tuning, self._length, rate_hz), rate_hz)
        out = np.empty(self._length, dtype=np.float32)
        hz, depth_hz, swing_hz = tuning
        oscillate(wave, hz / rate_hz, depth_hz / rate_hz, swing_hz / rate_hz, np.zeros(2), out)
        return out if wave == SINE else np.convolve(out, _BRIGHTENING, "same")
