"""How a note's pitch moves over time."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..arrays import Array
from ..kernel import kernel
from .frames import hann, power_at
from .sound import Sound
from .units import note_to_hz

_HARMONICS = 16
_PERIODS = 3.5
_LEAST_WINDOW_S, _ATTACK_S, _ATTACK_HOP_S, _HOP_S = 0.02, 0.2, 0.004, 0.012
# In fundamentals: how far from a harmonic its peak is sought, and how far its power reaches.
_SEARCH_REACH, _HARMONIC_REACH = 0.35, 0.3
# Shares of power: the least of a peak, of peaks that move the guess, and of a frame that does.
_LEAST_PEAK, _LEAST_WEIGHT, _LEAST_SHARE = 0.003, 0.05, 0.5


@dataclass(frozen=True, eq=False)
class PitchTrack:
    """Fractional MIDI notes over time. `weights`, from 0 to 1, say how much each can be trusted."""

    times_s: Array
    notes: Array
    weights: Array


def track_pitch(sound: Sound, note: float) -> PitchTrack:
    """Follow the harmonics of `note` from frame to frame, both ways from the middle."""
    hz = note_to_hz(note)
    sound = sound.resampled(min(sound.rate_hz, 2000 * math.ceil((_HARMONICS + 4) * hz / 800)))
    size = max(8, round(max(_PERIODS / hz, _LEAST_WINDOW_S) * sound.rate_hz))
    fft_size = scipy.fft.next_fast_len(3 * size, real=True)
    early_s = np.arange(_ATTACK_HOP_S, min(_ATTACK_S, sound.duration_s), _ATTACK_HOP_S)
    times_s = np.concatenate([early_s, np.arange(_ATTACK_S, sound.duration_s, _HOP_S)])
    power = power_at(
        sound.samples, (times_s * sound.rate_hz).astype(np.int64), hann(size), fft_size
    )
    loudness = np.sqrt(power.sum(axis=1)) + 1e-30
    middle = int(np.searchsorted(np.cumsum(loudness), loudness.sum() / 2))
    bins, shares = _follow(power, hz * fft_size / sound.rate_hz, middle)
    # A window that hangs over the start sees a smeared pitch, later than its own centre.
    inside = np.clip(times_s * sound.rate_hz / size * 2, 0, 1) ** 4
    weights = loudness / loudness.max() * shares**2 * inside
    return PitchTrack(times_s, note + 12 * np.log2(bins * sound.rate_hz / fft_size / hz), weights)


@kernel
def _follow(power: Array, first_bin: float, middle: int) -> tuple[Array, Array]:
    bins, shares = np.empty(len(power)), np.empty(len(power))
    for frames in (range(middle, len(power), 1), range(middle, -1, -1)):
        fundamental = first_bin
        for frame in frames:
            found, shares[frame] = _fundamental_near(power[frame], fundamental)
            bins[frame] = found
            fundamental = found if shares[frame] > _LEAST_SHARE else fundamental
    return bins, shares


@kernel
def _fundamental_near(power: Array, guess: float) -> tuple[float, float]:
    """The fundamental in bins, and the share of the power that lies near its harmonics."""
    total = weight = 0.0
    loudest = power.max()
    for number in range(1, _HARMONICS + 1):
        low = max(1, int((number - _SEARCH_REACH) * guess))
        high = min(len(power) - 1, int((number + _SEARCH_REACH) * guess) + 2)
        if high - low < 2:
            break
        top = low + np.argmax(power[low:high])
        if power[top] <= max(power[top - 1], power[top + 1], _LEAST_PEAK * loudest):
            continue
        before, after = math.log(power[top - 1] + 1e-30), math.log(power[top + 1] + 1e-30)
        place = top + 0.5 * (before - after) / (before - 2 * math.log(power[top]) + after - 1e-9)
        total += power[top] * place
        weight += power[top] * number
        if weight > _LEAST_WEIGHT * loudest:
            guess = total / weight
    near = everywhere = 1e-30
    for index in range(min(len(power), int((_HARMONICS + 0.5) * guess))):
        everywhere += power[index]
        if index > guess / 2 and abs(index / guess - round(index / guess)) < _HARMONIC_REACH:
            near += power[index]
    return guess, near / everywhere if weight else 0.0
