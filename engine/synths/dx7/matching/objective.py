"""The loss of voices against the target, at chosen moments."""

import numpy as np

from ....arrays import Array
from ....audio.analysis import Analysis
from ....audio.frames import hann
from ....audio.note_off import STEP_S
from ....fit.losses.quick import QuickLoss
from ....kernel import kernel
from .. import layout
from ..playback import NATIVE_RATE_HZ
from ..table import OPERATORS
from . import settings
from .sketch import STRETCH, sketch

# In samples at the native rate: 70 ms, and half of it for a first look at a high note.
WINDOW = 3072


class Objective:
    """It hears up to `frames` moments, at every `stride`-th sample. `shift` picks other ones."""

    def __init__(
        self,
        analysis: Analysis,
        target: Array,
        key: int,
        gain: float,
        *,
        frames: int,
        stride: int,
        window: int = WINDOW,
        shift: float = 0.5,
    ) -> None:
        self._key, self._stride, self._window = key, stride, hann(window // stride)
        stretch_s, half = stride * STRETCH / NATIVE_RATE_HZ, len(self._window) // STRETCH // 2
        centres_s = _moments_s(analysis, frames, half * stretch_s, shift)
        self._firsts = np.unique(np.round(centres_s / stretch_s).astype(np.int64)) - half
        padded = np.pad(target[::stride], (half * STRETCH, 2 * len(self._window)))
        starts = (self._firsts + half) * STRETCH
        cut = padded[starts[:, None] + np.arange(len(self._window))] * self._window
        borders = (starts[1:] + starts[:-1]) / 2
        spans = np.diff([0, *borders, max(len(target) / stride, starts[-1] + 1)])
        # The first moments count for more than their length.
        weights = spans + 0.1 * spans.mean()
        self._usual_gain = gain or analysis.peak / settings.FAINT_PEAK
        self._loss = QuickLoss(cut, weights, NATIVE_RATE_HZ / stride, settings.WEIGHTS, gain)

    def __call__(self, brood: Array) -> Array:
        losses, gains = self._measured(brood)
        faintness = np.log2(np.maximum(gains / self._usual_gain, 1))
        return losses + settings.FAINTNESS_COST * faintness + _penalties(brood)

    def gain(self, genes: Array) -> float:
        return float(self._measured(genes[None])[1][0])

    def _measured(self, brood: Array) -> tuple[Array, Array]:
        return self._loss(sketch(brood, self._key, self._firsts, self._stride, self._window))


def _moments_s(analysis: Analysis, count: int, half_s: float, shift: float) -> Array:
    """They crowd where the sound is loud, and after the key goes down and comes up."""
    levels_db = analysis.levels_db - analysis.levels_db.max()
    times_s = np.arange(len(levels_db)) * STEP_S
    after_s = times_s - analysis.note_offs_s[0]
    audible = 0.15 + (levels_db > -60)
    kinds = (
        (0.42, audible),
        (0.3, 10 ** (levels_db / 20)),
        (0.18, 1 / (times_s + 0.06)),
        (0.1, (after_s > 0) * audible / (np.abs(after_s) + 0.08)),
    )
    density = np.sum([share * kind / (kind.sum() + 1e-9) for share, kind in kinds], axis=0)
    # Frames that overlap by more than half would only repeat each other.
    count = max(min(count, round(times_s[-1] / half_s) + 1), 2)
    for _ in range(4):
        density = np.minimum(density / density.sum(), STEP_S / half_s / count)
    shares = (np.arange(1, count) + shift - 0.5) / count
    moments_s = np.interp(shares, np.cumsum(density) / density.sum(), times_s)
    return np.clip(np.append(0.3 * half_s, moments_s), 0, max(times_s[-1] - half_s, half_s))


@kernel
def _penalties(brood: Array) -> Array:
    """A small cost for each thing that makes a voice harder to play or to understand."""
    costs = np.zeros(len(brood))
    for child, genes in enumerate(brood):
        for start in range(0, OPERATORS * layout.STRIDE, layout.STRIDE):
            if genes[start + layout.LEVEL]:
                own = genes[start:]
                costs[child] += settings.FIXED_COST * own[layout.FIXED] + settings.FINE_COST * (
                    own[layout.FINE] > 0
                )
                # A note that has died away must not swell again when it is held longer.
                first, second, third = (
                    own[layout.LEVELS],
                    own[layout.LEVELS + 1],
                    own[layout.LEVELS + 2],
                )
                costs[child] += settings.SWELL_COST * max(min(first, third) - second, 0)
        bends = genes[layout.PITCH_ENVELOPE + layout.LEVELS : layout.ALGORITHM] != layout.NO_BEND
        costs[child] += settings.BEND_COST * bends.sum() + settings.HELD_BEND_COST * bends[2]
        depths = (genes[layout.LFO_PITCH_DEPTH] > 0) + (genes[layout.LFO_LEVEL_DEPTH] > 0)
        costs[child] += settings.LFO_COST * depths
    return costs
