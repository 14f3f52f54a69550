"""The losses of Masuda and Saito (2023), equation 5, on batches of examples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ...engine.fit.multiscale_loss import FFT_SIZES, MAGNITUDE_FLOOR
from ...engine.fit.parallel import parallel_map
from ...engine.fit.torch_loss import multiscale_loss
from ..strategies import STRATEGIES
from .examples import Example
from .model import SubtractiveModel

PARAMETER_LOSS_SCALE = 20
# For the levelled synth: half the scales, and a floor near the match's own, so that the noise
# source is spent on what can be heard and not on dither.
_QUICK_SIZES, _QUICK_FLOOR = (128, 512, 2048), 3e-3
_STRAYING_COST = 0.1
_RENDERED_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class SubtractiveCourse:
    """Of a `batch`, only the first `rendered` examples get the spectral loss, which costs most."""

    model: SubtractiveModel
    strategy: str
    patches: Sequence[Example]
    notes: Sequence[Example]
    batch: int
    rendered: int

    @property
    def network(self) -> torch.nn.Module:
        return self.model.network

    def loss(self, share_done: float, random: np.random.Generator) -> Tensor:
        lesson = STRATEGIES[self.strategy](share_done)
        self.network.train()
        if self.strategy == "adapt":  # A few sounds would skew the batch norms.
            self.model.network.convolutions.eval()
        rendered = min(self.rendered, self.batch) if lesson.spectral else 0
        real = round(lesson.real_share * rendered)
        known = self.batch if lesson.parameter else rendered - real
        examples = [self.notes[i] for i in random.integers(max(len(self.notes), 1), size=real)]
        examples += [
            self.patches[i] for i in random.integers(max(len(self.patches), 1), size=known)
        ]
        static, frames = self.model.positions(examples)
        loss = static.new_zeros(())
        if lesson.parameter:
            errors = parameter_errors(self.model, examples[real:], static[real:], frames[real:])
            # A real sound counts as having no parameter loss.
            loss += (
                lesson.parameter * (1 - lesson.real_share) * PARAMETER_LOSS_SCALE * errors.mean()
            )
        if rendered:
            parts = examples[:rendered], static[:rendered], frames[:rendered]
            loss += lesson.spectral * spectral_losses(self.model, *parts).mean()
            loss += lesson.spectral * _STRAYING_COST * _straying(self.model, static)
        return loss


def _straying(model: SubtractiveModel, static: Tensor) -> Tensor:
    """How far knobs lie outside the ranges of random patches, which are the plausible ones."""
    lows, highs = model.tensor([model.configuration.drawn_from(knob) for knob in model.estimated]).T
    return (static - static.clamp(lows, highs)).square().sum(dim=1).mean()


def parameter_errors(
    model: SubtractiveModel, examples: Sequence[Example], static: Tensor, frames: Tensor
) -> Tensor:
    """Each knob's error as a share of its turn, shape (examples, knobs); frame-wise knobs last."""
    errors = (static - model.tensor([example.positions for example in examples])).abs()
    if model.configuration.envelopes:
        return errors
    over_time = frames - model.tensor([example.frame_positions for example in examples])
    return torch.cat([errors, over_time.abs().mean(dim=1)], dim=1)


def spectral_losses(
    model: SubtractiveModel, examples: Sequence[Example], static: Tensor, frames: Tensor
) -> Tensor:
    quick = model.configuration.levelled
    sizes, floor = (_QUICK_SIZES, _QUICK_FLOOR) if quick else (FFT_SIZES, MAGNITUDE_FLOOR)
    targets = model.tensor(parallel_map(Example.samples, examples))
    return multiscale_loss(model.sounds(examples, static, frames), targets, sizes, floor)


@torch.no_grad()
def mean_spectral_loss(model: SubtractiveModel, examples: Sequence[Example]) -> float:
    model.network.eval()
    batches = (
        examples[i : i + _RENDERED_AT_ONCE] for i in range(0, len(examples), _RENDERED_AT_ONCE)
    )
    return float(
        torch.cat([spectral_losses(model, b, *model.positions(b)) for b in batches]).mean()
    )
