"""A regressor's batches and their losses: Masuda and Saito (2023), equation 5."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from .setup import Recipe
from .strategies import STRATEGIES

_PARAMETER_LOSS_SCALE = 20


@dataclass(frozen=True, eq=False)
class RegressorDataset(ABC):
    """Of a `batch`, only the first `rendered` examples get the spectral loss, which costs most."""

    model: Any
    strategy: str
    patches: Sequence[Any]
    recordings: Sequence[Any]
    batch: int
    rendered: int

    @classmethod
    def following(
        cls, model: Any, recipe: Recipe, patches: Sequence[Any], recordings: Sequence[Any]
    ) -> Self:
        return cls(model, recipe.strategy, patches, recordings, recipe.batch, recipe.rendered)

    @property
    def network(self) -> torch.nn.Module:
        return self.model.network

    def loss(self, share_done: float, random: np.random.Generator) -> Tensor:
        batch = STRATEGIES[self.strategy](share_done)
        self.network.train()
        if self.strategy == "adapt":  # A few sounds would skew the batch norms.
            self.model.network.convolutions.eval()
        rendered = min(self.rendered, self.batch) if batch.spectral else 0
        real = round(batch.real_share * rendered)
        known = self.batch if batch.parameter else rendered - real
        examples = [
            pool[index]
            for pool, count in ((self.recordings, real), (self.patches, known))
            for index in random.integers(max(len(pool), 1), size=count)
        ]
        examples[:real] = [self.varied(example, random) for example in examples[:real]]
        outputs, terms = self.outputs(examples), []
        if batch.parameter:
            # A real sound counts as having no parameter loss.
            weight = batch.parameter * (1 - batch.real_share) * _PARAMETER_LOSS_SCALE
            terms.append(
                weight * self.parameter_loss(examples[real:], *(o[real:] for o in outputs))
            )
        if rendered:
            heard = self.spectral_loss(examples[:rendered], *(o[:rendered] for o in outputs))
            terms.append(batch.spectral * heard)
        return torch.stack(terms).sum()

    def varied(self, recording: Any, random: np.random.Generator) -> Any:
        """The real example as it is shown this time."""
        return recording

    @abstractmethod
    def outputs(self, examples: Sequence[Any]) -> tuple[Tensor, ...]:
        """The network's outputs, each with a row for every example."""

    @abstractmethod
    def parameter_loss(self, examples: Sequence[Any], *outputs: Tensor) -> Tensor: ...

    @abstractmethod
    def spectral_loss(self, examples: Sequence[Any], *outputs: Tensor) -> Tensor: ...
