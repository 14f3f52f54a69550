"""A quick distance between short-time spectra, for searches that try thousands of patches.

It has the convergence, bands and level of `MatchLoss`. The detail is the convergence of the
magnitudes' square roots, which needs no logarithm. It also finds the gain that fits best.
"""

import math

import numpy as np
import scipy.fft

from ...arrays import Array
from ...audio.frames import mel_bank
from ...fast_math import F, fast_log
from ...kernel import kernel
from .match import AUDIBLE_RANGE, DB_PER_NEPER, Bands, Weights, band_power, packed_bands

_BANDS = 56


class QuickLoss:
    """To the target's windowed `frames`, which count by their `weights`.

    With a `gain`, sounds are heard at that level; without, each at its best.
    """

    def __init__(
        self, frames: Array, weights: Array, rate_hz: float, cost: Weights, gain: float = 0.0
    ) -> None:
        magnitudes = np.abs(scipy.fft.rfft(frames)).astype(np.float32)
        hz = np.fft.rfftfreq(frames.shape[1], 1 / rate_hz)
        bands = packed_bands(mel_bank(hz, 30, min(rate_hz / 2, 16_000), _BANDS))
        power = _with_levels(band_power(magnitudes**2, bands))
        floors = np.append([power[:, :-1].max()] * len(bands.firsts), power[:, -1].max())
        floors = (np.maximum(floors, 1e-20) * AUDIBLE_RANGE).astype(np.float32)
        shares = (weights / weights.sum()).astype(np.float32)
        self._target = (magnitudes, np.maximum(power, floors), floors, shares, bands, cost, gain)

    def __call__(self, frames: Array) -> tuple[Array, Array]:
        """The losses and gains of sounds cut as the target was, shape (sounds, frames, window)."""
        return _compare(scipy.fft.rfft(frames, overwrite_x=True), *self._target)


@kernel
def _with_levels(bands: Array) -> Array:
    """Band powers, and their sum as one more column."""
    both = np.zeros((len(bands), bands.shape[1] + 1), dtype=np.float32)
    for frame in range(len(bands)):
        for band in range(bands.shape[1]):
            both[frame, band] = bands[frame, band]
            both[frame, -1] += bands[frame, band]
    return both


@kernel
def _compare(
    spectra: Array,
    target: Array,
    target_bands: Array,
    floors: Array,
    shares: Array,
    bands: Bands,
    cost: Weights,
    given_gain: float,
) -> tuple[Array, Array]:
    losses, gains, power = np.empty(len(spectra)), np.empty(len(spectra)), np.empty_like(target)
    for sound in range(len(spectra)):
        parts, sums = spectra[sound].view(np.float32), np.full(6, 1e-30)
        for frame in range(len(target)):
            both = ours = theirs = root_both = root_ours = root_theirs = F(0)
            for i in range(target.shape[1]):
                real, imaginary = parts[frame, 2 * i], parts[frame, 2 * i + 1]
                power[frame, i] = real * real + imaginary * imaginary
                size, aim = np.sqrt(power[frame, i]), target[frame, i]
                both, ours, theirs = both + size * aim, ours + size * size, theirs + aim * aim
                root_both += np.sqrt(size * aim)
                root_ours, root_theirs = root_ours + size, root_theirs + aim
            for place, total in enumerate((both, ours, theirs, root_both, root_ours, root_theirs)):
                sums[place] += shares[frame] * total
        # Least squares alone would turn a poor match down; this is halfway to equal energy.
        gain = given_gain or math.sqrt(sums[0] / sums[1] * math.sqrt(sums[2] / sums[1]))
        gains[sound] = gain = min(gain, 1e6)
        error = 1 + gain * (gain * sums[1] - 2 * sums[0]) / sums[2]
        detail = 1 + (gain * sums[4] - 2 * math.sqrt(gain) * sums[3]) / sums[5]
        heard = _with_levels(band_power(power, bands))
        band_gap, level_gap = _gaps(heard, F(gain * gain), target_bands, floors, shares)
        losses[sound] = (
            cost.convergence * math.sqrt(max(error, 0.0))
            + cost.detail * math.sqrt(max(detail, 0.0))
            + DB_PER_NEPER * (cost.bands * band_gap + cost.level * level_gap)
        )
    return losses, gains


@kernel
def _gaps(
    heard: Array, scale: F, target: Array, floors: Array, shares: Array
) -> tuple[float, float]:
    """The mean gaps in nepers over the target's audible bands, and over its audible levels."""
    gaps, audible = np.zeros(heard.shape[1], np.float32), np.zeros(heard.shape[1], np.float32)
    for frame in range(len(heard)):
        for i in range(heard.shape[1]):
            ratio = max(scale * heard[frame, i], floors[i]) / target[frame, i]
            gaps[i] += shares[frame] * abs(fast_log(min(ratio, F(1e30))))
            audible[i] += shares[frame] * F(target[frame, i] > floors[i])
    return gaps[:-1].sum() / (audible[:-1].sum() + 1e-9), gaps[-1] / (audible[-1] + 1e-9)
