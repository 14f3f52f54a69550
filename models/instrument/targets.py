"""What the instrument network tells, and on which scales."""

from dataclasses import replace

from ...engine.patch.parameter import Curve, Parameter
from ...engine.synths.subtractive.table import SUBTRACTIVE_TABLE


def _scaled(name: str, low: float, high: float, curve: Curve = "linear") -> Parameter:
    return replace(SUBTRACTIVE_TABLE[name], low=low, high=high, curve=curve)


# The knob that switches each part on, and its value when the part is off.
SWITCHES = {
    "unison": ("unison.voices", 1.0),
    "chorus": ("chorus.mix", 0.0),
    "delay": ("delay.mix", 0.0),
    "reverb": ("reverb.mix", 0.0),
    "noise": ("noise.level", -80.0),
}
PARTS = tuple(SWITCHES)
CHOICES, CLASSES = ("osc1.wave", "filter.type"), 4

UNHEARD_KNOBS = (
    _scaled("filter.key_track", 0, 100),
    _scaled("velocity.cutoff", 0, 4),
    _scaled("velocity.level", 0, 100),
    _scaled("keyboard.level", -12, 12),
    _scaled("keyboard.decay", -100, 200),
)
PATCH_KNOBS = (
    _scaled("osc1.shape", 0, 100),
    _scaled("osc1.width", 2, 50),
    *(
        knob
        for module in ("osc1", "filter", "noise")
        for knob in (
            _scaled(f"{module}.attack", 1, 3000, "log"),
            _scaled(f"{module}.decay", 20, 12_000, "log"),
            _scaled(f"{module}.sustain", 0, 100),
            _scaled(f"{module}.release", 5, 8000, "log"),
        )
    ),
    _scaled("filter.cutoff", 40, 20_000, "log"),
    _scaled("filter.resonance", 0.5, 12, "log"),
    _scaled("filter.envelope", -3, 7),
    _scaled("unison.voices", 2, 7, "steps"),
    _scaled("unison.detune", 3, 60, "log"),
    _scaled("unison.spread", 0, 100),
    _scaled("unison.random", 0, 100),
    _scaled("chorus.mix", 10, 70),
    _scaled("chorus.rate", 0.1, 4, "log"),
    _scaled("chorus.depth", 2, 50, "log"),
    _scaled("chorus.spread", 0, 100),
    _scaled("delay.mix", 5, 60),
    _scaled("delay.feedback", 0, 90),
    _scaled("reverb.mix", 5, 80),
    _scaled("reverb.decay", 300, 8000, "log"),
    _scaled("reverb.damping", 0, 90),
    _scaled("reverb.spread", 0, 100),
    _scaled("noise.level", -50, 0),
    _scaled("noise.tone", 300, 20_000, "log"),
    _scaled("output.width", 0, 100),
)


def parts_of(knobs: dict[str, float]) -> dict[str, bool]:
    return {part: knobs.get(name, off) > off for part, (name, off) in SWITCHES.items()}
