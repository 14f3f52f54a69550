"""The drum estimator's losses: on the knobs of random patches, and on the sound."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ...engine.audio.analysis import analyse
from ...engine.errors import SoundError
from ...engine.fit.parallel import parallel_map
from ..training.dataset import RegressorDataset
from ..training.real_sounds import first_note, is_soundfont
from ..training.setup import TrainingSetup, random_patches
from .examples import HIT_SIZES, Example, random_example, real_example, retuned
from .model import DrumModel


class DrumDataset(RegressorDataset):
    def varied(self, recording: Example, random: np.random.Generator) -> Example:
        return retuned(self.model.size, recording, random)

    def outputs(self, examples: Sequence[Example]) -> tuple[Tensor, ...]:
        return (self.model.positions(examples),)

    def parameter_loss(self, examples: Sequence[Example], *outputs: Tensor) -> Tensor:
        return (outputs[0] - self.model.tensor([e.positions for e in examples])).abs().mean()

    def spectral_loss(self, examples: Sequence[Example], *outputs: Tensor) -> Tensor:
        return spectral_losses(self.model, examples, *outputs).mean()


def spectral_losses(model: DrumModel, examples: Sequence[Example], positions: Tensor) -> Tensor:
    """Hits differ in length and rate, so each goes through the kernels by itself."""
    knobs = model.knobs(examples, positions)
    pairs = zip(examples, knobs.detach().cpu().double().numpy(), strict=True)
    losses, slopes = zip(*parallel_map(lambda pair: pair[0].loss_of(pair[1]), pairs), strict=True)
    return model.tensor(losses) + ((knobs - knobs.detach()) * model.tensor(slopes)).sum(dim=1)


@torch.no_grad()
def mean_spectral_loss(model: DrumModel, examples: Sequence[Example]) -> float:
    model.network.eval()
    return float(spectral_losses(model, examples, model.positions(examples)).mean())


def _examples_in(model: DrumModel, file: Path) -> Iterator[Example]:
    if is_soundfont(file):
        raise SoundError(f"{file}: the drum estimator learns from sound files, one hit each")
    yield real_example(model.size, analyse(first_note(file).cut(0, model.size.heard_s)))


DRUM_SETUP = TrainingSetup(
    DrumModel,
    ("drum",),
    HIT_SIZES,
    lambda _, size: DrumModel(size),
    _examples_in,
    random_patches(lambda model, random: random_example(model.size, random)),
    DrumDataset.following,
    mean_spectral_loss,
)
