"""A subtractive patch made ready for the live instrument."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...dsp.frames import control_hop
from ...play.voices import Room, State
from . import layout
from .layout import CHORUS, DELAY, OUTPUT, REVERB
from .live_kernel import render_voices
from .modules.delay.kernel import echo_of
from .modules.drive.kernel import HISTORY
from .modules.noise.kernel import noise_loop, noise_spectrum
from .modules.oscillators.kernel import interval_st, unison, unison_sides
from .modules.oscillators.knobs import MOST_VOICES, OFF_DB
from .modules.oscillators.wavetables import TABLE_SIZE, table_spectrum, wavetables
from .modules.reverb.kernel import ROOMS, impulse_response
from .table import SUBTRACTIVE_TABLE

_LONGEST_DELAY_S = (
    SUBTRACTIVE_TABLE["chorus.delay"].high
    / 1000
    * (1 + SUBTRACTIVE_TABLE["chorus.depth"].high / 100)
)
_INTERPOLATION_TAPS = 4
# Stand-ins for sources that are off. They are only ever played at a gain of 0.
_NO_TABLES = np.zeros((1, TABLE_SIZE), dtype=np.float32)
_NO_LOOP = np.zeros(1, dtype=np.float32)

_NOISE_KNOBS = SUBTRACTIVE_TABLE.select(["noise.bands"])
_ROOM_KNOBS = SUBTRACTIVE_TABLE.select(["reverb.decay", "reverb.damping"])


@dataclass(frozen=True)
class _Recipe:
    """Knobs as a cache key for a slow part, which is rebuilt only when its `essence` changes."""

    knobs: Array = field(compare=False)
    essence: bytes


class SubtractiveVoices:
    """The first note is the offline render. Later ones differ if the unison runs free."""

    def __init__(self, knobs: Array, rate_hz: int, ring_s: float) -> None:
        self.hop, self.ring_s, self.room = control_hop(rate_hz), ring_s, _room(knobs, rate_hz)
        self._rate_hz, self.echo = rate_hz, echo_of(knobs, rate_hz) if knobs[DELAY.mix] else None
        # The step from one patch to the next comes out of the chorus a second time.
        delay_s = knobs[CHORUS.delay] / 1000 * (1 + knobs[CHORUS.depth] / 100)
        self.settle_s = float(delay_s) if knobs[CHORUS.mix] > 0 else 0.0
        on = [knobs[level] > OFF_DB for level in layout.LEVEL]
        tables = tuple(
            _tables(_Recipe(knobs, table_spectrum(knobs, index).tobytes()), index)
            if on[index]
            else _NO_TABLES
            for index in range(layout.OSCILLATORS)
        )
        noise = _Recipe(knobs, knobs[_NOISE_KNOBS].tobytes())
        loop = _loop(noise, rate_hz) if on[layout.NOISE_SOURCE] else _NO_LOOP
        intervals_st = np.array([interval_st(knobs, index) for index in range(layout.OSCILLATORS)])
        ratios, weights = unison(knobs)
        copies = (ratios, weights, unison_sides(len(ratios)))
        self._patch = (knobs, tables, intervals_st, copies, loop, float(rate_hz))

    def new_state(self, slots: int) -> State:
        history = math.ceil(_LONGEST_DELAY_S * self._rate_hz) + _INTERPOLATION_TAPS
        return (
            np.zeros((slots, layout.OSCILLATORS, MOST_VOICES)),  # Phases.
            np.zeros((slots, layout.OSCILLATORS), dtype=np.int64),  # Wavetable rows.
            np.zeros((slots, 3, 2, 2)),  # Filters: mid, side and noise, in two stages.
            np.zeros((slots, 3)),  # The LFO's last rate and its shift; the chorus's turns.
            np.zeros((slots, history), dtype=np.float32),  # What the chorus delays.
            np.zeros((slots, 2, HISTORY), dtype=np.float32),  # What the drive delays.
        )

    def render(self, slots: Array, bends_st: Array, gains: Array, state: State, out: Array) -> None:
        render_voices(*self._patch, slots, bends_st, gains, state, out)


def _room(knobs: Array, rate_hz: int) -> Room | None:
    mix = float(knobs[REVERB.mix]) / 100
    if mix == 0:
        return None
    responses = _responses(_Recipe(knobs, knobs[_ROOM_KNOBS].tobytes()), rate_hz)
    return Room(
        responses, 1 - mix, mix, mix * float(knobs[OUTPUT.width] * knobs[REVERB.spread]) / 1e4
    )


@lru_cache(maxsize=2 * layout.OSCILLATORS)
def _tables(recipe: _Recipe, oscillator: int) -> Array:
    return wavetables(recipe.knobs, oscillator)


@lru_cache(maxsize=2)
def _loop(recipe: _Recipe, rate_hz: int) -> Array:
    return noise_loop(noise_spectrum(recipe.knobs, rate_hz))


@lru_cache(maxsize=2)
def _responses(recipe: _Recipe, rate_hz: int) -> Array:
    return np.stack([impulse_response(recipe.knobs, rate_hz, room) for room in ROOMS])
