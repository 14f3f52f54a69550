"""What learning gives back, in a form that needs no torch to read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .mapping import Mapping


class Feature(NamedTuple):
    label: str
    unit: str


# The transient is a hit's first 35 ms, and the sustain what follows, up to 0.2 s.
FEATURES = (
    Feature("Transient loudness", "LU"),
    Feature("Sustain loudness", "LU"),
    Feature("Transient centroid", ""),
    Feature("Sustain centroid", ""),
    Feature("Transient flatness", "dB"),
    Feature("Sustain flatness", "dB"),
    Feature("Temporal centroid", ""),
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """How each hit of a performance turns `knobs`: `turns` has shape (hits, knobs).

    `wanted` is how each hit differs from the hit numbered `reference`, and `reached` how the
    turned patch differs from the plain one. Both are (hits, 7), and NaN where the next hit came
    too soon to tell. Direct optimisation has no `mapping`.
    """

    knobs: tuple[str, ...]
    turns: Array
    reference: int
    wanted: Array
    reached: Array
    mapping: Mapping | None = None

    @property
    def errors(self) -> Array:
        """Each feature's mean absolute error, shape (7,)."""
        return mean_size(self.reached - self.wanted)

    @property
    def plain_errors(self) -> Array:
        """The same for the patch played alike on every hit."""
        return mean_size(self.wanted)


def mean_size(differences: Array) -> Array:
    """Each column's mean absolute value, leaving out NaN. It is NaN if that leaves nothing."""
    counts = np.isfinite(differences).sum(axis=0)
    return np.nansum(np.abs(differences), axis=0) / np.where(counts, counts, np.nan)
