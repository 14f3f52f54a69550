"""An envelope's knobs. They stand together in a table, at these offsets from the first."""

from ..patch.parameter import Prior
from ..patch.table import Row

DELAY, ATTACK, HOLD, DECAY, SUSTAIN, RELEASE, ATTACK_CURVE, DECAY_CURVE, RELEASE_CURVE = range(9)
KNOBS = 9
PRIORS = {
    "delay": Prior(0.02, pull=0.01),
    "attack": Prior(0.02, pull=0.001),
    "hold": Prior(0.02, pull=0.005),
    "decay": Prior(0.012, pull=0.001),
    "sustain": Prior(0.015),
    "release": Prior(0.012, pull=0.002),
}


# fmt: off
def rows(what: str, sustain: float) -> list[Row]:
    bend = "Below 0 it moves fast at first, above 0 slowly at first."
    return [
        ("delay", "Delay", "ms", 0, 4000, "fine", 0, f"Wait before the {what} starts to rise."),
        ("attack", "Attack", "ms", 1, 10_000, "log", 5, f"Time for the {what} to reach its peak."),
        ("hold", "Hold", "ms", 0, 4000, "fine", 0, f"Time that the {what} stays at its peak."),
        ("decay", "Decay", "ms", 1, 30_000, "log", 1000,
         f"Time for the {what} to fall from its peak to the sustain."),
        ("sustain", "Sustain", "%", 0, 100, "linear", sustain,
         f"Where the {what} rests while the key is down."),
        ("release", "Release", "ms", 1, 30_000, "log", 200,
         f"Time for the {what} to fall away once the key is up."),
        ("attack_curve", "A curve", "", -12, 12, "linear", -1.5, f"Bends the attack. {bend}"),
        ("decay_curve", "D curve", "", -12, 12, "linear", -2, f"Bends the decay. {bend}"),
        ("release_curve", "R curve", "", -12, 12, "linear", -2, f"Bends the release. {bend}"),
    ]
# fmt: on
