"""Evidence for and against each copy of the template being a note. Shapes are (copies,)."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...arrays import Array
from ..cue_networks import Cues
from .attacks import BIN_WEIGHTS, HOP_S, Frames
from .axis import BINS_PER_KEY, COMPRESSION, NOTES
from .events import Events
from .template import Explanation, aligned

_NEARBY_S = 3.0
_MEMORY_S = (0.11, 0.51)  # A partial that sounded between these times before is not fresh.
_OFF_TEMPLATE = 0.1
_SHAPE_FRAMES, _BEFORE_FRAMES, _AFTER_FRAMES = np.arange(-6, 12), np.arange(-4, 1), np.arange(3, 14)
_TINY = 1e-9


class Evidence:
    """What is measured once. A cue then compares a copy with those nearby that are trusted."""

    def __init__(self, frames: Frames, events: Events, found: Explanation) -> None:
        self.found, copies = found, found.copies()
        self.times_s = events.times_s[found.events]
        self.frames = np.round(self.times_s / HOP_S).astype(np.int64)
        # These have shape (copies, copies): how much later and higher each is than every other.
        self.lags_s = np.subtract.outer(self.times_s, self.times_s).astype(np.float32)
        self.steps = np.subtract.outer(found.roots, found.roots).astype(np.float32) / BINS_PER_KEY
        self.same_key, self.together = np.abs(self.steps) <= 0.5, self.lags_s == 0
        self._nearby = np.exp(-np.abs(self.lags_s) / _NEARBY_S)

        rises = np.pad(frames.rises, ((0, 2), (0, 0)))
        rises = (rises[:-2] + rises[1:-1] + rises[2:]) * BIN_WEIGHTS
        _, firsts, self._rows = np.unique(found.roots, return_index=True, return_inverse=True)
        self.attack_tracks = copies[firsts] @ rises.T + _TINY
        self.attacks = self.attack_tracks[self._rows, self.frames]
        self._rises = aligned(rises[self.frames], found.roots)
        levels = copies[firsts] @ frames.power.T ** (COMPRESSION / 2)
        self._shapes = self.window(levels, _SHAPE_FRAMES)
        self._shapes /= self._shapes.max(axis=1, keepdims=True)
        before, after = self.window(levels, _BEFORE_FRAMES), self.window(levels, _AFTER_FRAMES)

        least, most = events.least[found.events], events.most[found.events]
        spans = np.searchsorted(events.times_s, events.times_s[:, None] - _MEMORY_S)
        earlier = np.array([events.most[first:end].max(axis=0, initial=0) for end, first in spans])
        earlier = maximum_filter1d(earlier, 3, axis=1)[found.events]
        heard = (copies * most).sum(axis=1) + _TINY
        self.fresh = (copies * np.maximum(most - earlier, 0)).sum(axis=1) / heard
        share = found.gains / (least**2).sum(axis=1)
        depth = (copies * least).sum(axis=1) / heard
        excess = np.linalg.norm(np.maximum(copies - most / found.levels[:, None], 0), axis=1)
        self._sizes = {
            "gain": found.gains,
            "attack": self.attacks,
            "level": found.levels,
            "heard": heard,
            "share": share,
            "depth": depth,
            "fresh": self.fresh + 0.02,
            "excess": excess + 0.1,
            "flux": rises.sum(axis=1)[self.frames],
            "swell": np.maximum(after.mean(axis=1) - before.min(axis=1), 0.02 * before.min(axis=1)),
            "lasting": after[:, 4:].min(axis=1) / after.max(axis=1),
        }
        self._fixed = {
            "rank": np.log(found.gains / (self.together * found.gains).max(axis=1)),
            "share": share,
            "depth": depth,
            "fresh": np.sqrt(self.fresh),
            "excess": excess,
            "lasting": self._sizes["lasting"],
            "first": self.times_s == 0,
            "bass": np.maximum(48 - NOTES[found.roots], 0),
            "window": np.log(np.diff(events.times_s, append=np.inf).clip(0, 0.3))[found.events],
        }

    def trust(self, chances: Array | None) -> Array:
        """How far each copy shows what a note looks like."""
        belief = self.found.gains * self.attacks if chances is None else chances**2
        trust = belief * (0.1 + self.fresh) + _TINY
        return (trust / trust.sum()).astype(np.float32)

    def typical(self, values: Array, trust: Array) -> Array:
        return self._nearby @ (trust * values).astype(np.float32) / (self._nearby @ trust)

    def window(self, tracks: Array, offsets: Array) -> Array:
        """Each copy's own track at `offsets` frames from its start, shape (copies, offsets)."""
        at = self.frames[:, None] + offsets
        return tracks[self._rows[:, None], at.clip(0, tracks.shape[1] - 1)] * (at >= 0) + _TINY

    def own_cues(self, trust: Array) -> Cues:
        """How each copy compares with a typical note."""
        template, keys = self.found.template, NOTES[self.found.roots]
        usual = trust @ self._rises
        sizes = self._sizes | {
            "click": self._rises @ (usual * (template < _OFF_TEMPLATE * template.max())),
            "likeness": self._rises @ usual / (np.linalg.norm(self._rises, axis=1) + _TINY),
        }
        logs = {name: np.log(size + _TINY) for name, size in sizes.items()}
        phases = np.exp(2j * np.pi * keys)
        tuning = phases @ trust
        return self._fixed | {
            **{f"relative_{n}": (x - self.typical(x, trust)).clip(-3, 2) for n, x in logs.items()},
            "mistuned": np.abs(tuning) - (phases * tuning.conj()).real,
            "height": (keys - self.typical(keys, trust)).clip(-30, 30),
            "odd_shape": np.abs(self._shapes - trust @ self._shapes).mean(axis=1),
            "typically_fresh": np.sqrt(self.typical(self.fresh, trust)),
        }
