"""Chorus: a copy of the sound, behind a delay that a sine wave swings."""

import math

import numpy as np

from .....arrays import Array
from .....kernel import kernel
from ...layout import CHORUS


@kernel
def _taps(signal: Array, place: float) -> tuple[int, float, float, float, float, float]:
    """The index below `place`, the share past it, and the four samples around it."""
    whole = math.floor(place)
    return (
        whole,
        place - whole,
        signal[whole - 1] if whole >= 1 else 0.0,
        signal[whole] if whole >= 0 else 0.0,
        signal[whole + 1] if whole >= -1 else 0.0,
        signal[whole + 2] if whole >= -2 else 0.0,
    )


@kernel
def _cubic(share: float, a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """Catmull-Rom interpolation between b and c, and its slope."""
    first, second, third = (c - a) / 2, a - 2.5 * b + 2 * c - d / 2, (d - a) / 2 + 1.5 * (b - c)
    value = b + share * (first + share * (second + share * third))
    return value, first + share * (2 * second + 3 * share * third)


@kernel
def delayed_copy(knobs: Array, signal: Array, history: int, turns: float, rate_hz: float) -> Array:
    """The wet signal for `signal[history:]`, with the sine wave starting at `turns` cycles."""
    wet = np.empty(len(signal) - history, dtype=np.float32)
    delay, depth = knobs[CHORUS.delay] / 1000 * rate_hz, knobs[CHORUS.depth] / 100
    step = 2 * math.pi * knobs[CHORUS.rate] / rate_hz
    turn = complex(math.cos(step), math.sin(step))
    swing = complex(math.cos(2 * math.pi * turns), math.sin(2 * math.pi * turns))
    for i in range(len(wet)):
        _, share, a, b, c, d = _taps(signal, history + i - delay * (1 + depth * swing.imag))
        wet[i] = _cubic(share, a, b, c, d)[0]
        swing *= turn
    return wet


def chorus(knobs: Array, signal: Array, rate_hz: int) -> Array:
    wet = delayed_copy(knobs, signal, 0, 0.0, float(rate_hz))
    return signal + np.float32(knobs[CHORUS.mix] / 100) * (wet - signal)


@kernel
def chorus_backward(
    knobs: Array, signal: Array, rate_hz: float, d_out: Array, d_knobs: Array
) -> Array:
    """Add the knobs' gradients to `d_knobs`, and return the signal's."""
    mix = knobs[CHORUS.mix] / 100
    d_signal = d_out * np.float32(1 - mix)
    delay, depth = knobs[CHORUS.delay] / 1000 * rate_hz, knobs[CHORUS.depth] / 100
    step = 2 * math.pi * knobs[CHORUS.rate] / rate_hz
    turn, swing = complex(math.cos(step), math.sin(step)), 1 + 0j
    d_mix = d_delay = d_depth = d_step = 0.0
    for i in range(len(signal)):
        whole, share, a, b, c, d = _taps(signal, i - delay * (1 + depth * swing.imag))
        wet, slope = _cubic(share, a, b, c, d)
        d_mix += d_out[i] * (wet - signal[i])
        d_wet = d_out[i] * mix
        d_delay -= d_wet * slope * (1 + depth * swing.imag)
        d_depth -= d_wet * slope * delay * swing.imag
        d_step -= d_wet * slope * delay * depth * swing.real * i
        for tap in range(max(0, 1 - whole), 4):
            weight = _cubic(
                share, 1.0 * (tap == 0), 1.0 * (tap == 1), 1.0 * (tap == 2), 1.0 * (tap == 3)
            )
            d_signal[whole - 1 + tap] += d_wet * weight[0]
        swing *= turn
    d_knobs[CHORUS.mix] += d_mix / 100
    d_knobs[CHORUS.delay] += d_delay * rate_hz / 1000
    d_knobs[CHORUS.depth] += d_depth / 100
    d_knobs[CHORUS.rate] += d_step * 2 * math.pi / rate_hz
    return d_signal
