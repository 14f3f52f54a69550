"""Evidence for and against each copy of the template being a note. Shapes are (copies,)."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import fftconvolve

from ...arrays import Array
from .attacks import BIN_WEIGHTS, HOP_S, Frames
from .axis import BINS_PER_KEY, shifted
from .events import Events
from .template import ROOT_BIN, SIZE, Explanation

SAME_KEY_BINS = 2
_NEARBY_S = 3.0
_MEMORY_S = 0.4
_TINY = 1e-9


class Evidence:
    def __init__(self, frames: Frames, events: Events, found: Explanation) -> None:
        self.found = found
        self.times_s = events.times_s[found.events]
        self.lags_s = self.times_s[:, None] - self.times_s  # how long after the other each is
        self.steps = (found.roots[:, None] - found.roots) / BINS_PER_KEY
        self.same_key = np.abs(self.steps) <= SAME_KEY_BINS / BINS_PER_KEY
        self.together = self.lags_s == 0
        self.nearby = np.exp(-np.abs(self.lags_s) / _NEARBY_S)
        copies = self.copies = np.array([found.copy(index) for index in range(len(found.roots))])
        self.at = np.round(self.times_s / HOP_S).astype(np.int64)
        rises = np.pad(frames.rises, ((0, 3), (0, 0)))
        rises = (rises[:-3] + rises[1:-2] + rises[2:-1]) * BIN_WEIGHTS
        self.rises = rises[self.at]
        roots, self.row = np.unique(found.roots, return_inverse=True)
        shapes = copies[np.unique(self.row, return_index=True)[1]]
        self.attack_tracks = shapes @ rises.T + _TINY
        self.level_tracks = shapes @ (frames.power.T**0.3) + _TINY
        self.attacks = self.attack_tracks[self.row, self.at]
        self.least, self.most = events.least[found.events], events.most[found.events]
        ages_s = events.times_s[:, None] - events.times_s
        earlier = np.array(
            [
                events.most[(age_s > 0.11) & (age_s < _MEMORY_S + 0.11)].max(axis=0, initial=0)
                for age_s in ages_s
            ]
        )
        self.heard = (copies * self.most).sum(axis=1) + _TINY
        self.fresh = (
            copies * np.maximum(self.most - maximum_filter1d(earlier, 3, axis=1)[found.events], 0)
        ).sum(axis=1) / self.heard

    def typical(self, values: Array, trust: Array) -> Array:
        return self.nearby @ (trust * values) / (self.nearby @ trust + _TINY)

    def relative(self, values: Array, trust: Array) -> Array:
        logs = np.log(values + _TINY)
        return np.clip(logs - self.typical(logs, trust), -3, 0.3)

    def own(self, trust: Array) -> dict[str, Array]:
        found = self.found
        depth = (self.copies * self.least).sum(axis=1) / self.heard
        excess = (np.maximum(self.copies - self.most / found.levels[:, None], 0) ** 2).sum(axis=1)
        share = found.gains / (self.least**2).sum(axis=1)
        phases = np.exp(2j * np.pi * found.roots / BINS_PER_KEY)
        centre = phases @ trust / trust.sum()
        aligned = np.array(
            [shifted(rise, ROOT_BIN - root, SIZE) for rise, root in zip(self.rises, found.roots)]
        )
        usual = trust @ aligned
        off = usual * (found.template < 0.1 * found.template.max())
        shape = self.window(self.level_tracks, np.arange(-6, 12))
        shape = shape / shape.max(axis=1, keepdims=True)
        before = self.window(self.level_tracks, np.arange(-4, 1)).min(axis=1)
        after = self.window(self.level_tracks, np.arange(3, 14))
        return {
            "gain": self.relative(found.gains, trust),
            "attack": self.relative(self.attacks, trust),
            "level": self.relative(found.levels, trust),
            "heard": self.relative(self.heard, trust),
            "rank": np.log(found.gains / (self.together * found.gains).max(axis=1)),
            "share": self.relative(share, trust),
            "depth": depth,
            "rdepth": self.relative(depth, trust),
            "fresh": np.sqrt(self.fresh),
            "excess": np.sqrt(excess),
            "rexcess": np.sqrt(excess) - self.typical(np.sqrt(excess), trust),
            "tuning": np.abs(centre) - (phases * centre.conj()).real,
            "range": np.clip(
                np.abs(found.roots - self.typical(found.roots, trust)) / BINS_PER_KEY - 7, 0, 18
            )
            / 12,
            "click": self.relative(aligned @ off, trust),
            "likeness": self.relative(
                aligned @ usual / (np.linalg.norm(aligned, axis=1) + _TINY), trust
            ),
            "flux": self.relative(self.rises.sum(axis=1), trust),
            "shape": np.abs(shape - trust @ shape / trust.sum()).mean(axis=1),
            "swell": self.relative(np.maximum(after.mean(axis=1) - before, 0.02 * before), trust),
            "lasting": self.relative(after[:, 4:].min(axis=1) / after.max(axis=1), trust),
            "first": (self.times_s == 0) * 1.0,
        }

    def window(self, tracks: Array, offsets: Array) -> Array:
        at = self.at[:, None] + offsets
        return tracks[self.row[:, None], np.clip(at, 0, tracks.shape[1] - 1)] * (at >= 0) + _TINY

    def context(self, chances: Array) -> dict[str, Array]:
        found, lags_s = self.found, self.lags_s
        trust = chances**2 * (0.1 + self.fresh)
        sure = np.sort(
            self.times_s[
                (chances > 0.5) & (self.fresh > 0.5 * np.average(self.fresh, weights=trust + _TINY))
            ]
        )
        gaps_s = np.diff(sure)
        gaps_s = gaps_s[gaps_s > 0.085]
        gap_s = np.percentile(gaps_s, 30) if len(gaps_s) else 0.4
        close = np.clip(1.8 - 2 * np.abs(lags_s) / gap_s, 0, 1) * (np.abs(lags_s) > 0.0)
        # What a fresh note does by itself, by its age.
        ages = np.arange(150)
        own = self.window(self.attack_tracks, ages)
        own = maximum_filter1d(own / own[:, :6].max(axis=1, keepdims=True), 3, axis=1)
        usual = np.minimum(trust @ np.sqrt(np.minimum(own, 1)) / (trust.sum() + _TINY), 1) ** 2
        lag_frames = np.round(lags_s / HOP_S).astype(np.int64)
        follows = self.same_key & (lag_frames > 7) & (lag_frames < len(ages))
        expected = (
            follows * usual[np.clip(lag_frames, 0, len(ages) - 1)] * chances * self.attacks
        ).max(axis=1)
        harmonic = np.isin(np.round(np.abs(self.steps)), (12, 19, 24, 28)) & (np.abs(lags_s) < 0.06)
        stronger = found.gains > found.gains[:, None]
        others = (self.together & stronger) @ chances
        sharper = self.attacks > self.attacks[:, None]
        times_s = self.times_s
        beats = np.zeros(self.level_tracks.shape[1])
        np.maximum.at(beats, self.at, chances)
        wide = np.convolve(beats, [0.4, 0.8, 1, 0.8, 0.4], "same")
        periods = np.maximum(fftconvolve(wide, beats[::-1])[len(beats) - 1 :], 0)
        periods[:8] = periods[200:] = 0
        periods = (periods / (periods.max() + _TINY)) ** 2
        fits = periods[np.abs(lag_frames)] @ chances
        pulse = fits / (self.typical(fits, trust) + _TINY)
        others_far = chances * (np.abs(lags_s) > 0.6)
        top = (self.together * chances).max(axis=1)
        rivals = ((np.abs(lags_s) < 0.1) * ~np.eye(len(lags_s), dtype=bool) * chances).max(axis=1)
        return {
            "pulse": np.minimum(pulse, 1.2),
            "in_scale": ((np.abs((self.steps + 6) % 12 - 6) < 0.5) * others_far).max(axis=1),
            "outvoted": top - chances,
            "rival": rivals,
            "alone": chances,
            "crowd_before": ((lags_s > 0) * close * chances * ~self.same_key).max(axis=1),
            "crowd_after": ((lags_s < 0) * close * chances * ~self.same_key).max(axis=1),
            "same_before": ((lags_s > 0) * close * chances * self.same_key).max(axis=1),
            "same_after": ((lags_s < 0) * close * chances * self.same_key).max(axis=1),
            "echo": np.sqrt(np.minimum(expected / self.attacks, 2)),
            "repeat": ((lags_s > 0) * np.exp(-np.abs(lags_s) / 0.7) * self.same_key * chances).max(
                axis=1
            ),
            "harmonic": (harmonic * stronger * chances).max(axis=1),
            "second": np.minimum(others, 1),
            "poly": np.minimum(others, 1)
            * np.minimum(np.average(np.minimum(others, 1), weights=chances + _TINY) * 2, 1),
            "neighbour": (
                (np.abs(self.steps) < 1.6)
                * ~self.same_key
                * (np.abs(lags_s) < 0.08)
                * stronger
                * chances
            ).max(axis=1),
            "twin": (self.same_key * (np.abs(lags_s) < 0.13) * sharper * chances).max(axis=1),
        }
