"""The loss and its gradient as one knob is swept: Masuda and Saito (2023), section IV."""

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import PatchError
from ...engine.fit.losses.multiscale import MultiScaleLoss
from ...engine.patch.parameter import Parameter
from ...engine.patch.patch import Patch, default_patch
from ...engine.synths.subtractive import layout
from ...engine.synths.subtractive.signal_path import render_knobs
from ...engine.synths.subtractive.table import CLASSIC_TABLE, SUBTRACTIVE_TABLE
from ..networks.regressor import RATE_HZ, SAMPLES

POINTS = 81
# A patch in which every part of the classic synth is heard.
TYPICAL = default_patch(CLASSIC_TABLE).changed(
    {"note.pitch": 57, "note.hold": 3, "note.length": 4, "osc1.shape": 30, "osc1.attack": 80}
    | {"osc2.level": -12, "osc2.shape": 60, "osc2.tune": 7, "osc2.attack": 20}
    | {"filter.cutoff": 700, "filter.resonance": 2, "filter.envelope": 2, "filter.attack": 150}
    | {"chorus.mix": 35, "reverb.mix": 20}
)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The multi-scale loss against the patch itself, and its gradient, at each position."""

    knob: Parameter
    true_position: float
    positions: Array
    losses: Array
    gradients: Array

    @property
    def right_way(self) -> float:
        """The share of the turn from which a gradient step heads towards the true value."""
        return float(np.mean(self.gradients * (self.positions - self.true_position) > 0))


def sweep(patch: Patch, name: str) -> Sweep:
    if patch.table not in (CLASSIC_TABLE, SUBTRACTIVE_TABLE):
        raise PatchError(f"{patch.name}: only subtractive and classic patches can be swept")
    knob, knobs, place = patch.table[name], layout.flat_knobs(patch), SUBTRACTIVE_TABLE.index(name)
    loss = MultiScaleLoss(render_knobs(knobs, SAMPLES, RATE_HZ)[0])
    positions, rows = (np.arange(POINTS) + 0.5) / POINTS, []
    for position in positions:
        knobs[place] = knob.value_at(position)
        sound, backward = render_knobs(knobs, SAMPLES, RATE_HZ)
        value, d_sound = loss.with_gradient(sound)
        slope = (knob.value_at(position + 1e-4) - knob.value_at(position - 1e-4)) / 2e-4
        rows.append((value, backward(d_sound)[place] * slope))
    return Sweep(knob, knob.position_of(patch[name]), positions, *np.array(rows).T)
