"""The examples that a model trains on, as batches and their losses."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from .recipe import Recipe
from .strategies import STRATEGIES

_PARAMETER_LOSS_SCALE = 20
_RENDERED_AT_ONCE = 16


class Dataset(ABC):
    """The knobs of `patches` are known, those of `recordings` not. Checkpoints hold `network`."""

    def __init__(
        self, model: Any, recipe: Recipe, patches: Sequence[Any], recordings: Sequence[Any]
    ) -> None:
        self.model, self.recipe, self.patches, self.recordings = model, recipe, patches, recordings
        self.network: torch.nn.Module = model.network

    @abstractmethod
    def loss(self, share_done: float, random: np.random.Generator) -> Tensor:
        """The loss on a batch drawn with `random`."""

    @abstractmethod
    def held_back_loss(self, examples: Sequence[Any]) -> float: ...


class RegressorDataset(Dataset):
    """Masuda and Saito (2023), equation 5.

    Of a batch, only the first `rendered` examples get the spectral loss, which costs most.
    """

    def loss(self, share_done: float, random: np.random.Generator) -> Tensor:
        batch = STRATEGIES[self.recipe.strategy](share_done)
        self.network.train()
        if self.recipe.strategy == "adapt":  # A few sounds would skew the batch norms.
            self.model.network.convolutions.eval()
        rendered = min(self.recipe.rendered, self.recipe.batch) if batch.spectral else 0
        real = round(batch.real_share * rendered)
        known = self.recipe.batch if batch.parameter else rendered - real
        examples = [
            pool[index]
            for pool, count in ((self.recordings, real), (self.patches, known))
            for index in random.integers(max(len(pool), 1), size=count)
        ]
        examples[:real] = [self.augmented(example, random) for example in examples[:real]]
        (static, frames), terms = self.model.positions(examples), []
        if batch.parameter:
            # A real sound counts as having no parameter loss.
            weight = batch.parameter * (1 - batch.real_share) * _PARAMETER_LOSS_SCALE
            errors = self.model.errors(examples[real:], static[real:], frames[real:])
            terms.append(weight * errors.mean())
        if rendered:
            examples, static, frames = examples[:rendered], static[:rendered], frames[:rendered]
            penalty = self.penalty(static)
            losses = self.spectral_losses(examples, static, frames)
            terms.append(batch.spectral * (losses.mean() + penalty))
        return torch.stack(terms).sum()

    @torch.no_grad()
    def held_back_loss(self, examples: Sequence[Any]) -> float:
        self.network.eval()
        starts = range(0, len(examples), _RENDERED_AT_ONCE)
        chunks = (examples[start : start + _RENDERED_AT_ONCE] for start in starts)
        losses = [self.spectral_losses(chunk, *self.model.positions(chunk)) for chunk in chunks]
        return float(torch.cat(losses).mean())

    def augmented(self, recording: Any, random: np.random.Generator) -> Any:
        """The real example as it is shown this time."""
        return recording

    def penalty(self, static: Tensor) -> Tensor | float:
        return 0.0

    @abstractmethod
    def spectral_losses(self, examples: Sequence[Any], static: Tensor, frames: Tensor) -> Tensor:
        """Shape (examples,)."""
