"""Slow swings in pitch, and the gater's rate, read off the sound.

Frames are averaged by where a swing of each rate would stand in them. At the right rate the
average shows a line, from which come the frequency and the depth.
"""

import math

import numpy as np
import scipy.ndimage

from ....arrays import Array
from ....audio.frames import block_power, decibels, hann, power_at
from ....audio.sound import Sound
from ....kernel import kernel

_RATE_HZ, _HEARD_S = 16_000, 1.0
_HOP, _FFT_SIZE, _WINDOWS = 32, 512, (96, 192, 448)
_RATES_HZ = np.arange(0.6, 32, 0.08)
# Each serves the rates up to this, the shortest window being for the fastest.
_WINDOW_LIMITS_HZ = (np.inf, 9.0, 2.0)
_FREQUENCIES_HZ = np.geomspace(110, 2200, 70)
_DEPTHS_HZ = np.arange(40, 2000, 55.0)
_PHASES, _KEPT_RATES = 12, 24
_GATED = 0.2
# The weight of each harmonic, for the waves in their order.
_HARMONICS = np.array(
    [[1, 0, 0, 0, 0], [1, 0.8, 0.6, 0.4, 0.3], [1, 0, 0.8, 0, 0.5], [1, 0, 0.2, 0, 0]]
)
_HARMONICS /= np.linalg.norm(_HARMONICS, axis=1, keepdims=True)


def swings(sound: Sound, count: int) -> Array:
    """The likeliest frequency, depth and rate at `count` rates, shape (count, waves, 3)."""
    samples = sound.cut(0, _HEARD_S).resampled(_RATE_HZ).samples
    centres = np.arange(0, len(samples), _HOP)
    pictures = [_contrast(samples, centres, size) for size in _WINDOWS]
    folds = np.empty((len(_RATES_HZ), _PHASES, _FFT_SIZE // 2 + 1), dtype=np.float32)
    for picture, limit_hz in zip(pictures, _WINDOW_LIMITS_HZ, strict=True):
        served = limit_hz > _RATES_HZ
        folds[served] = _folded(picture, centres / _RATE_HZ, _RATES_HZ[served])
    strengths = np.square(folds).sum(axis=(1, 2))
    strengths /= scipy.ndimage.median_filter(strengths, 41) + 1e-12
    tops = np.flatnonzero(strengths == scipy.ndimage.maximum_filter(strengths, 5))
    tops = tops[np.argsort(-strengths[tops])][:_KEPT_RATES]
    lines = np.array([_best_lines(folds[top]) for top in tops])
    order = np.argsort(-lines[:, :, 0].max(axis=1))[:count]
    lines[:, :, 0] = _RATES_HZ[tops, None]
    return lines[order][:, :, [1, 2, 0]]


def gate_hz(sound: Sound) -> float:
    """The rate whose second half-turns are the quietest, or 0 if they are not far quieter."""
    size = max(sound.rate_hz // 500, 1)
    power = block_power(np.diff(sound.cut(0, 2 * _HEARD_S).samples), size)
    if len(power) < 8:
        return 0.0
    nearby = scipy.ndimage.maximum_filter1d(power, 150) + 1e-5 * power.max() + 1e-30
    openness = np.clip(decibels(power / nearby) / 20 + 1.7, -0.5, 0.5)
    rates_hz, times_s = np.arange(0.9, 30.01, 0.02), (np.arange(len(power)) + 0.5) * size
    turns = np.outer(rates_hz, times_s / sound.rate_hz)
    # A gate that doesn't open again is only the end of the note.
    fits = np.where(turns % 1 < 0.5, openness, -openness).mean(axis=1) * (turns[:, -1] > 1.5)
    return float(rates_hz[fits.argmax()]) if fits.max() > _GATED else 0.0


def _contrast(samples: Array, centres: Array, window: int) -> Array:
    """What is left of the levels once the envelope, the gater and the filter are taken out."""
    sizes = power_at(samples, centres, hann(window), _FFT_SIZE) ** 0.25 + 1e-9
    loudness = np.square(sizes).mean(axis=1, keepdims=True)
    heard = np.minimum(loudness / (0.3 * np.percentile(loudness, 85)), 1) ** 2
    sizes /= np.sqrt(loudness)
    usual = (sizes * heard).sum(axis=0) / heard.sum()
    contrast = (sizes / usual - 1) * np.minimum(usual / (0.3 * usual.max()), 1)
    # A click lights up a whole frame, which is no line.
    contrast -= scipy.ndimage.uniform_filter1d(contrast, 64, axis=1)
    return (contrast * heard).astype(np.float32)


@kernel
def _folded(picture: Array, times_s: Array, rates_hz: Array) -> Array:
    folds = np.zeros((len(rates_hz), _PHASES, picture.shape[1]), dtype=np.float32)
    for rate in range(len(rates_hz)):
        for frame in range(len(picture)):
            turns = rates_hz[rate] * times_s[frame]
            phase = min(int(2 * _PHASES * abs(turns - round(turns))), _PHASES - 1)
            for i in range(picture.shape[1]):
                folds[rate, phase, i] += picture[frame, i]
    return folds


@kernel
def _best_lines(fold: Array) -> Array:
    """For each wave the best line's strength, frequency and depth."""
    best, along = np.full((len(_HARMONICS), 3), -np.inf), np.empty(_HARMONICS.shape[1])
    leans = np.array([math.cos(math.pi * (phase + 0.5) / _PHASES) for phase in range(_PHASES)])
    for hz in _FREQUENCIES_HZ:
        for depth_hz in _DEPTHS_HZ:
            for harmonic in range(len(along)):
                along[harmonic] = 0
                for phase in range(_PHASES):
                    place = (
                        (harmonic + 1) * abs(hz + depth_hz * leans[phase]) * _FFT_SIZE / _RATE_HZ
                    )
                    if place < fold.shape[1] - 1:
                        along[harmonic] += fold[phase, int(place + 0.5)]
            for wave in range(len(_HARMONICS)):
                strength = 0.0
                for harmonic in range(len(along)):
                    strength += _HARMONICS[wave, harmonic] * along[harmonic]
                if strength > best[wave, 0]:
                    best[wave, 0], best[wave, 1], best[wave, 2] = strength, hz, depth_hz
    return best
