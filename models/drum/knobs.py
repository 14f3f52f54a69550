"""The knobs that the network estimates, each narrowed to the range in which real drums lie.

Analysis gives the tones' frequencies, and pursuit the metal bank: gradients find neither.
"""

from dataclasses import replace

from ...engine.dsp.noise import BANDS_HZ
from ...engine.patch.parameter import Parameter
from ...engine.synths.drum.table import DRUM_TABLE, LAYERS

_RANGES: dict[str, tuple[float, float]] = {
    **{"tone1.level": (-45, 6), "tone1.attack": (0.2, 12), "tone1.decay": (30, 3000)},
    **{"tone1.curve": (-0.6, 1.2), "tone1.sweep": (0, 12), "tone1.snap": (0, 30)},
    **{"tone2.level": (-60, -3), "tone2.attack": (0.2, 12), "tone2.decay": (20, 1500)},
    "pitch.decay": (40, 600),
    # Each layer has decays of its own, so that a sound has one spelling.
    **{"noise.decay": (50, 700), "noise2.decay": (200, 5000), "click.decay": (4, 80)},
    **{"noise.level": (-50, 0), "noise2.level": (-65, -10), "click.level": (-40, 3)},
    **{f"{layer}.attack": (0.1, 3 if layer == "click" else 25) for layer in LAYERS},
    **{f"{layer}.curve": (-0.7, 1.2) for layer in LAYERS},
    **{f"{layer}.damping": (-15, 60) for layer in LAYERS},
    **{f"{layer}.bands.{bar + 1}": (-35, 35) for layer in LAYERS for bar in range(len(BANDS_HZ))},
}


def _narrowed(knob: Parameter) -> Parameter:
    low, high = _RANGES[knob.name]
    return replace(knob, low=low, high=high, curve="log" if knob.curve == "log" else "linear")


ESTIMATED = tuple(_narrowed(knob) for knob in DRUM_TABLE.parameters if knob.name in _RANGES)
