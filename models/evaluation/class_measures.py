"""The measures of InverSynth (Barkan et al. 2019), section VI-A."""

import numpy as np

from ...engine.arrays import Array
from ...engine.audio.frames import decibels
from ...engine.audio.measures import aligned
from ...engine.audio.sound import Sound
from ..fm.model import RATE_HZ, stft_power
from ..networks.classes import Classes

_TOP = (1, 3, 5)
# The paper gives no floor for its logarithm. Without one, exact silence would decide all.
_RANGE_DB = 80.0


def percentile_ranks(classes: Classes, predictions: Array, truth: Array) -> Array:
    """For each knob: 100 if the true class is thought likeliest, 0 if least likely."""
    return 100 * (1 - _ranks(classes, predictions, truth) / (classes.counts - 1))


def _ranks(classes: Classes, predictions: Array, truth: Array) -> Array:
    """How many classes are ahead of the true one. A tie counts as half."""
    true = np.take_along_axis(predictions, truth[:, None], axis=1)
    present = np.arange(predictions.shape[1]) < classes.counts[:, None]
    return (((predictions > true) + 0.5 * (predictions == true)) * present).sum(axis=1) - 0.5


def class_measures(classes: Classes, predictions: Array, truth: Array) -> dict[str, float]:
    """Means over the knobs. `predictions` has shape (knobs, classes)."""
    ranks = _ranks(classes, predictions, truth)
    return {
        "percentile_rank": float(percentile_ranks(classes, predictions, truth).mean()),
        **{f"top{k}": float((ranks < k).mean()) for k in _TOP},
        "class_error": float(np.abs(predictions.argmax(axis=1) - truth).mean()),
    }


def correlations(target: Sound, match: Sound) -> dict[str, float]:
    """Pearson's, over the first second: of the log and the plain STFT, and of the spectrum."""
    both = [samples[:RATE_HZ] for samples in aligned(target, match, RATE_HZ, least_s=1)]
    powers = [stft_power(samples) for samples in both]
    floor = powers[0].max() * 10 ** (-_RANGE_DB / 10)
    return {
        "stft_correlation": _pearson(*(decibels(np.maximum(power, floor)) for power in powers)),
        "magnitude_correlation": _pearson(*(np.sqrt(power) for power in powers)),
        "ft_correlation": _pearson(*(np.abs(np.fft.rfft(samples)) for samples in both)),
    }


def _pearson(a: Array, b: Array) -> float:
    a, b = (x.astype(np.float64) - x.mean(dtype=np.float64) for x in (a, b))
    return float((a * b).sum() / max(np.sqrt((a * a).sum() * (b * b).sum()), 1e-300))
