"""The subtractive estimator's losses: on the knobs of random patches, and on the sound."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import torch
from torch import Tensor

from ...engine.audio.analysis import analyse
from ...engine.fit.losses.differentiable import multiscale_loss
from ...engine.fit.losses.multiscale import FFT_SIZES, MAGNITUDE_FLOOR
from ...engine.fit.parallel import parallel_map
from ..networks.regressor import SIZES
from ..training.dataset import RegressorDataset
from ..training.real_sounds import notes_in
from ..training.setup import TrainingSetup, random_patches
from .configurations import CONFIGURATIONS
from .examples import Example, random_example, real_example
from .model import SubtractiveModel

# For the levelled synth: half the scales, and a floor near the match's own, so that the noise
# source is spent on what can be heard and not on dither.
_QUICK_SIZES, _QUICK_FLOOR = (128, 512, 2048), 3e-3
_STRAYING_COST = 0.1
_RENDERED_AT_ONCE = 16


class SubtractiveDataset(RegressorDataset):
    def outputs(self, examples: Sequence[Example]) -> tuple[Tensor, ...]:
        return self.model.positions(examples)

    def parameter_loss(self, examples: Sequence[Example], *outputs: Tensor) -> Tensor:
        return parameter_errors(self.model, examples, *outputs).mean()

    def spectral_loss(self, examples: Sequence[Example], *outputs: Tensor) -> Tensor:
        straying = _STRAYING_COST * _straying(self.model, outputs[0])
        return spectral_losses(self.model, examples, *outputs).mean() + straying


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


def _examples_in(model: SubtractiveModel, file: Path) -> Iterator[Example]:
    for sound in notes_in(file):
        yield real_example(model.configuration, model.size, analyse(sound))


SUBTRACTIVE_SETUP = TrainingSetup(
    SubtractiveModel,
    tuple(CONFIGURATIONS),
    SIZES,
    SubtractiveModel,
    _examples_in,
    random_patches(lambda model, random: random_example(model.configuration, model.size, random)),
    SubtractiveDataset.following,
    mean_spectral_loss,
)
