"""The tanh shaper, `tanh(g x) / tanh(g)`, which leaves full scale where it is.

Only what the curve adds is oversampled, so the clean sound is neither filtered nor delayed. The
filters reach MARGIN samples either way, so it must be given that many beyond each end.
"""

import math

import numpy as np

from ..arrays import Array
from ..fast_math import F, fast_tanh
from ..kernel import kernel

OVERSAMPLING, TAPS = 4, 16
MARGIN = TAPS - 1
GAIN_PER_PERCENT = 0.1
# Below this the curve is straight to within float32's rounding.
LEAST_GAIN = 1e-3


def _interpolators() -> Array:
    size = OVERSAMPLING * TAPS
    taps = np.sinc((np.arange(size) - (size - 1) / 2) / OVERSAMPLING) * np.kaiser(size, 6)
    phases = taps.reshape(TAPS, OVERSAMPLING).T
    return np.ascontiguousarray(phases / phases.sum(axis=1, keepdims=True), dtype=np.float32)


INTERPOLATORS = _interpolators()


@kernel
def _between(signal: Array, phase: int) -> Array:
    """The signal at one of the places between its samples, shorter by MARGIN."""
    out = np.empty(len(signal) - MARGIN, dtype=np.float32)
    for i in range(len(out)):
        total = F(0)
        for tap in range(TAPS):
            total += INTERPOLATORS[phase, tap] * signal[i + tap]
        out[i] = total
    return out


@kernel
def shaped(mix: Array, gain: float) -> Array:
    """Shorter than `mix` by MARGIN at each end."""
    out = mix[MARGIN:-MARGIN].copy()
    if gain < LEAST_GAIN:
        return out
    for phase in range(OVERSAMPLING):
        added = _between(mix, phase)
        for i in range(len(added)):
            added[i] = (fast_tanh(F(gain) * added[i]) / F(gain) - added[i]) / F(OVERSAMPLING)
        back = _between(added, OVERSAMPLING - 1 - phase)
        for i in range(len(out)):
            out[i] += back[i]
    for i in range(len(out)):
        out[i] *= F(gain / math.tanh(gain))
    return out


@kernel
def shaped_backward(mix: Array, gain: float, out: Array, d_out: Array) -> tuple[Array, float]:
    """The gradients of the mix and of the gain."""
    padded = np.zeros(len(mix) + 2 * MARGIN, dtype=np.float32)
    make_up, by_out = F(gain / math.tanh(gain) if gain >= LEAST_GAIN else 1), F(0)
    for i in range(len(d_out)):
        padded[i + 2 * MARGIN] = d_out[i] * make_up
        by_out += d_out[i] * out[i]
    d_mix = padded[MARGIN:-MARGIN].copy()
    if gain < LEAST_GAIN:
        return d_mix, 0.0
    by_curve = F(0)
    for phase in range(OVERSAMPLING):
        fine, d_added = _between(mix, phase), _between(padded, phase)
        # Beyond the samples that were shaped, the gradient is already 0.
        inner = d_added[MARGIN:-MARGIN]
        for i in range(len(fine)):
            bent, slope = fast_tanh(F(gain) * fine[i]), inner[i] / F(OVERSAMPLING)
            by_curve += slope * (fine[i] * (F(1) - bent * bent) - bent / F(gain))
            inner[i] = -slope * bent * bent
        back = _between(d_added, OVERSAMPLING - 1 - phase)
        for i in range(len(d_mix)):
            d_mix[i] += back[i]
    return d_mix, float(by_curve / gain + by_out * (1 / gain - 2 / math.sinh(2 * gain)))
