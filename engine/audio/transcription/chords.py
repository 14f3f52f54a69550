"""Notes that start together, found by factoring their spectrum into keys and one timbre.

For a set of keys, the greatest timbre that fits under the spectrum at every one of them is an
erosion, and what its copies then cover is an opening. A chord's own keys cover nearly all.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...arrays import Array
from .axis import BINS, BINS_PER_KEY, shifted
from .pursuit import MOST_AT_ONCE

_WIDEST_KEYS = 28
# Any harmonic timbre has these as factors, so they are taken as timbre.
_HARMONIC_STEPS = (12, 19, 24, 28)
_BEAM = 8
_LEEWAY = 1.2  # How much louder a copy's partial may be than the weakest copy's.
_KEY_WORTH = 0.07  # The cover that one more key may lose.


@dataclass(frozen=True, eq=False)
class Chord:
    steps: tuple[int, ...]  # keys above the lowest
    timbre: Array  # the lowest key's spectrum
    cover: float  # the share of the spectrum's energy that the keys explain

    @property
    def worth(self) -> float:
        return self.cover + _KEY_WORTH * len(self.steps)


def factors(spectrum: Array) -> list[Chord]:
    """The best chord of each size, from two keys up."""
    widened = maximum_filter1d(spectrum, 3)
    lowered = np.array([shifted(widened, -step * BINS_PER_KEY) for step in range(_WIDEST_KEYS)])
    energy = float(spectrum @ spectrum) + 1e-20
    best, beam = [], [(0,)]
    for _ in range(MOST_AT_ONCE - 1):
        sets = np.array(sorted({grown for steps in beam for grown in _with_one_more(steps)}))
        timbres = lowered[sets].min(axis=1)
        opened = np.zeros((len(sets), BINS + _WIDEST_KEYS * BINS_PER_KEY), np.float32)
        for row, steps, timbre in zip(opened, sets * BINS_PER_KEY, timbres, strict=True):
            for step in steps:
                np.maximum(row[step : step + BINS], timbre, out=row[step : step + BINS])
        covers = (
            1 - (np.maximum(spectrum - _LEEWAY * opened[:, :BINS], 0) ** 2).sum(axis=1) / energy
        )
        order = np.argsort(-covers)[:_BEAM]
        beam = [tuple(sets[index].tolist()) for index in order]
        best.append(Chord(beam[0], timbres[order[0]], float(covers[order[0]])))
        if best[-1].cover < 0.6:
            break
    return best


def _with_one_more(steps: tuple[int, ...]) -> list[tuple[int, ...]]:
    barred = {
        step + sign * by for step in steps for by in (0, *_HARMONIC_STEPS) for sign in (-1, 1)
    }
    grown = (
        sorted((*steps, new))
        for new in range(steps[-1] - _WIDEST_KEYS + 1, _WIDEST_KEYS)
        if new not in barred
    )
    return [tuple(step - keys[0] for step in keys) for keys in grown]
