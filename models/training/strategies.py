"""Which losses count as training goes on: Masuda and Saito (2023), section V-B, and others."""

from collections.abc import Callable
from typing import NamedTuple


class Batch(NamedTuple):
    """The weights of the two losses, and the share of a batch that is real sounds."""

    parameter: float
    spectral: float
    real_share: float


def _ramp(share_done: float) -> float:
    """The paper's epochs 50 to 200 of 400."""
    return min(max((share_done - 1 / 8) / (3 / 8), 0.0), 1.0)


STRATEGIES: dict[str, Callable[[float], Batch]] = {
    "p-loss": lambda done: Batch(1, 0, 0),
    "synth": lambda done: Batch(1 - _ramp(done), _ramp(done), 0),
    "real": lambda done: Batch(1 - _ramp(done), _ramp(done), float(done >= 0.5)),
    "mixed": lambda done: Batch(1 - _ramp(done) / 2, _ramp(done) / 2, 0.5 * (done >= 0.5)),
    # Real without the spectral loss on random patches, for when time is short.
    "direct": lambda done: Batch(1, 0, 0) if done < 0.25 else Batch(0, 1, 1),
    # SynthRL's second stage. Its first is p-loss, and its third is adapt.
    "reinforce": lambda done: Batch(max(1 - 2 * done, 0), min(2 * done, 1), 0),
    "adapt": lambda done: Batch(0, 1, 1),
}


def needs(strategy: str) -> tuple[bool, bool]:
    """Whether a strategy ever uses random patches, and whether it ever uses real sounds."""
    shares = [STRATEGIES[strategy](done).real_share for done in (0.0, 1.0)]
    return min(shares) < 1, max(shares) > 0
