"""Notes that start together, found by factoring their spectrum into keys and one timbre.

For a set of keys, the greatest timbre that fits under the spectrum at every one of them is an
erosion, and what its copies then cover is an opening. That ranks many sets quickly. The best get
a timbre and levels fitted, and compete with the reading as one note.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...arrays import Array
from .axis import BINS, BINS_PER_KEY, shifted
from .harmonics import lowest_line, series_on, stray_share, strays_by_root
from .odds import Cues, log_odds
from .pursuit import MOST_AT_ONCE

_WIDEST_KEYS = 28
# Any harmonic timbre has these as factors, so they are taken as timbre.
_HARMONIC_STEPS = (12, 19, 24)
_BEAM, _FITTED = 12, 8
_FIT_STEPS = 6
_LEVEL_RANGE = 1.5
_OSCILLATOR_STEPS = (5, 7)  # Fourths and fifths, in any octave, are second oscillators.
_WEIGHTS = {
    "left": -9.63,
    "logleft": -1.46,
    "softleft": -11.78,
    "stray1": -19.59,
    "sparsity": 2.91,
    "dyad": -4.2,
    "oscillator": -5.87,
    "needed": 15.82,
    "needed_even": -3.77,
    "off_series": -4.9,
    "under": -8.14,
    "semitones": -2.08,
    "span": 1.76,
    "gap": -5.09,
    "tritones": -2.02,
    "stray_alone": 7.12,
    "stray_alone2": 7.45,
    "bias": -0.57,
}


@dataclass(frozen=True, eq=False)
class Chord:
    steps: tuple[int, ...]  # keys above the lowest
    timbre: Array  # the lowest key's spectrum
    odds: float  # their logarithm, against one note


def find_chord(spectrum: Array) -> Chord:
    """The likeliest reading as two or more keys."""
    sets, timbres, cues = readings(spectrum)
    odds = log_odds(_WEIGHTS, cues)
    best = int(np.argmax(odds))
    return Chord(sets[best], timbres[best], float(odds[best]))


def readings(spectrum: Array) -> tuple[list[tuple[int, ...]], Array, Cues]:
    spectrum = (spectrum / (np.linalg.norm(spectrum) + 1e-20) + 1e-6).astype(np.float32)
    widened = maximum_filter1d(spectrum, 3)
    lowered = np.array([shifted(widened, -step * BINS_PER_KEY) for step in range(_WIDEST_KEYS)])
    beam: list[tuple[int, ...]] = [(0,)]
    all_sets, all_timbres, all_cues = [], [], []
    for _ in range(MOST_AT_ONCE - 1):
        sets = np.array(sorted({grown for steps in beam for grown in _with_one_more(steps)}))
        timbres = lowered[sets].min(axis=1)
        missed = (np.maximum(spectrum - _raised(timbres, sets).max(axis=1), 0) ** 2).sum(axis=1)
        order = np.argsort(missed)[:_BEAM]
        beam = [tuple(steps) for steps in sets[order].tolist()]
        sets, order = sets[order[:_FITTED]], order[:_FITTED]
        fitted, levels = _fitted(spectrum, sets, timbres[order])
        all_sets += beam[:_FITTED]
        all_timbres.append(fitted)
        all_cues.append(
            _cues(spectrum, sets, fitted, levels)
            | {
                "missed": missed[order] ** 0.5,
                "behind": missed[order] ** 0.5 - missed.min() ** 0.5,
                "lead": np.median(missed) ** 0.5 - missed[order] ** 0.5,
            }
        )
    cues = {name: np.concatenate([each[name] for each in all_cues]) for name in all_cues[0]}
    strays = strays_by_root(spectrum)
    cues |= {
        "stray_alone": stray_share(spectrum) ** 0.5,
        "lines": np.log(spectrum.sum()),
        "stray_alone1": strays[0] ** 0.5,
        "stray_alone2": strays[1] ** 0.5,
        "low": np.maximum(40 - 14 - lowest_line(spectrum) / 4, 0) / 12,
        "high": np.maximum(lowest_line(spectrum) / 4 + 14 - 72, 0) / 12,
    }
    return all_sets, np.concatenate(all_timbres), cues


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


def _cues(spectrum: Array, sets: Array, timbres: Array, levels: Array) -> Cues:
    count = sets.shape[1]
    copies = levels[:, :, None] * _raised(timbres**2, sets)
    models = copies.sum(axis=1)
    left = ((spectrum - models**0.5) ** 2).sum(axis=1)
    without = ((spectrum - np.maximum(models[:, None] - copies, 0) ** 0.5) ** 2).sum(axis=2)
    needed = without - left[:, None]
    roots = lowest_line(timbres)[:, None] + sets * BINS_PER_KEY
    heights = maximum_filter1d(spectrum, 3)[np.minimum(roots, BINS - 1)]
    series = series_on(roots)
    energy = spectrum**2
    sole = np.minimum(series, 1 - np.minimum(series.sum(axis=1, keepdims=True) - series, 1))
    gaps = np.diff(sets, axis=1)
    ivs = (sets[:, :, None] - sets[:, None]).reshape(len(sets), -1)
    strays = strays_by_root(timbres)
    ones = np.ones(len(sets))
    soft = spectrum**0.5 / np.linalg.norm(spectrum**0.5)
    return {
        "left": left**0.5,
        "logleft": np.log(left + 0.003),
        "softleft": np.linalg.norm(soft - models**0.25 / np.linalg.norm(spectrum**0.5), axis=1),
        "stray": stray_share(timbres) ** 0.5,
        "stray1": strays[:, 0] ** 0.5,
        "stray2": strays[:, 1] ** 0.5,
        "sparsity": np.log(spectrum.sum() * np.linalg.norm(timbres, axis=1) / timbres.sum(axis=1)),
        "overlap": (models**0.5).sum(axis=1) / (copies**0.5).sum(axis=(1, 2)),
        "keys": ones * count,
        "logkeys": ones * np.log(count),
        "dyad": ones * (count == 2),
        "oscillator": (count == 2) * np.isin(sets[:, 1] % 12, _OSCILLATOR_STEPS),
        "uneven": np.log(levels).std(axis=1),
        "needed": np.maximum(needed.min(axis=1), 0) ** 0.5,
        "needed_even": needed.min(axis=1) / (np.abs(needed).max(axis=1) + 1e-6),
        "weakest": heights.min(axis=1) / heights.max(axis=1),
        "rootheight": heights.mean(axis=1) / spectrum.max(),
        "off_series": np.maximum(1 - series.max(axis=1) @ energy, 0) ** 0.5,
        "sole": (sole @ energy).min(axis=1) ** 0.5,
        "under": np.array([energy[: max(root - 3, 0)].sum() for root in roots[:, 0]]) ** 0.5,
        "semitones": (gaps == 1).sum(axis=1),
        "tones": (gaps == 2).sum(axis=1),
        "span": sets[:, -1] / 12,
        "gap": np.maximum(gaps.max(axis=1) - 5, 0) / 12,
        "tritones": ((ivs > 0) & (ivs % 12 == 6)).sum(axis=1),
        "ninths": (ivs == 13).sum(axis=1),
        "fifths": np.minimum(((ivs == 7) | (ivs == 5)).sum(axis=1), 1),
    }
