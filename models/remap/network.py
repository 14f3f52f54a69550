"""The mapping networks as they are trained. `engine.remap.mapping` plays them."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import layer_norm, leaky_relu

from ...engine.arrays import Array
from ...engine.remap.hits import ONSET_FEATURES
from ...engine.remap.mapping import KINDS, LEAK, NORM_FLOOR


class Network(nn.Module):
    """From gestures (hits, 3) to turns (hits, knobs) between −1 and 1. At first it turns none."""

    def __init__(self, kind: str, knobs: int, generator: torch.Generator) -> None:
        super().__init__()
        self.weights, self.biases = nn.ParameterList(), nn.ParameterList()
        widths = (len(ONSET_FEATURES), *KINDS[kind])
        for inputs, outputs in pairwise(widths):
            self.weights.append(torch.randn(outputs, inputs, generator=generator) / inputs**0.5)
            self.biases.append(torch.randn(outputs, generator=generator) / inputs**0.5)
        self.weights.append(torch.zeros(knobs, widths[-1]))
        self.biases.append(torch.zeros(knobs))
        # So that a step moves the output about as far, however many units feed it.
        self._output_gain = len(ONSET_FEATURES) / widths[-1]

    def forward(self, gestures: Tensor) -> Tensor:
        signal, (*hidden, last) = 2 * gestures - 1, self._layers()
        for weights, biases in hidden:
            signal = layer_norm(signal @ weights.T + biases, biases.shape, eps=NORM_FLOOR)
            signal = leaky_relu(signal, LEAK)
        return torch.tanh(signal @ last[0].T + last[1])

    def arrays(self) -> tuple[tuple[Array, Array], ...]:
        return tuple(
            (weights.detach().double().numpy(), biases.detach().double().numpy())
            for weights, biases in self._layers()
        )

    def _layers(self) -> list[tuple[Tensor, Tensor]]:
        *hidden, (weights, biases) = zip(self.weights, self.biases, strict=True)
        return [*hidden, (weights * self._output_gain, biases)]
