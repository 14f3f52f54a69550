"""A short-time Fourier transform with its transpose, for losses that work out their gradients."""

import numpy as np
import scipy.fft

from ...arrays import Array
from ...kernel import kernel


class Stft:
    """Frames centred every `hop` samples from 0, over signals of `samples` samples."""

    def __init__(self, window: Array, hop: int, samples: int) -> None:
        self.window, self.hop, self.samples = window.astype(np.float32), hop, samples
        self.frames = samples // hop + 1
        # Undoes the inverse transform's 1 / size, and its counting each bin twice.
        self._back_window = self.window * np.float32(len(window) / 2)

    def forward(self, signal: Array) -> Array:
        """Complex spectra, shape (frames, bins)."""
        return scipy.fft.rfft(_cut(signal[: self.samples], self.window, self.hop, self.frames))

    def add_backward(self, d_spectra: Array, d_signal: Array) -> None:
        """Add the signal's gradient to `d_signal`. `d_spectra` is used up."""
        d_spectra[:, 0] *= 2
        d_spectra[:, -1] *= 2
        d_frames = scipy.fft.irfft(d_spectra, overwrite_x=True)
        _overlap_add(d_frames, self._back_window, self.hop, d_signal[: self.samples])


@kernel
def _cut(signal: Array, window: Array, hop: int, count: int) -> Array:
    size = len(window)
    frames = np.empty((count, size), dtype=np.float32)
    for frame in range(count):
        start = frame * hop - size // 2
        first, last = max(0, -start), min(size, len(signal) - start)
        frames[frame, :first] = 0
        frames[frame, last:] = 0
        piece, taper = signal[start + first : start + last], window[first:last]
        out = frames[frame, first:last]
        for i in range(len(out)):
            out[i] = piece[i] * taper[i]
    return frames


@kernel
def _overlap_add(frames: Array, window: Array, hop: int, signal: Array) -> None:
    size = len(window)
    for frame in range(len(frames)):
        start = frame * hop - size // 2
        first, last = max(0, -start), min(size, len(signal) - start)
        out, taper = signal[start + first : start + last], window[first:last]
        piece = frames[frame, first:last]
        for i in range(len(out)):
            out[i] += piece[i] * taper[i]


@kernel
def power_of(spectra: Array) -> Array:
    power = np.empty(spectra.shape, dtype=np.float32)
    cells, parts = power.ravel(), spectra.ravel().view(np.float32)
    for i in range(len(cells)):
        cells[i] = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]
    return power


@kernel
def power_backward(spectra: Array, d_power: Array) -> Array:
    """Turn `spectra`, in place, into their gradient."""
    cells, parts = d_power.ravel(), spectra.ravel().view(np.float32)
    for i in range(len(cells)):
        parts[2 * i] *= np.float32(2) * cells[i]
        parts[2 * i + 1] *= np.float32(2) * cells[i]
    return spectra
