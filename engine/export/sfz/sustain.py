"""What a patch does while its key is down, found by listening, and a loop that keeps it going."""

from dataclasses import dataclass

import numpy as np
import scipy.signal

from ...arrays import Array
from ...audio.units import NEPERS_PER_DB
from ...patch.patch import Patch
from ...synths.rendering import render
from ..riff import RATE_HZ
from .levels import NEPERS_PER_STAGE, RANGE_DB, audible_s, level_db, levels_db, to_samples

LONGEST_S = 6.0
_PROBE_S, _PROBE_STEP_S = 20.0, 0.5
_STEADY_DB = 0.5
_SHORTEST_LOOP_S, _LONGEST_LOOP_S, _CROSSFADE_S = 0.25, 2.05, 0.25
_FALL_STEP_S, _COST_PER_LOOP_S, _MOST_LEVELLING_DB, _GUARD_SAMPLES = 2.0, 0.01, 20, 64
LOOP_ROOM_S = _CROSSFADE_S + _LONGEST_LOOP_S


@dataclass(frozen=True)
class Sustain:
    """A sound that either ends at `length_s`, or is looped from then on.

    A loop that is `cut_short` goes on to fall at `fall_db_per_s` until it reaches `final_db`.
    """

    length_s: float
    loops: bool
    cut_short: bool = False
    fall_db_per_s: float = 0.0
    final_db: float = 0.0

    def envelope_opcodes(self) -> str:
        if self.final_db > -_STEADY_DB:
            return ""
        decay_s = min(NEPERS_PER_STAGE / NEPERS_PER_DB / self.fall_db_per_s, 100)
        sustain = 100 * 10 ** (self.final_db / 20)
        return f"ampeg_hold={self.length_s:g} ampeg_decay={decay_s:.3f} ampeg_sustain={sustain:.3f}"


def sustain_of(patch: Patch, key: int, least_s: float) -> Sustain:
    """`least_s` is how much of a lasting sound is wanted before its loop."""
    held = render(patch, note=key, hold_s=_PROBE_S, length_s=_PROBE_S, rate_hz=RATE_HZ).samples
    peak_db = levels_db(held).max()
    end_s = audible_s(held, peak_db)
    if end_s <= LONGEST_S + LOOP_ROOM_S:
        return Sustain(end_s, loops=False)
    # The level of the slope follows the brightness.
    settled_s = max(_settled_s(held), _settled_s(np.diff(held, prepend=0)))
    if settled_s <= LONGEST_S:
        return Sustain(min(max(settled_s, least_s), LONGEST_S), loops=True)
    later = levels_db(held[to_samples(LONGEST_S) :], _FALL_STEP_S)
    later = np.maximum(later, peak_db - RANGE_DB) - later[0]
    if later[-1] > -_STEADY_DB:
        return Sustain(LONGEST_S, loops=True, cut_short=True)
    halfway = int(np.argmax(later <= later[-1] / 2))
    final_db = float(later[-1]) if end_s >= _PROBE_S else -RANGE_DB
    fall_db_per_s = float(-later[halfway] / (_FALL_STEP_S * halfway))
    return Sustain(LONGEST_S, True, True, fall_db_per_s, final_db)


def _settled_s(held: Array) -> float:
    """When the level enters, for good, the range that it wanders over at the end."""
    levels = levels_db(held, _PROBE_STEP_S)
    last = levels[-len(levels) // 3 :]
    outside = (levels > last.max() + _STEADY_DB) | (levels < last.min() - _STEADY_DB)
    return _PROBE_STEP_S * float(np.flatnonzero(outside).max(initial=-1) + 2)


def looped(held: Array, start_s: float) -> tuple[Array, tuple[int, int]]:
    """A sample that is `held` up to its loop, and the first and last sample of that loop.

    `held` runs LOOP_ROOM_S past `start_s`. The loop ends where the sound best repeats itself,
    so that it takes in whole cycles of the wave, of its beats and of any vibrato.
    """
    fade = to_samples(_CROSSFADE_S)
    lead, rest = held[: to_samples(start_s)], held[to_samples(start_s) :].astype(np.float64)
    correlation = _correlation(rest, fade)
    lengths = np.arange(to_samples(_SHORTEST_LOOP_S), len(correlation))
    # Of equally good loops, the shortest makes the smallest file.
    length = int(lengths[np.argmax(correlation[lengths] - _COST_PER_LOOP_S * lengths / RATE_HZ)])
    rest = rest[: length + fade]
    # A sound that is still fading would pulse once a loop, so hold its level.
    fallen_db = level_db(rest[:fade]) - level_db(rest[length:])
    fallen_db = np.clip(fallen_db, -_MOST_LEVELLING_DB, _MOST_LEVELLING_DB)
    rest *= 10 ** (fallen_db / 20 * np.arange(len(rest)) / length)
    arriving = np.sin(np.linspace(0, np.pi / 2, fade)) ** 2
    leaving = 1 - arriving
    power = arriving**2 + leaving**2 + 2 * max(correlation[length], 0) * arriving * leaving
    rest[length:] = (leaving * rest[length:] + arriving * rest[:fade]) / np.sqrt(power)
    first = len(lead) + fade
    # Samplers read a little past the loop's end when they interpolate.
    guard = rest[fade : fade + _GUARD_SAMPLES]
    return np.concatenate([lead, rest, guard]), (first, first + length - 1)


def _correlation(samples: Array, size: int) -> Array:
    """The correlation of the first `size` samples with those at each lag."""
    products = scipy.signal.correlate(samples, samples[:size], mode="valid", method="fft")
    sums = np.cumsum(np.append(0, samples**2))
    energies = np.maximum(sums[size:] - sums[:-size], 1e-9 * sums[-1] + 1e-100)
    return products / np.sqrt(energies * energies[0])
