"""A resonant two-pole filter whose response is the analogue one at any sample rate.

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
LOW, HIGH, BAND = range(3)
_INAUDIBLE = 1e-20


@kernel
def coefficients(cutoffs_oct: Array, q: float, rate_hz: float, passed: int) -> Array:
    """For each cutoff, in octaves above 1 Hz: values, their slopes in it, and their slopes in q.

    Shape (frames, 3, 4). The values are the integrators' gain g, the damping k, and for a HIGH
    or BAND pass the output's shares of the band and high signals.
    """
    rows = np.empty((len(cutoffs_oct), 3, 4))
    flat, bulge = rows.reshape(-1, 12), 1 / q**2 - 2
    for frame in range(len(rows)):
        if frame and cutoffs_oct[frame] == cutoffs_oct[frame - 1]:
            for column in range(12):
                flat[frame, column] = flat[frame - 1, column]
            continue
        slow = (rate_hz / math.pi) ** 2 * math.exp(-math.log(4) * cutoffs_oct[frame])
        second = math.sqrt(WARP**2 + bulge * WARP * slow + slow**2)
        first = math.sqrt(2 * second + 2 * WARP + bulge * slow)
        g = 1 / math.sqrt(second)
        band = math.sqrt(slow) * g if passed == BAND else 0.0
        high = band * math.sqrt(WARP) * g if passed == BAND else slow * g * g
        flat[frame, 0], flat[frame, 1], flat[frame, 2], flat[frame, 3] = g, first * g, band, high
        for row, d_slow, d_bulge in ((1, -math.log(4) * slow, 0.0), (2, 0.0, -2 / q**3)):
            d_product = d_bulge * slow + bulge * d_slow
            d_second = (WARP * d_product / 2 + slow * d_slow) / second
            d_g, d_power = -g * d_second / (2 * second), d_slow / slow / (1 + (passed == BAND))
            rows[frame, row, 0] = d_g
            rows[frame, row, 1] = (d_second + d_product / 2) / first * g + first * d_g
            rows[frame, row, 2] = band * (d_power + d_g / g)
            rows[frame, row, 3] = high * (d_power + 2 * d_g / g)
    return rows


@kernel
def _line(rows: Array, frame: int, column: int, hop: int) -> tuple[float, float]:
    """A coefficient at the start of a frame, and its rise in each sample."""
    start = rows[frame, 0, column]
    return start, (rows[frame + 1, 0, column] - start) / hop


@kernel
def state_variable(
    signal: Array, rows: Array, state: Array, out: Array, tape: Array, passed: int
) -> None:
    """Add the filtered `signal`, shape (frames - 1, hop), to `out`, and advance `state`.

    `rows` are `coefficients`; `state` holds 2 numbers; `tape`, shape (frames - 1, hop, 2), is
    filled with the band and high signals.
    """
    hop = signal.shape[1]
    first, second = state[0], state[1]
    for frame in range(len(signal)):
        (g_start, g_ramp), (k_start, k_ramp) = (
            _line(rows, frame, 0, hop),
            _line(rows, frame, 1, hop),
        )
        for i in range(hop):
            g, k = g_start + g_ramp * i, k_start + k_ramp * i
            scale = 1 / (1 + g * (g + k))
            band = scale * first + scale * g * (signal[frame, i] - second)
            low = second + g * band
            first, second = 2 * band - first, second + 2 * g * band
            high = signal[frame, i] - k * band - low
            if passed == LOW:
                out[frame, i] += low + g * (BAND_MIX * band + WARP * g * high)
            tape[frame, i, 0], tape[frame, i, 1] = band, high
        for which in range(0 if passed == LOW else 2):
            share, ramp = _line(rows, frame, 2 + which, hop)
            for i in range(hop):
                out[frame, i] += (share + ramp * i) * tape[frame, i, which]
        if abs(first) + abs(second) < _INAUDIBLE:  # Denormals are slow.
            first = second = 0.0
    state[0], state[1] = first, second


@kernel
def state_variable_backward(
    rows: Array, tape: Array, d_out: Array, passed: int
) -> tuple[Array, Array, float]:
    """Gradients of the signal, the cutoffs and q."""
    hop = d_out.shape[1]
    d_signal, d_values = np.empty(d_out.shape, dtype=np.float32), np.zeros((len(rows), 4))
    d_first = d_second = 0.0
    for frame in range(len(d_out) - 1, -1, -1):
        (g_start, g_ramp), (k_start, k_ramp) = (
            _line(rows, frame, 0, hop),
            _line(rows, frame, 1, hop),
        )
        (b_start, b_ramp), (h_start, h_ramp) = (
            _line(rows, frame, 2, hop),
            _line(rows, frame, 3, hop),
        )
        d_g_start = d_g_ramp = d_k_start = d_k_ramp = 0.0
        for i in range(hop - 1, -1, -1):
            g, k = g_start + g_ramp * i, k_start + k_ramp * i
            band, high, d_sample = tape[frame, i, 0], tape[frame, i, 1], float(d_out[frame, i])
            if passed == LOW:
                d_low, d_band, d_high = d_sample, BAND_MIX * g * d_sample, WARP * g * g * d_sample
                d_g = d_sample * (BAND_MIX * band + 2 * WARP * g * high)
            else:
                d_low, d_band, d_g = 0.0, (b_start + b_ramp * i) * d_sample, 0.0
                d_high = (h_start + h_ramp * i) * d_sample
            d_low = 2 * d_second + (d_low - d_high)
            d_sum = (2 * d_first + (d_band - k * d_high) + g * d_low) * (1 / (1 + g * (g + k)))
            d_signal[frame, i] = d_high + g * d_sum
            d_first, d_second = d_sum - d_first, d_low - d_second - g * d_sum
            d_k = -band * (d_high + g * d_sum)
            d_g += d_low * band + d_sum * (high - g * band)
            d_g_start, d_g_ramp = d_g_start + d_g, d_g_ramp + d_g * i
            d_k_start, d_k_ramp = d_k_start + d_k, d_k_ramp + d_k * i
        _share_out(d_values, frame, 0, d_g_start, d_g_ramp / hop)
        _share_out(d_values, frame, 1, d_k_start, d_k_ramp / hop)
        for which in range(0 if passed == LOW else 2):
            d_start = d_ramp = 0.0
            for i in range(hop):
                d_start += d_out[frame, i] * tape[frame, i, which]
                d_ramp += d_out[frame, i] * tape[frame, i, which] * i
            _share_out(d_values, frame, 2 + which, d_start, d_ramp / hop)
        if abs(d_first) + abs(d_second) < _INAUDIBLE:
            d_first = d_second = 0.0
    d_cutoffs, d_q = np.zeros(len(rows)), 0.0
    for frame in range(len(rows)):
        for column in range(4):
            d_cutoffs[frame] += d_values[frame, column] * rows[frame, 1, column]
            d_q += d_values[frame, column] * rows[frame, 2, column]
    return d_signal, d_cutoffs, d_q


@kernel
def _share_out(d_values: Array, frame: int, column: int, d_start: float, d_rise: float) -> None:
    d_values[frame, column] += d_start - d_rise
    d_values[frame + 1, column] += d_rise


def add_filtered(
    signal: Array, cutoffs_oct: Array, q: float, rate_hz: int, out: Array, passed: int = LOW
) -> Callable[[Array], tuple[Array, Array, float]]:
    """Filter from rest into `out`, and return the function that takes the gradient back."""
    rows = coefficients(cutoffs_oct, q, float(rate_hz), passed)
    tape = np.empty((*signal.shape, 2), dtype=np.float32)
    state_variable(signal, rows, np.zeros(2), out, tape, passed)
    return lambda d_out: state_variable_backward(rows, tape, d_out, passed)
