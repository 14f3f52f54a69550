"""Notes that start together, found by factoring their spectrum into keys and one timbre.

For a set of keys, the greatest timbre that fits under the spectrum at every one of them is an
erosion, and what its copies then cover is an opening. That ranks many sets quickly. The best get
a timbre and levels fitted, and compete with the reading as one note.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import logsumexp

from ...arrays import Array
from ..cue_networks import Cues, Network
from .axis import BINS, BINS_PER_KEY, NOTES, shifted
from .harmonics import lowest_line, series_on, stray_share, strays_by_root
from .pursuit import MOST_AT_ONCE

_WIDEST_KEYS = 28
# Any harmonic timbre has these as factors, so they are taken as timbre.
_HARMONIC_STEPS = (12, 19, 24)
_BEAM, _FITTED = 8, 6
_FIT_STEPS = 6
_LEVEL_RANGE = 1.5
_OSCILLATOR_STEPS = (5, 7)  # Fourths and fifths, in any octave, are second oscillators.
_DYAD_ODDS = 1.5  # Two oscillators may be tuned to any interval, so two keys need more proof.
_PLAINLY_HARMONIC = 0.06  # share of stray energy


@dataclass(frozen=True, eq=False)
class Chord:
    steps: tuple[int, ...]  # keys above the lowest
    timbre: Array  # the lowest key's spectrum


def likeliest_chord(spectrum: Array, network: Network, least_odds: float = 0.0) -> Chord | None:
    """The best reading as several keys, if its log-odds against one note are over `least_odds`."""
    chords, cues = readings(spectrum)
    if not chords:
        return None
    odds = network.log_odds(cues)
    best = chords[odds.argmax()]
    return best if logsumexp(odds) > least_odds + _DYAD_ODDS * (len(best.steps) == 2) else None


def readings(spectrum: Array) -> tuple[list[Chord], Cues]:
    """Chords that the spectrum may be, and the cues of each. One harmonic series has none."""
    spectrum = (spectrum / (np.linalg.norm(spectrum) + 1e-20) + 1e-6).astype(np.float32)
    if stray_share(spectrum) < _PLAINLY_HARMONIC:
        return [], {}
    widened = maximum_filter1d(spectrum, 3)
    lowered = np.array([shifted(widened, -step * BINS_PER_KEY) for step in range(_WIDEST_KEYS)])
    beam: list[tuple[int, ...]] = [(0,)]
    chords: list[Chord] = []
    by_size = []
    for size in range(2, MOST_AT_ONCE + 1):
        sets = np.array(sorted({grown for steps in beam for grown in _with_one_more(steps)}))
        timbres = lowered[sets].min(axis=1)
        missed = np.linalg.norm(
            np.maximum(spectrum - _raised(timbres, sets).max(axis=1), 0), axis=1
        )
        order = np.argsort(missed)
        beam = [tuple(steps) for steps in sets[order[:_BEAM]].tolist()]
        if size == 2:
            order = order[~np.isin(sets[order, 1] % 12, _OSCILLATOR_STEPS)]
        best = order[:_FITTED]
        fitted, levels = _fitted(spectrum, sets[best], timbres[best])
        chords += map(Chord, map(tuple, sets[best].tolist()), fitted)
        by_size.append(
            _fit_cues(spectrum, sets[best], fitted, levels)
            | _interval_cues(sets[best])
            | {
                "missed": missed[best],
                "behind_best": missed[best] - missed.min(),
                "ahead_of_median": np.median(missed) - missed[best],
            }
        )
    cues = {name: np.concatenate([each[name] for each in by_size]) for name in by_size[0]}
    strays = strays_by_root(spectrum) ** 0.5
    return chords, cues | {
        "left_over_best": cues["left"] - cues["left"].min(),
        "whole_stray": stray_share(spectrum) ** 0.5,
        "whole_stray_first": strays[0],
        "whole_stray_second": strays[1],
        "whole_lines": np.log(spectrum.sum()),
        "register": NOTES[lowest_line(spectrum)],
    }


def _with_one_more(steps: tuple[int, ...]) -> list[tuple[int, ...]]:
    barred = {step + way * by for step in steps for by in (0, *_HARMONIC_STEPS) for way in (-1, 1)}
    free = set(range(steps[-1] - _WIDEST_KEYS + 1, _WIDEST_KEYS)) - barred
    return [tuple(step - min(new, 0) for step in sorted((*steps, new))) for new in free]


def _raised(spectra: Array, sets: Array) -> Array:
    """Each spectrum moved by each step of its set, shape (sets, steps, BINS)."""
    margin = _WIDEST_KEYS * BINS_PER_KEY
    padded = np.zeros((len(spectra), BINS + 2 * margin), np.float32)
    padded[:, margin:-margin] = spectra
    views = np.lib.stride_tricks.sliding_window_view(padded, BINS, axis=1)
    return views[np.arange(len(sets))[:, None], margin - sets * BINS_PER_KEY]


def _fitted(spectrum: Array, sets: Array, timbres: Array) -> tuple[Array, Array]:
    """Multiplicative updates under the Kullback-Leibler divergence, on squares, which add."""
    target, shapes, levels = spectrum**2, timbres**2, np.ones(sets.shape, np.float32)
    for _ in range(_FIT_STEPS):
        copies = _raised(shapes, sets)
        ratios = target / (np.einsum("sk,skf->sf", levels, copies) + 1e-7)
        shares = levels / levels.sum(axis=1, keepdims=True)
        shapes = shapes * np.einsum("sk,skf->sf", shares, _raised(ratios, -sets))
        levels *= np.einsum("sf,skf->sk", ratios, copies) / (copies.sum(axis=2) + 1e-12) + 1e-6
        levels = np.clip(levels / levels.mean(axis=1)[:, None], 1 / _LEVEL_RANGE, _LEVEL_RANGE)
    return shapes**0.5 + 1e-12, levels


def _fit_cues(spectrum: Array, sets: Array, timbres: Array, levels: Array) -> Cues:
    """How well each reading fits, whether it needs every key, and how plain its timbre is."""
    copies = levels[:, :, None] * _raised(timbres**2, sets)
    models, energy = copies.sum(axis=1), spectrum**2
    left = ((spectrum - models**0.5) ** 2).sum(axis=1)
    without = ((spectrum - np.maximum(models[:, None] - copies, 0) ** 0.5) ** 2).sum(axis=2)
    needed = without - left[:, None]
    roots = lowest_line(timbres)[:, None] + sets * BINS_PER_KEY
    heights = maximum_filter1d(spectrum, 3)[np.minimum(roots, BINS - 1)]
    series = series_on(roots)
    unshared = np.minimum(series, 1 - np.minimum(series.sum(axis=1, keepdims=True) - series, 1))
    strays = strays_by_root(timbres) ** 0.5
    return {
        "left": left**0.5,
        "log_left": np.log(left + 0.003),
        "faint_left": np.linalg.norm(spectrum**0.5 - models**0.25, axis=1) / spectrum.sum() ** 0.5,
        "stray": stray_share(timbres) ** 0.5,
        "stray_first": strays[:, 0],
        "stray_second": strays[:, 1],
        "sparsity": np.log(spectrum.sum() * np.linalg.norm(timbres, axis=1) / timbres.sum(axis=1)),
        "overlap": (models**0.5).sum(axis=1) / (copies**0.5).sum(axis=(1, 2)),
        "uneven": np.log(levels).std(axis=1),
        "least_needed": np.maximum(needed.min(axis=1), 0) ** 0.5,
        "evenly_needed": needed.min(axis=1) / (np.abs(needed).max(axis=1) + 1e-6),
        "weakest_root": heights.min(axis=1) / heights.max(axis=1),
        "root_height": heights.mean(axis=1) / spectrum.max(),
        "off_series": np.maximum(1 - series.max(axis=1) @ energy, 0) ** 0.5,
        "unshared": (unshared @ energy).min(axis=1) ** 0.5,
        "under_root": np.array([energy[: max(root - 3, 0)].sum() for root in roots[:, 0]]) ** 0.5,
    }


def _interval_cues(sets: Array) -> Cues:
    gaps = np.diff(sets, axis=1)
    intervals = (sets[:, :, None] - sets[:, None]).reshape(len(sets), -1).clip(0)
    return {
        "keys": np.full(len(sets), sets.shape[1]),
        "dyad": np.full(len(sets), sets.shape[1] == 2),
        "span": sets[:, -1],
        "widest_gap": gaps.max(axis=1),
        "semitones": np.isin(intervals, (1, 13)).sum(axis=1),
        "tones": (gaps == 2).sum(axis=1),
        "tritones": (intervals % 12 == 6).sum(axis=1),
        "has_fifth": np.isin(intervals % 12, (5, 7)).any(axis=1),
    }
