"""Which copies of the template are notes, and not beats, echoes, drums or one attack twice."""

import numpy as np
from scipy.special import expit

from ...arrays import Array
from ..cue_networks import Cues, Networks
from .context import context_cues
from .cues import Evidence

# Each network judges every copy, given what the one before thought of the others.
ROUNDS = ("copy_alone", "copy_in_context", "copy_again")
_SAME_NOTE_S = 0.075
_LEAST_CHANCE = 0.4  # The F-measure is best at about half its own value.


def copy_cues(evidence: Evidence, chances: Array | None) -> Cues:
    own = evidence.own_cues(evidence.trust(chances))
    return own if chances is None else own | context_cues(evidence, chances)


def chances_of(evidence: Evidence, networks: Networks) -> Array:
    first, *later = ROUNDS
    chances = expit(networks[first].log_odds(copy_cues(evidence, None)))
    for name in later:
        chances = expit(networks[name].log_odds(copy_cues(evidence, chances)))
    return chances


def select(evidence: Evidence, chances: Array) -> Array:
    """Indices of the copies that are notes, by time. There is at least one."""
    twins = evidence.same_key & (np.abs(evidence.lags_s) < _SAME_NOTE_S)
    kept: list[int] = []
    for index in np.argsort(-chances):
        if not kept or (chances[index] > _LEAST_CHANCE and not twins[index, kept].any()):
            kept.append(index)
    return np.sort(kept)
