"""Files that hold one cycle of a wave, as oscillators load them, and the note that it makes."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .sound import Sound
from .units import hz_to_note

HINT = "this is a single cycle of a wave, so it is held as a steady note"
_LEAST_SAMPLES = 16
# The sizes in which wave collections and wavetable synths keep a cycle. 600 is Adventure Kid's.
_TABLE_SIZES = (32, 64, 128, 256, 512, 600, 1024, 2048)
_LONG_TABLE_SIZES = (4096, 8192)
_LOWEST_UNMARKED_HZ = 16.0
# Shares of the power: in the first two harmonics, in the lowest quarter of them, and in one.
_LOW_SHARE, _SMOOTH_SHARE, _FAINT_SHARE = 0.2, 0.8, 1e-5
_DIED_AWAY = 10 ** (-25 / 10)
_SEAM_STEPS, _SAW_SEAM = 2.0, 0.9
_LEAST_HOLD_S, _LEAST_CYCLES = 1.0, 16
ATTACK_S, RELEASE_S, _SILENCE_S = 0.002, 0.02, 0.2


@dataclass(frozen=True, eq=False)
class HeldCycle:
    """`sound` is the `wave`, repeated under a key that comes up at `hold_s`.

    Its loop marks one of the repeats, so it is a single cycle too.
    """

    wave: Array
    sound: Sound
    note: float
    hold_s: float


def held_cycle(sound: Sound) -> HeldCycle | None:
    """None unless the sound, or its loop, is a single cycle. Its length gives its pitch."""
    loop = sound.loop or slice(None)
    cycle, rate_hz = sound.samples[loop], sound.rate_hz
    if len(cycle) < _LEAST_SAMPLES or hz_to_note(rate_hz / len(cycle)) < 0:
        return None
    if not np.isfinite(cycle).all() or not np.ptp(cycle):
        return None
    power = np.abs(np.fft.rfft(cycle.astype(np.float64))[1:]) ** 2
    shares = power / power.sum()
    if not _is_cycle(cycle, shares, rate_hz, is_looped=sound.loop is not None):
        return None
    repeats = int(np.gcd.reduce(1 + np.flatnonzero(shares > _FAINT_SHARE)))
    hz = float(repeats * rate_hz / len(cycle))
    hold_s = max(_LEAST_HOLD_S, _LEAST_CYCLES * len(cycle) / rate_hz)
    times_s = np.arange(round((hold_s + _SILENCE_S) * rate_hz)) / rate_hz
    gate = np.interp(times_s, [0, ATTACK_S, hold_s, hold_s + RELEASE_S], [0, 1, 1, 0])

    def held(samples: Array) -> Array:
        return (np.resize(samples - samples.mean(), len(gate)) * gate).astype(np.float32)

    side = None if sound.side is None else held(sound.side[loop])
    first = math.ceil(ATTACK_S * rate_hz / len(cycle) + 1) * len(cycle)
    warnings, marked = (*sound.warnings, HINT), slice(first, first + len(cycle))
    steady = Sound(held(cycle), rate_hz, sound.name, warnings, side, marked)
    wave = np.fft.irfft(np.fft.rfft(cycle)[::repeats], len(cycle) // repeats) / repeats
    return HeldCycle(wave, steady, min(hz_to_note(hz), 127.0), hold_s)


def _is_cycle(cycle: Array, shares: Array, rate_hz: int, *, is_looped: bool) -> bool:
    """A click or a scrap of a note is as short, but swings many times, or dies away."""
    is_marked = is_looped or len(cycle) in _TABLE_SIZES
    if shares[:2].sum() > _LOW_SHARE:
        if is_marked or len(cycle) in _LONG_TABLE_SIZES:
            return True
        return rate_hz / len(cycle) > _LOWEST_UNMARKED_HZ and _joins_up(cycle)
    power = np.square(cycle - cycle.mean())
    dies_away = power[-len(cycle) // 4 :].mean() < _DIED_AWAY * power[: len(cycle) // 4].mean()
    is_noise = shares[: len(shares) // 4].sum() < _SMOOTH_SHARE
    return bool(is_marked and not dies_away and not is_noise)


def _joins_up(cycle: Array) -> bool:
    """Whether the step from its end to its start is like its others, or is a saw's edge."""
    seam = abs(cycle[0] - cycle[-1])
    is_smooth = seam <= _SEAM_STEPS * np.abs(np.diff(cycle)).max()
    return bool(is_smooth or seam > _SAW_SEAM * np.ptp(cycle))
