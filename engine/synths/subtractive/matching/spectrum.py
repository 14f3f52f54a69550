"""The target as the sketch sees it: a spectrogram whose rows crowd where the sound changes."""

import math

import numpy as np
import scipy.fft

from ....arrays import Array
from ....audio.analysis import Analysis
from ....audio.frames import hann, power_at
from ....audio.units import note_to_hz

_PERIODS, _LONGEST_WINDOW_S = 6, 0.25
_ONSET_TIMES_S = np.array([0, 0.0005, 0.001, 0.002, 0.0035, 0.006, 0.01, 0.016])


class TargetSpectrum:
    """`power`, shape (frames, bins), has frames at `frame_times_s`. `pool` averages them into rows.

    `blur`, shape (rows, control times), gives the power that each row would show of a level that
    is known at `control_times_s`: it stands for the analysis window and the pooling together.
    """

    def __init__(self, analysis: Analysis, note: float) -> None:
        sound, hz = analysis.sound, note_to_hz(note)
        self.analysis = analysis
        # A whole number of periods puts each harmonic on the zeros of its neighbours' leakage.
        least_s = min(max(sound.duration_s / 8, 0.012), 0.04)
        periods = max(_PERIODS if sound.duration_s * hz > 24 else 4, math.ceil(least_s * hz))
        size = round(min(periods / hz, _LONGEST_WINDOW_S) * sound.rate_hz)
        fft_size = scipy.fft.next_fast_len(size, real=True)
        self.window_s, self.hz_per_bin = size / sound.rate_hz, sound.rate_hz / fft_size
        hop_s = min(self.window_s / 3, 0.02)
        self.frame_times_s = np.arange(0, sound.duration_s, hop_s)
        centres = (self.frame_times_s * sound.rate_hz).round().astype(np.int64)
        self.power = power_at(
            sound.samples / np.float32(analysis.peak), centres, hann(size), fft_size
        )
        self.log_power = np.log(self.power + np.float32(analysis.floor_power / analysis.peak**2))

        self.row_times_s = _row_times_s(self.frame_times_s, analysis.note_offs_s[:-1])
        hats = _hats(self.row_times_s, self.frame_times_s).T
        self.row_shares = hats.sum(axis=1) / hats.sum()
        self.pool = (hats / hats.sum(axis=1, keepdims=True)).astype(np.float32)
        self.control_times_s = np.unique([*_ONSET_TIMES_S, *self.row_times_s, sound.duration_s])
        self.blur = self._blur(sound.duration_s)

    def _blur(self, duration_s: float) -> Array:
        offsets = (np.arange(24) + 0.5) / 24
        weights = np.sin(np.pi * offsets) ** 4
        times_s = self.frame_times_s[:, None] + (offsets - 0.5) * self.window_s
        weights = weights / weights.sum() * ((times_s >= 0) & (times_s <= duration_s))
        count = len(self.control_times_s)
        position = np.interp(times_s, self.control_times_s, np.arange(count))
        below = np.minimum(position.astype(np.int64), count - 2)
        cells = (below + count * np.arange(len(times_s))[:, None]).ravel()
        upper, size = (weights * (position - below)).ravel(), count * len(times_s)
        seen = np.bincount(cells, weights.ravel() - upper, size) + np.bincount(
            cells + 1, upper, size
        )
        return pooled(self.pool, np.maximum(seen, 0).reshape(-1, count).astype(np.float32))


def pooled(pool: Array, frames: Array) -> Array:
    """`pool @ frames`, without waking the BLAS threads, which would spin against the fit's own."""
    rows, columns = np.nonzero(pool)
    starts = np.searchsorted(rows, np.arange(len(pool)))
    return np.add.reduceat(frames[columns] * pool[rows, columns][:, None], starts)


def _row_times_s(frame_times_s: Array, note_offs_s: list[float]) -> Array:
    """Every frame just after the start and around each note-off, and fewer elsewhere."""
    widest_s, kept = max(0.036, frame_times_s[-1] / 110), [0.0]
    for time_s in frame_times_s[1:].tolist():
        distance_s = min([time_s, *(max(time_s - t, 2 * (t - time_s)) for t in note_offs_s)])
        if time_s - kept[-1] >= min(0.1 * distance_s, widest_s):
            kept.append(time_s)
    return np.array(kept)


def _hats(knots: Array, places: Array) -> Array:
    """The weights of linear interpolation, shape (places, knots)."""
    position = np.interp(places, knots, np.arange(len(knots)))
    return np.maximum(0, 1 - np.abs(position[:, None] - np.arange(len(knots))))
