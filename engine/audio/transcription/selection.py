"""Which copies of the template are notes, and not beats, echoes, drums or one attack twice."""

import numpy as np
from scipy.special import expit

from ...arrays import Array
from .cues import Evidence

_SAME_NOTE_S = 0.075
_LEAST_CHANCE = 0.4
_ALONE = {
    "attack": 0.42,
    "level": 0.63,
    "rank": 1.65,
    "share": -0.65,
    "fresh": 2.62,
    "excess": -3.24,
    "tuning": -1.11,
    "range": -2.72,
    "shape": -7.55,
    "swell": 0.58,
    "bias": 1.72,
}
_IN_CONTEXT = {
    "level": 1.67,
    "rank": 0.81,
    "share": -0.42,
    "depth": 2.4,
    "rdepth": -1.17,
    "fresh": 2.53,
    "excess": -2.73,
    "tuning": -0.7,
    "range": -2.93,
    "shape": -5.35,
    "swell": 0.2,
    "pulse": 2.0,
    "rival": -2.83,
    "crowd_after": -1.16,
    "same_before": -3.0,
    "same_after": 1.94,
    "echo": -1.0,
    "second": -1.68,
    "poly": 3.58,
    "twin": -1.53,
    "bias": -1.48,
}


def first_trust(evidence: Evidence) -> Array:
    return evidence.found.gains * evidence.attacks * (0.1 + evidence.fresh)


def later_cues(evidence: Evidence, chances: Array) -> dict[str, Array]:
    return evidence.own(chances**2 * (0.1 + evidence.fresh) + 1e-9) | evidence.context(chances)


def chances_of(evidence: Evidence) -> Array:
    chances = _logistic(_ALONE, evidence.own(first_trust(evidence)))
    return _logistic(_IN_CONTEXT, later_cues(evidence, chances))


def _logistic(weights: dict[str, float], cues: dict[str, Array]) -> Array:
    return expit(sum(weight * cues.get(name, 1.0) for name, weight in weights.items()))


def select(evidence: Evidence, chances: Array) -> Array:
    """Indices of the copies that are notes."""
    twins = evidence.same_key & (np.abs(evidence.lags_s) < _SAME_NOTE_S)
    kept: list[int] = []
    for index in np.argsort(-chances):
        if not kept or (chances[index] > _LEAST_CHANCE and not twins[index, kept].any()):
            kept.append(index)
    return np.sort(kept)
