"""A resonant two-pole low-pass whose response is the analogue one at any sample rate.

A plain bilinear filter falls to nothing at Nyquist, so a patch fitted at one rate would sound
brighter at another. This one substitutes t² / (1 + WARP t²), with t = tan(x), for x² in the
analogue power response, x being frequency times π over the rate. The result is again two poles
and two zeros, built here as a state-variable filter, and it holds for cutoffs above Nyquist too.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..kernel import kernel

WARP = 0.55
BAND_MIX = 2 * math.sqrt(WARP)
BUTTERWORTH_Q = math.sqrt(0.5)
_INAUDIBLE = 1e-20


@kernel
def coefficients(cutoffs_oct: Array, q: float, rate_hz: float) -> Array:
    """Integrator gain g and damping k for each cutoff, then their slopes in the cutoff and in q.

    Shape (frames, 6). Cutoffs are in octaves above 1 Hz.
    """
    rows = np.empty((len(cutoffs_oct), 6))
    bulge = 1 / q**2 - 2
    for frame in range(len(rows)):
        if frame and cutoffs_oct[frame] == cutoffs_oct[frame - 1]:
            for column in range(6):
                rows[frame, column] = rows[frame - 1, column]
            continue
        slow = (rate_hz / math.pi) ** 2 * math.exp(-math.log(4) * cutoffs_oct[frame])
        second = math.sqrt(WARP**2 + bulge * WARP * slow + slow**2)
        first = math.sqrt(2 * second + 2 * WARP + bulge * slow)
        g = 1 / math.sqrt(second)
        rows[frame, 0], rows[frame, 1] = g, first * g
        for column, d_slow, d_bulge in ((2, -math.log(4) * slow, 0.0), (4, 0.0, -2 / q**3)):
            d_product = d_bulge * slow + bulge * d_slow
            d_second = (WARP * d_product / 2 + slow * d_slow) / second
            d_g = -g * d_second / (2 * second)
            rows[frame, column] = d_g
            rows[frame, column + 1] = (d_second + d_product / 2) / first * g + first * d_g
    return rows


@kernel
def lowpass(signal: Array, rows: Array, state: Array, out: Array, tape: Array) -> None:
    """Add the filtered `signal`, shape (frames - 1, hop), to `out`, and advance `state`.

    `rows` are `coefficients`; `state` holds 2 numbers; `tape`, shape (frames - 1, hop, 2), is
    filled for the backward pass.
    """
    hop = signal.shape[1]
    first, second = state[0], state[1]
    for frame in range(len(signal)):
        g_start, k_start = rows[frame, 0], rows[frame, 1]
        g_ramp, k_ramp = (rows[frame + 1, 0] - g_start) / hop, (rows[frame + 1, 1] - k_start) / hop
        for i in range(hop):
            g, k = g_start + g_ramp * i, k_start + k_ramp * i
            scale = 1 / (1 + g * (g + k))
            band = scale * first + scale * g * (signal[frame, i] - second)
            low = second + g * band
            first, second = 2 * band - first, second + 2 * g * band
            high = signal[frame, i] - k * band - low
            out[frame, i] += low + g * (BAND_MIX * band + WARP * g * high)
            tape[frame, i, 0], tape[frame, i, 1] = band, high
        if abs(first) + abs(second) < _INAUDIBLE:  # Denormals are slow.
            first = second = 0.0
    state[0], state[1] = first, second


@kernel
def lowpass_backward(rows: Array, tape: Array, d_out: Array) -> tuple[Array, Array, float]:
    """Gradients of the signal, the cutoffs and q."""
    hop = d_out.shape[1]
    d_signal = np.empty(d_out.shape, dtype=np.float32)
    d_gs, d_ks = np.zeros(len(rows)), np.zeros(len(rows))
    d_first = d_second = 0.0
    for frame in range(len(d_out) - 1, -1, -1):
        g_start, k_start = rows[frame, 0], rows[frame, 1]
        g_ramp, k_ramp = (rows[frame + 1, 0] - g_start) / hop, (rows[frame + 1, 1] - k_start) / hop
        d_g_start = d_g_ramp = d_k_start = d_k_ramp = 0.0
        for i in range(hop - 1, -1, -1):
            g, k = g_start + g_ramp * i, k_start + k_ramp * i
            band, high, d_sample = tape[frame, i, 0], tape[frame, i, 1], d_out[frame, i]
            d_high = WARP * g * g * d_sample
            d_low = 2 * d_second + (d_sample - d_high)
            d_band = 2 * d_first + (BAND_MIX * g * d_sample - k * d_high) + g * d_low
            d_sum = d_band * (1 / (1 + g * (g + k)))
            d_signal[frame, i] = d_high + g * d_sum
            d_first, d_second = d_sum - d_first, d_low - d_second - g * d_sum
            d_k = -band * (d_high + g * d_sum)
            d_g = d_low * band + d_sum * (high - g * band)
            d_g += d_sample * (BAND_MIX * band + 2 * WARP * g * high)
            d_g_start += d_g
            d_g_ramp += d_g * i
            d_k_start += d_k
            d_k_ramp += d_k * i
        d_gs[frame] += d_g_start - d_g_ramp / hop
        d_gs[frame + 1] += d_g_ramp / hop
        d_ks[frame] += d_k_start - d_k_ramp / hop
        d_ks[frame + 1] += d_k_ramp / hop
        if abs(d_first) + abs(d_second) < _INAUDIBLE:
            d_first = d_second = 0.0
    d_cutoffs = d_gs * rows[:, 2] + d_ks * rows[:, 3]
    return d_signal, d_cutoffs, (d_gs * rows[:, 4] + d_ks * rows[:, 5]).sum()


def add_filtered(
    signal: Array, cutoffs_oct: Array, q: float, rate_hz: int, out: Array
) -> Callable[[Array], tuple[Array, Array, float]]:
    """Filter from rest into `out`, and return the function that takes the gradient back."""
    rows = coefficients(cutoffs_oct, q, float(rate_hz))
    tape = np.empty((*signal.shape, 2), dtype=np.float32)
    lowpass(signal, rows, np.zeros(2), out, tape)
    return lambda d_out: lowpass_backward(rows, tape, d_out)
