"""Knobs as classes, and the head that chooses among them, for InverSynth and SynthRL alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor, nn

from ...engine.arrays import Array

# How far a label spreads to its neighbours, in classes.
_SMOOTHING = 0.8
NEVER = -1e4
_WARMING_POWER = 0.3


@dataclass(frozen=True, eq=False)
class Choice:
    """The `values` that a knob may take. If `ordered`, a near miss is better than a far one."""

    knob: str
    values: Array
    ordered: bool


@dataclass(frozen=True, eq=False)
class Classes:
    choices: Sequence[Choice]

    @property
    def knobs(self) -> list[str]:
        return [choice.knob for choice in self.choices]

    @cached_property
    def counts(self) -> Array:
        return np.array([len(choice.values) for choice in self.choices])

    @cached_property
    def _values(self) -> Array:
        table = np.full((len(self.choices), self.counts.max()), np.inf)
        for row, choice in zip(table, self.choices, strict=True):
            row[: len(choice.values)] = choice.values
        return table

    def nearest(self, values: Array) -> Array:
        """A class for each knob's value."""
        return np.abs(self._values - values[:, None]).argmin(axis=1)

    def values(self, classes: Array) -> Array:
        return self._values[np.arange(len(self.choices)), classes]

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.knobs, values.tolist(), strict=True))

    def random_values(self, random: np.random.Generator) -> Array:
        return self.values(random.integers(self.counts))

    def samples(
        self, log_probabilities: Array, count: int, hottest: float, random: np.random.Generator
    ) -> list[Array]:
        """The likeliest values, then values drawn at ever higher temperatures."""
        temperatures = np.linspace(0, 1, count) ** _WARMING_POWER * hottest
        return [self.values(sampled(log_probabilities, random, each)) for each in temperatures]

    def labels(self) -> Tensor:
        """Each true class as a distribution, Gaussian if ordered: (knobs, true, predicted)."""
        most = np.arange(self.counts.max())
        widths = np.array([_SMOOTHING if choice.ordered else 1e-3 for choice in self.choices])
        bells = np.exp(-0.5 * (np.subtract.outer(most, most) / widths[:, None, None]) ** 2)
        bells *= (most < self.counts[:, None])[:, None]
        return torch.tensor(bells / np.maximum(bells.sum(axis=2, keepdims=True), 1e-30)).float()


class ClassOutput(nn.Module):
    """From logits to each knob's log probabilities, and their loss."""

    def __init__(self, classes: Classes) -> None:
        super().__init__()
        self.absent: Tensor
        self.labels: Tensor
        absent = torch.tensor(np.arange(classes.counts.max()) >= classes.counts[:, None])
        self.register_buffer("absent", absent, persistent=False)
        self.register_buffer("labels", classes.labels(), persistent=False)

    def log_probabilities(self, logits: Tensor) -> Tensor:
        """Both have the shape (batch, knobs, classes)."""
        return logits.masked_fill(self.absent, NEVER).log_softmax(dim=2)

    def loss(
        self, log_probabilities: Tensor, true_classes: Tensor, weights: Tensor | float = 1.0
    ) -> Tensor:
        """Cross-entropy against the smoothed labels."""
        knobs = torch.arange(len(self.labels), device=true_classes.device)
        return -((self.labels[knobs, true_classes] * log_probabilities).sum(dim=2) * weights).mean()


class ClassHead(ClassOutput):
    """One linear classifier a knob."""

    def __init__(self, classes: Classes, width: int) -> None:
        super().__init__(classes)
        knobs, most = self.absent.shape
        self.weight = nn.Parameter(0.1 * torch.randn(knobs, width, most) / width**0.5)
        self.bias = nn.Parameter(torch.zeros(knobs, most))

    def forward(self, features: Tensor) -> Tensor:
        """(batch, knobs or 1, width) → log probabilities, (batch, knobs, classes)."""
        logits = torch.einsum("bkw,kwc->bkc", features, self.weight).float() + self.bias
        return self.log_probabilities(logits)


def sampled(
    log_probabilities: Array, random: np.random.Generator, temperature: float = 1.0
) -> Array:
    """A class drawn for each knob. With no `temperature`, the likeliest."""
    return (log_probabilities + temperature * random.gumbel(size=log_probabilities.shape)).argmax(
        axis=-1
    )
