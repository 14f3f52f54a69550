"""Level curves of a rendered note."""

import numpy as np

from ...arrays import Array
from ..riff import RATE_HZ

STEP_S = 0.05
SILENT_DB = -300.0
# How far below its peak a sound counts as over.
RANGE_DB = 70.0
# An SFZ decay or release is exponential, and falls this far in the time that it is given.
NEPERS_PER_STAGE = 9.0


def to_samples(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def level_db(samples: Array) -> float:
    return float(levels_db(samples, len(samples) / RATE_HZ)[0])


def levels_db(samples: Array, step_s: float = STEP_S) -> Array:
    """The RMS level of each step."""
    size = to_samples(step_s)
    steps = np.pad(samples.astype(np.float64), (0, -len(samples) % size)).reshape(-1, size)
    return 10 * np.log10(np.maximum((steps**2).mean(axis=1), 10 ** (SILENT_DB / 10)))


def audible_s(samples: Array, peak_db: float) -> float:
    """The time after which the sound stays out of range of `peak_db`."""
    audible = np.flatnonzero(levels_db(samples) > max(peak_db - RANGE_DB, SILENT_DB))
    return STEP_S * float(audible[-1] + 1 if len(audible) else 1)
