"""Switching a patch's modules on and off, and telling which knobs do nothing."""

from collections.abc import Iterable

from ...engine.patch.patch import Patch, is_off
from ...engine.patch.table import Module
from ...engine.synths.subtractive.modules.oscillators.knobs import OSCILLATORS, PULSE, SAW

ENVELOPE_STAGES = ("delay", "attack", "hold", "decay", "sustain", "release")
ENVELOPE_KNOBS = (*ENVELOPE_STAGES, "attack_curve", "decay_curve", "release_curve", "curve")
# Where a module's first switch goes when it is turned on: plain to hear, but not the whole sound.
_ON_VALUES = {"unison.voices": 5.0, "pitch.amount": 12.0, "lfo.pitch": 20.0, "keyboard.level": -3.0}
_ON_BY_UNIT = {"dB": -12.0, "%": 30.0}
_ON_POSITION = 0.5


def switched(patch: Patch, module: Module, earlier: Iterable[Patch]) -> dict[str, float]:
    """The knobs that turn a module off, or on as it was in the first of `earlier` that had it."""
    if not is_off(patch, module):
        return dict(module.off_at)
    for other in earlier:
        if other.table is patch.table and not is_off(other, module):
            return {name: other[name] for name, _ in module.off_at}
    knob = patch.table[module.off_at[0][0]]
    usual = _ON_BY_UNIT.get(knob.unit, knob.value_at(_ON_POSITION))
    return {knob.name: _ON_VALUES.get(knob.name, usual)}


def why_idle(patch: Patch, name: str) -> str:
    """Why turning a knob would change nothing, its module being on. Empty if it would."""
    module, key = name.split(".")[:2]
    if module.startswith("osc") and f"{module}.wave" in patch.table:
        wave = patch[f"{module}.wave"]
        if (key == "shape" and wave != SAW) or (key == "width" and wave != PULSE):
            return f"It works only on the {'saw' if key == 'shape' else 'pulse'} wave."
    if name == "lfo.width" and not any(_is_pulse(patch, each) for each in OSCILLATORS):
        return "It works only on a pulse wave."
    is_sweep = module == "filter" and key in ENVELOPE_KNOBS and "filter.envelope" in patch.table
    if is_sweep and not patch["filter.envelope"]:
        return "It does nothing while Envelope is at 0."
    return ""


def _is_pulse(patch: Patch, oscillator: Module) -> bool:
    return patch[f"{oscillator.name}.wave"] == PULSE and not is_off(patch, oscillator)
