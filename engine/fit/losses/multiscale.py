"""The multi-scale spectral loss of Masuda and Saito (2023), equation 4, fused for the CPU."""

import math

import numpy as np

from ...arrays import Array
from ...audio.frames import hann
from ...fast_math import fast_log
from ...kernel import kernel
from .stft import Stft, power_backward, power_of

FFT_SIZES = (64, 128, 256, 512, 1024, 2048)
MAGNITUDE_FLOOR = 1e-4


class MultiScaleLoss:
    """Spectral convergence plus the mean gap of log magnitudes, summed over the FFT sizes."""

    def __init__(
        self, target: Array, sizes: tuple[int, ...] = FFT_SIZES, floor: float = MAGNITUDE_FLOOR
    ) -> None:
        self._floor = np.float32(floor)
        self._stfts = [Stft(hann(size), size // 4, len(target)) for size in sizes]
        self._targets = [
            np.sqrt(power_of(stft.forward(target))) + self._floor for stft in self._stfts
        ]

    def with_gradient(self, sound: Array) -> tuple[float, Array]:
        total, d_sound = 0.0, np.zeros_like(sound)
        for stft, target in zip(self._stfts, self._targets, strict=True):
            spectra = stft.forward(sound)
            power = power_of(spectra)
            total += _distance(power.ravel(), target.ravel(), self._floor)
            stft.add_backward(power_backward(spectra, power), d_sound)
        return total, d_sound


@kernel
def _distance(power: Array, target: Array, floor: np.float32) -> float:
    """One scale's distance. `power` is replaced by its gradient."""
    error = size = gaps = np.float32(0)
    for i in range(len(power)):
        magnitude = np.sqrt(power[i]) + floor
        error += (magnitude - target[i]) * (magnitude - target[i])
        size += target[i] * target[i]
        gaps += abs(fast_log(magnitude / target[i]))
    by_error = np.float32(0.5 / max(math.sqrt(error * np.float64(size)), 1e-20))
    by_gap = np.float32(0.5 / len(power))
    for i in range(len(power)):
        root = np.sqrt(power[i])
        over = root + floor - target[i]
        slope = by_error * over + (by_gap if over > 0 else -by_gap) / (root + floor)
        power[i] = slope / (root + np.float32(1e-12))
    return math.sqrt(error / size) + float(gaps) / len(power)
