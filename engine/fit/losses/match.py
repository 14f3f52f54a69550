"""The distance that a match minimises and ranks its candidates by.

Each term hears something that the others miss: the loud partials (convergence), the quiet ones
and the noise between them (detail), the tone colour (bands), and the loudness contour (level).
A second, short window over the first moments hears the attack. The loss doesn't change when
both sounds are scaled together.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...audio.analysis import FLOOR_DB
from ...audio.frames import hann, mel_bank
from ...audio.sound import Sound
from ...dsp.frames import end_fade
from ...fast_math import fast_log
from ...kernel import kernel
from .stft import Stft, power_backward, power_of

DB_PER_NEPER = 10 / math.log(10)
AUDIBLE_RANGE = 1e-6
# Above this, a hertz holds less that an ear tells apart, and counts for less.
DETAIL_BAND_HZ, TREBLE_WEIGHT = 8000.0, 0.25
WINDOW_S, _ATTACK_S = 0.064, 0.16


class Weights(NamedTuple):
    """Cost of a whole convergence, and of one decibel of each of the other terms."""

    convergence: float
    detail: float
    bands: float
    level: float


BODY = Weights(convergence=4.0, detail=0.32, bands=0.16, level=0.1)
ATTACK = Weights(convergence=0.1, detail=0.0, bands=0.015, level=0.015)


class Bands(NamedTuple):
    """A filter bank: band b weighs the bins from `firsts[b]` by `weights[ends[b]:ends[b + 1]]`."""

    firsts: Array
    ends: Array
    weights: Array


# From band powers to a loss and its gradient.
BandLoss = Callable[[Array], tuple[float, Array]]


class Scale:
    """The terms at one window length."""

    def __init__(
        self, target: Array, rate_hz: int, window_s: float, overlap: int, bands: int, cost: Weights
    ) -> None:
        size = 2 * round(window_s * rate_hz / 2)
        self.stft = Stft(hann(size) * (4 / size), size // overlap, len(target))
        self.cost = cost
        self.hz = hz = np.fft.rfftfreq(size, 1 / rate_hz)
        self.bin_weights = np.where(hz > DETAIL_BAND_HZ, TREBLE_WEIGHT, 1).astype(np.float32)
        self.bin_weights /= self.stft.frames * DETAIL_BAND_HZ * window_s
        self.bands = packed_bands(mel_bank(hz, 30, rate_hz / 2, bands))
        self.power = power_of(self.stft.forward(target))
        self.magnitudes = np.sqrt(self.power)
        self.band_power = band_power(self.power, self.bands)
        self.levels = self.power.sum(axis=1, keepdims=True)

    def measure(self, sound: Array, d_sound: Array | None, more: BandLoss | None = None) -> float:
        spectra = self.stft.forward(sound)
        power, cost = power_of(spectra), self.cost
        banded = band_power(power, self.bands)
        bands, d_bands = audible_gap(banded, self.band_power, cost.bands)
        if more:
            extra, d_extra = more(banded)
            bands, d_bands = bands + extra, d_bands + d_extra
        level, d_levels = audible_gap(power.sum(axis=1, keepdims=True), self.levels, cost.level)
        cells = _cell_terms(power, self.magnitudes, self.bin_weights, cost, d_sound is not None)
        if d_sound is not None:
            add_band_gradients(d_bands, d_levels, self.bands, power)
            self.stft.add_backward(power_backward(spectra, power), d_sound)
        return cells + bands + level


class MatchLoss:
    """The distance from `target` of sounds with its rate and length. `overlap` frames a window."""

    def __init__(
        self, target: Sound, overlap: int = 3, window_s: float = WINDOW_S, cost: Weights = BODY
    ) -> None:
        peak = max(float(np.abs(target.samples).max()), 1e-9)
        self._gains = end_fade(len(target.samples), target.rate_hz) / np.float32(peak)
        samples, rate_hz = target.samples * self._gains, target.rate_hz
        self._scales = (
            Scale(samples, rate_hz, window_s, overlap, 80, cost),
            Scale(samples[: round(_ATTACK_S * rate_hz)], rate_hz, 0.008, 2, 16, ATTACK),
        )

    def __call__(self, sound: Array) -> float:
        scaled = sound * self._gains
        return sum(scale.measure(scaled, None) for scale in self._scales)

    def with_gradient(self, sound: Array) -> tuple[float, Array]:
        scaled, d_scaled = sound * self._gains, np.zeros_like(sound)
        total = sum(scale.measure(scaled, d_scaled) for scale in self._scales)
        return total, d_scaled * self._gains


def packed_bands(bank: Array) -> Bands:
    spans = [np.flatnonzero(band) for band in bank if band.any()]
    weights = bank[bank > 0].astype(np.float32)
    return Bands(np.array([s[0] for s in spans]), np.cumsum([0, *map(len, spans)]), weights)


@kernel
def band_power(power: Array, bands: Bands) -> Array:
    sums = np.empty((len(power), len(bands.firsts)), dtype=np.float32)
    firsts, ends, weights = bands
    for frame in range(len(power)):
        for band in range(len(firsts)):
            first, start, total = np.uint64(firsts[band]), np.uint64(ends[band]), np.float32(0)
            for i in range(np.uint64(ends[band + 1] - ends[band])):
                total += power[frame, first + i] * weights[start + i]
            sums[frame, band] = total
    return sums


@kernel
def add_band_gradients(d_bands: Array, d_levels: Array, bands: Bands, d_power: Array) -> None:
    firsts, ends, weights = bands
    for frame in range(len(d_power)):
        for i in range(d_power.shape[1]):
            d_power[frame, i] += d_levels[frame, 0]
        for band in range(len(firsts)):
            first, start, slope = (
                np.uint64(firsts[band]),
                np.uint64(ends[band]),
                d_bands[frame, band],
            )
            for j in range(np.uint64(ends[band + 1] - ends[band])):
                d_power[frame, first + j] += slope * weights[start + j]


@kernel
def audible_gap(power: Array, target: Array, cost: float) -> tuple[float, Array]:
    """The mean gap in dB over the target's audible cells, times `cost`, and its gradient."""
    d_power = np.empty_like(power)
    ours, theirs, slopes = power.ravel(), target.ravel(), d_power.ravel()
    top = np.float32(1e-20)
    for i in range(len(theirs)):
        top = theirs[i] if theirs[i] > top else top
    per_floor, audible = np.float32(1 / (top * AUDIBLE_RANGE)), 1
    for i in range(len(theirs)):
        audible += theirs[i] * per_floor > 1
    scale, total, one = np.float32(cost * DB_PER_NEPER / audible), np.float32(0), np.float32(1)
    for i in range(len(ours)):
        # Floored by a hypotenuse and rounded at zero, so that the gradient never dies or jumps.
        our, their = min(ours[i] * per_floor, np.float32(1e15)), theirs[i] * per_floor
        gap = np.float32(0.5) * fast_log((our * our + one) / (their * their + one))
        size = np.sqrt(gap * gap + np.float32(0.0025))
        total += size - np.float32(0.05)
        slopes[i] = scale * gap / size * our * per_floor / (our * our + one)
    return float(scale * total), d_power


