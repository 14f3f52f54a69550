"""Decisions as weighted sums of named cues. docs/phrases.md says how the weights were fitted."""

from collections.abc import Mapping
from typing import Any

Cues = dict[str, Any]


def log_odds(weights: Mapping[str, float], cues: Cues) -> Any:
    return sum(weight * (1.0 if name == "bias" else cues[name]) for name, weight in weights.items())
