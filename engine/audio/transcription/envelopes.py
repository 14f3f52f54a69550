"""How loud each note is, and when its key came up."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import softmax

from ...arrays import Array
from ..cue_networks import Cues, Network
from ..frames import decibels
from .attacks import BIN_WEIGHTS, HOP_S, Frames

_LEVEL_FRAMES = 20
# The holds that are tried, in frames: each at first, and then in steps of 3%.
_HOLDS = np.unique(np.geomspace(3, 2000, 220).round().astype(np.int64))
_OFFSETS = np.array([-30, -12, -5, -2, 2, 4, 8, 15, 30])
_MARGIN = 31  # frames, which every offset stays within
_RANGE_DB = 50.0
_NEIGHBOUR_FRAMES = (-50, 100)
_SAME_STROKE_FRAMES = 7
_LATER_STROKES = 12  # A key is not looked for under more strokes than this.


class Envelopes:
    """For each note, the level of its partials from its start until its key is struck again."""

    def __init__(self, frames: Frames, keys: Array, starts_s: Array, copies: Array) -> None:
        count = len(frames.power)
        starts = np.round(starts_s / HOP_S).astype(np.int64).clip(0, count - 1)
        copies = copies / (copies.max(axis=1, keepdims=True) + 1e-20)
        power = np.pad(frames.power, ((_MARGIN, 2 * _MARGIN), (0, 0)))
        self._flux = np.pad(frames.rises @ BIN_WEIGHTS, (0, 2 * _MARGIN))
        self._starts, self._tracks, self._spans, self._gaps = starts, [], [], []
        levels = []
        for key, start, copy in zip(keys, starts, copies, strict=True):
            lags, same = starts - start, np.abs(keys - key) < 0.5
            strokes = np.unique(lags[lags > _SAME_STROKE_FRAMES])
            ends = [count - start, *lags[same & (lags > 0)], *strokes[_LATER_STROKES:]]
            span = max(min(ends), _HOLDS[0])
            near = ~same & (lags > _NEIGHBOUR_FRAMES[0]) & (lags < _NEIGHBOUR_FRAMES[1])
            others = maximum_filter1d(copies[near].max(axis=0, initial=0), 5)
            own = np.minimum(3 * copy, 1) ** 2
            unshared = own * (copy / (copy + 2 * others + 1e-9)) ** 4
            piece = power[start : start + span + 2 * _MARGIN]
            tracks = piece @ np.stack([own, unshared], axis=1).astype(np.float32)
            # Weak partials count too here, so that a closing filter shows.
            faint = (piece**0.3 @ (unshared**0.5 * BIN_WEIGHTS)) ** (1 / 0.3)
            levels.append(tracks[_MARGIN:, 0][: min(span, _LEVEL_FRAMES) + 1].max() ** 0.5)
            tracks_db = uniform_filter1d(decibels(np.vstack([tracks.T, faint])), 3, axis=1)
            peaks_db = tracks_db[:, _MARGIN : _MARGIN + span].max(axis=1, keepdims=True)
            self._tracks.append((tracks_db - peaks_db).clip(-_RANGE_DB, 10))
            self._spans.append(span)
            self._gaps.append(min(strokes.min(initial=span), span))
        self.levels = np.array(levels) + 1e-12

    def holds_s(self, network: Network) -> Array:
        """The median of what the network believes, for each note."""
        chosen = []
        for holds_s, cues in self.candidates():
            chosen.append(holds_s[np.argmax(softmax(network.log_odds(cues)).cumsum() >= 0.5)])
        return np.array(chosen)

    def candidates(self) -> Iterator[tuple[Array, Cues]]:
        """For each note, the holds that it may have, and their cues."""
        # Keys are often held alike, and their mean is clear of beats.
        total, count = np.zeros((2, max(self._spans) + 2 * _MARGIN))
        for tracks in self._tracks:
            total[: tracks.shape[1]] += tracks[1]
            count[: tracks.shape[1]] += 1
        mean_db, usual_gap = total / np.maximum(count, 1), np.median(self._gaps)
        for start, tracks, span, gap in zip(
            self._starts, self._tracks, self._spans, self._gaps, strict=True
        ):
            holds = np.append(_HOLDS[span > _HOLDS], span)
            at = holds + _MARGIN - 1
            to_come_db = np.maximum.accumulate(tracks[1, : span + _MARGIN][::-1])[::-1]
            flux = self._flux[start : start + span + _MARGIN]
            cues: Cues = {
                "hold": np.log(holds),
                "of_gap": np.log(holds / gap),
                "of_usual_gap": np.log(holds / usual_gap),
                "past_next": (holds - gap).clip(-10, 10),
                "to_end": np.log1p(span - holds),
                "is_last": gap == span,
                "notes": np.log(len(self._spans)),
                "click": np.sqrt(maximum_filter1d(flux, 3)[holds] / (flux.max() + 1e-9)),
                "to_come": to_come_db[at],
                "so_far": np.maximum.accumulate(tracks[1, _MARGIN:])[holds],
                "lowest_so_far": np.minimum.accumulate(tracks[1, _MARGIN + 3 :])[holds - 3],
            }
            curves = zip(("own", "unshared", "faint", "mean"), (*tracks, mean_db), strict=True)
            for name, levels_db in curves:
                around_db = levels_db[np.minimum(at[:, None] + _OFFSETS, len(levels_db) - 1)]
                changes = np.arcsinh((around_db - levels_db[at, None]) / 2).T
                cues[name] = levels_db[at]
                cues |= {f"{name}{by:+}": x for by, x in zip(_OFFSETS, changes, strict=True)}
            yield holds * HOP_S, cues
