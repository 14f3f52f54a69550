"""A drum patch whose knobs are turned differentiably, and the features of what it then plays."""

from typing import Any

import torch
from torch import Tensor

from ...engine.patch.patch import Patch, is_off
from ...engine.synths.drum.differentiable import render_batch
from .analogies import Analogies, features_by_room
from .features import RATE_HZ, SAMPLES, hit_features

# How far each kind of knob may be turned, as a share of its travel. Spectral gradients say little
# about pitch, so frequencies are damped as in the paper, and sweeps nearly so.
DEPTHS = {
    "frequency": 0.001,
    "sweep": 0.03,
    "gain": 0.3,
    "level": 0.3,
    "decay": 0.25,
    "curve": 0.3,
    "highpass": 0.4,
    "resonance": 0.2,
    "lowpass": 0.4,
    "damping": 0.4,
    "amount": 0.3,
}


class Modulated:
    """`knobs` are those that a hit may turn. A source that is off stays off."""

    def __init__(self, patch: Patch) -> None:
        parameters = [
            parameter
            for module in patch.table.modules
            if module.name != "velocity" and not is_off(patch, module)
            for parameter in module.parameters
            if parameter.name.partition(".")[2] in DEPTHS
        ]
        self.knobs = tuple(parameter.name for parameter in parameters)
        self.depths = torch.tensor([DEPTHS[knob.partition(".")[2]] for knob in self.knobs])
        self._values = torch.tensor(patch.values)[None]
        self._places = torch.tensor([patch.table.index(knob) for knob in self.knobs])
        # A straight curve is the limit of a skewed one.
        self._rests, self._lows, self._spans, self._skews = torch.tensor(
            [
                (p.position_of(patch[p.name]), p.low, p.high - p.low, p.skew or 1e-6)
                for p in parameters
            ]
        ).T

    def audio(self, turns: Tensor) -> Tensor:
        """Shape (hits, SAMPLES), from (hits, knobs)."""
        positions = _Clamp.apply(self._rests + turns)
        shares = torch.expm1(self._skews * positions) / torch.expm1(self._skews)
        values = self._values.expand(len(turns), -1)
        values = values.index_copy(1, self._places, self._lows + self._spans * shares)
        return render_batch(values, SAMPLES, RATE_HZ)

    def features(self, turns: Tensor, analogies: Analogies) -> Tensor:
        return hit_features(self.audio(turns), analogies.rooms, analogies.top_hz)

    def plain_features(self, analogies: Analogies) -> Tensor:
        audio = render_batch(self._values, SAMPLES, RATE_HZ)
        return features_by_room(audio, analogies.rooms, analogies.top_hz)


class _Clamp(torch.autograd.Function):
    """Clamps to 0 and 1, but lets through a gradient that leads back, so that no knob sticks."""

    @staticmethod
    def forward(ctx: Any, positions: Tensor) -> Tensor:
        ctx.beyond = positions - positions.clamp(0, 1)
        return positions.clamp(0, 1)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> Tensor:
        return gradients[0] * (gradients[0] * ctx.beyond >= 0)
