"""Convolution with long responses, and its gradients.

Both are cut into blocks (uniformly partitioned overlap-save), since many short FFTs in one call
are vectorised and stay in the cache, and one long FFT does neither.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from ..arrays import Array
from ..kernel import kernel

# The products grow with the square of the count of blocks, so a longer sound has longer ones.
_BLOCKS, _SHORTEST_BLOCK = 8, 256


def convolve(
    signal: Array, responses: Array
) -> tuple[Array, Callable[[Array], tuple[Array, Array]]]:
    """`signal` through each row of `responses`, cut to its own length.

    The function that comes with it takes that result's gradient to the signal's and the responses'.
    """
    count, taps = len(signal), responses.shape[1]
    block = scipy.fft.next_fast_len(max(-(-count // _BLOCKS), _SHORTEST_BLOCK), real=True)
    windows = _windows(signal[None], block, 1)
    windows[:, 1:, :block] = windows[:, :-1, block:]
    inputs, parts = scipy.fft.rfft(windows)[0], scipy.fft.rfft(_windows(responses, block, 0))
    out = _joined(scipy.fft.irfft(_products(inputs, parts))[..., block:], count)

    def backward(d_out: Array) -> tuple[Array, Array]:
        d_inputs, d_parts = _products_backward(
            inputs, parts, scipy.fft.rfft(_windows(d_out, block, 1))
        )
        d_windows = scipy.fft.irfft(d_inputs)
        d_windows[:-1, block:] += d_windows[1:, :block]
        d_responses = _joined(scipy.fft.irfft(d_parts)[..., :block], taps)
        return _joined(d_windows[None, :, block:], count)[0], d_responses

    return out, backward


def _windows(rows: Array, block: int, half: int) -> Array:
    """Each row's blocks, each in the first or second `half` of a window that is otherwise zero."""
    whole, rest = divmod(rows.shape[1], block)
    windows = np.zeros((len(rows), whole + bool(rest), 2, block), dtype=np.float32)
    windows[:, :whole, half] = rows[:, : whole * block].reshape(len(rows), whole, block)
    windows[:, whole:, half, :rest] = rows[:, None, whole * block :]
    return windows.reshape(len(rows), -1, 2 * block)


def _joined(blocks: Array, count: int) -> Array:
    return blocks.reshape(len(blocks), -1)[:, :count]


@kernel
def _products(inputs: Array, parts: Array) -> Array:
    """The spectra of each channel's output blocks."""
    blocks, bins = inputs.shape
    out = np.zeros((len(parts), blocks, bins), dtype=np.complex64)
    for channel in range(len(parts)):
        for block in range(blocks):
            for part in range(min(block + 1, parts.shape[1])):
                for i in range(bins):
                    out[channel, block, i] += inputs[block - part, i] * parts[channel, part, i]
    return out


@kernel
def _products_backward(inputs: Array, parts: Array, d_out: Array) -> tuple[Array, Array]:
    blocks, bins = inputs.shape
    d_inputs = np.zeros(inputs.shape, dtype=np.complex64)
    d_parts = np.zeros(parts.shape, dtype=np.complex64)
    for channel in range(len(parts)):
        for block in range(blocks):
            for part in range(min(block + 1, parts.shape[1])):
                d_own, earlier = d_out[channel, block], block - part
                for i in range(bins):
                    d_inputs[earlier, i] += d_own[i] * parts[channel, part, i].conjugate()
                for i in range(bins):
                    d_parts[channel, part, i] += d_own[i] * inputs[earlier, i].conjugate()
    return d_inputs, d_parts
