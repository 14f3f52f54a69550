"""A sine, saw, square or triangle whose frequency swings along a sine: the paper's equation 1.

Corners and edges are rounded by a cubic B-spline four samples wide, which keeps aliasing low at
any speed, and backwards too, when the swing takes the frequency below zero.
"""

import math

import numpy as np

from ...arrays import Array
from ...fast_math import F, fast_sine
from ...kernel import kernel

SINE, SAW, SQUARE, TRIANGLE = range(4)
_CHUNK = 128


@kernel
def _wrapped(turns: F) -> F:
    return turns - np.rint(turns)


@kernel
def _edge(samples_away: F) -> F:
    """What rounding takes off a step of 1."""
    far, near = max(F(2) - samples_away, F(0)), max(F(1) - samples_away, F(0))
    return (far * far * far * far - F(4) * near * near * near * near) * F(1 / 24)


@kernel
def _corner(samples_away: F) -> F:
    """What rounding takes off a turn in slope of 1 a sample."""
    far, near = max(F(2) - samples_away, F(0)), max(F(1) - samples_away, F(0))
    return (far * far * far * far * far - F(4) * near * near * near * near * near) * F(1 / 120)


@kernel
def oscillate(wave: int, step: float, depth: float, swing: float, state: Array, out: Array) -> None:
    """Write the wave to `out`. Frequencies are in turns a sample.

    `state` holds the phases of the wave and of its swing, in turns, and is advanced.
    """
    steps = np.empty(_CHUNK, dtype=np.float32)
    reach = depth / (math.pi * swing)
    for start in range(0, len(out), _CHUNK):
        part = out[start : start + _CHUNK]
        phase, lean, half = F(state[0]), F(state[1] + 0.25), F(swing / 2)
        for i in range(len(part)):
            # The difference of two sines as a product, which keeps float32 precise.
            turned = half * F(i)
            swung = fast_sine(_wrapped(lean + turned)) * fast_sine(_wrapped(turned))
            part[i] = _wrapped(phase + F(step) * F(i) + F(reach) * swung)
            speed = F(step) + F(depth) * fast_sine(_wrapped(lean + F(2) * turned))
            steps[i] = max(abs(speed), F(1e-6))
        _shape(wave, steps, part)
        angle = math.pi * swing * len(part)
        state[0] += step * len(part)
        state[0] += reach * math.cos(2 * math.pi * state[1] + angle) * math.sin(angle)
        state[0], state[1] = state[0] % 1, (state[1] + swing * len(part)) % 1


@kernel
def _shape(wave: int, steps: Array, phases: Array) -> None:
    """Turn phases, from -0.5 to 0.5, into the wave."""
    if wave == SINE:
        for i in range(len(phases)):
            phases[i] = fast_sine(phases[i])
    elif wave == SAW:
        for i in range(len(phases)):
            size = abs(phases[i])
            height = F(2) * (size - _edge((F(0.5) - size) / steps[i]))
            phases[i] = height if phases[i] > 0 else -height
    elif wave == SQUARE:
        for i in range(len(phases)):
            size = abs(phases[i])
            height = F(1) - F(2) * (_edge(size / steps[i]) + _edge((F(0.5) - size) / steps[i]))
            phases[i] = height if phases[i] > 0 else -height
    else:
        for i in range(len(phases)):
            off_peak = abs(F(0.25) - abs(phases[i]))
            height = F(1) - F(4) * off_peak - F(8) * steps[i] * _corner(off_peak / steps[i])
            phases[i] = height if phases[i] > 0 else -height
    for i in range(len(phases)):  # It fades out below half the rate.
        phases[i] *= min(max(F(20) * (F(0.5) - steps[i]), F(0)), F(1))