@kernel
def _cell_terms(
    power: Array, target: Array, bin_weights: Array, cost: Weights, with_gradient: bool
) -> float:
    """Convergence and detail, from the target's magnitudes. The gradient replaces `power`."""
    floor = np.float32(10 ** (FLOOR_DB / 10))
    error = size = detail = 1e-20
    gaps = np.empty_like(power)
    for frame in range(len(power)):
        frame_error = frame_size = frame_detail = np.float32(0)
        for i in range(len(bin_weights)):
            theirs = target[frame, i] * target[frame, i]
            over = np.sqrt(power[frame, i]) - target[frame, i]
            gap = fast_log((power[frame, i] + floor) / (theirs + floor))
            gaps[frame, i] = gap * bin_weights[i]
            frame_error += over * over
            frame_size += theirs
            frame_detail += gap * gap * bin_weights[i]
        error, size = error + float(frame_error), size + float(frame_size)
        detail += float(frame_detail)
    if with_gradient:
        by_error = np.float32(cost.convergence / (2 * math.sqrt(error * size)))
        by_gap = np.float32(cost.detail * DB_PER_NEPER / math.sqrt(detail))
        ours, magnitudes, weighted = power.ravel(), target.ravel(), gaps.ravel()
        for i in range(len(ours)):
            short = np.float32(1) - magnitudes[i] / np.sqrt(ours[i] + np.float32(1e-20))
            ours[i] = by_error * short + by_gap * weighted[i] / (ours[i] + floor)
    return cost.convergence * math.sqrt(error / size) + cost.detail * DB_PER_NEPER * math.sqrt(
        detail
    )
