"""Short-time spectra and levels, for analysis."""

import numpy as np
import scipy.fft

from ..arrays import Array


def hann(size: int) -> Array:
    return (0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)).astype(np.float32)


def spectra_at(samples: Array, centres: Array, window: Array, fft_size: int | None = None) -> Array:
    """Complex spectra of windows centred on sample indices, shape (centres, bins).

    A sine of amplitude 1 peaks at 1. Outside the sound there is silence.
    """
    size = len(window)
    padded = np.pad(samples, (size // 2, size + max(0, int(centres.max()) - len(samples))))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size)[centres]
    return scipy.fft.rfft(frames * (window * (2 / window.sum())), fft_size or size)


def power_at(samples: Array, centres: Array, window: Array, fft_size: int | None = None) -> Array:
    spectra = spectra_at(samples, centres, window, fft_size)
    return spectra.real**2 + spectra.imag**2


def block_power(samples: Array, size: int) -> Array:
    """Mean power in each whole block of `size` samples, without copying them."""
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    return np.einsum("ij,ij->i", blocks, blocks) / size


def decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, 1e-30))


def mel_bank(hz: Array, low_hz: float, high_hz: float, bands: int) -> Array:
    """Triangles of height 1 on the mel scale, shape (bands, len(hz))."""
    edges = 700 * np.expm1(np.linspace(np.log1p(low_hz / 700), np.log1p(high_hz / 700), bands + 2))
    return np.stack([np.interp(hz, edges[band : band + 3], [0, 1, 0]) for band in range(bands)])
