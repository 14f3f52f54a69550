"""Convolution of a stream with a long response, without latency.

The start of the response is cut into partitions of one block, and the rest into partitions of
`SPAN` blocks. Those are due a whole partition late, which is when their input is complete.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..arrays import Array
from ..kernel import kernel

SPAN = 16
LONGEST_S = 10


@dataclass(frozen=True, eq=False)
class Partitions:
    """A response's spectra, each of shape (partitions, channels, bins)."""

    head: Array
    tail: Array
    samples: int


def partitioned(responses: Array, block: int) -> Partitions:
    """Prepare `responses`, shape (channels, samples) and at most LONGEST_S long."""
    split = SPAN * block
    head, tail = _spectra(responses[:, :split], block), _spectra(responses[:, split:], split)
    return Partitions(head, tail, responses.shape[1])


def _spectra(responses: Array, size: int) -> Array:
    channels, samples = responses.shape
    padded = np.zeros((channels, max(math.ceil(samples / size), 1) * size), dtype=np.float32)
    padded[:, :samples] = responses
    pieces = padded.reshape(channels, -1, size).swapaxes(0, 1)
    return np.ascontiguousarray(scipy.fft.rfft(pieces, 2 * size))


@kernel
def _sum_of_products(history: Array, newest: int, spectra: Array) -> Array:
    total = np.zeros(spectra.shape[1:], dtype=np.complex64)
    for age in range(min(len(spectra), len(history))):
        past = history[(newest - age) % len(history)]
        for channel in range(len(total)):
            row, spectrum = total[channel], spectra[age, channel]
            for i in range(len(past)):
                row[i] += past[i] * spectrum[i]
    return total


class _Stage:
    """Overlap-save with partitions of one size. A new response is faded in over one of them."""

    def __init__(self, size: int, partitions: int) -> None:
        self._size, self._newest = size, -1
        self._window = np.zeros(2 * size, dtype=np.float32)
        self._history = np.zeros((partitions, size + 1), dtype=np.complex64)
        self._spectra: Array | None = None

    def process(self, signal: Array, spectra: Array) -> Array:
        self._window[: self._size] = self._window[self._size :]
        self._window[self._size :] = signal
        self._newest = (self._newest + 1) % len(self._history)
        self._history[self._newest] = scipy.fft.rfft(self._window)
        wet = self._through(spectra)
        if self._spectra is not None and self._spectra is not spectra:
            wet += (self._through(self._spectra) - wet) * np.linspace(1, 0, self._size)
        self._spectra = spectra
        return wet

    def _through(self, spectra: Array) -> Array:
        total = _sum_of_products(self._history, self._newest, spectra)
        return scipy.fft.irfft(total)[:, self._size :]


class Convolver:
    def __init__(self, block: int, rate_hz: int) -> None:
        self._block, self._filled = block, 0
        self._head = _Stage(block, SPAN)
        self._tail = _Stage(SPAN * block, math.ceil(LONGEST_S * rate_hz / (SPAN * block)))
        self._gathered = np.zeros(SPAN * block, dtype=np.float32)
        self._due: Array | None = None

    def process(self, signal: Array, response: Partitions) -> Array:
        """The next block of wet sound, shape (channels, block). `response` may change."""
        now = slice(self._filled, self._filled + self._block)
        wet = self._head.process(signal, response.head)
        if self._due is not None:
            wet += self._due[:, now]
        self._gathered[now] = signal
        self._filled = now.stop % len(self._gathered)
        if self._filled == 0:
            self._due = self._tail.process(self._gathered, response.tail)
        return wet
