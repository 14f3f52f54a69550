"""The drum estimator's losses: on the knobs of random patches, and on the sound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ...engine.audio.analysis import analyse
from ...engine.errors import SoundError
from ...engine.fit.parallel import parallel_map
from ..real_sounds import first_note, is_soundfont
from ..school import School
from ..strategies import STRATEGIES
from .examples import HIT_SIZES, Example, random_example, real_example, retuned
from .model import DrumModel

_PARAMETER_LOSS_SCALE = 20


@dataclass(frozen=True, eq=False)
class DrumCourse:
    """Of a `batch`, only the first `rendered` examples get the spectral loss, which costs most."""

    model: DrumModel
    strategy: str
    patches: Sequence[Example]
    hits: Sequence[Example]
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
        examples = [
            pool[index]
            for pool, count in ((self.hits, real), (self.patches, known))
            for index in random.integers(max(len(pool), 1), size=count)
        ]
        examples[:real] = [retuned(self.model.size, hit, random) for hit in examples[:real]]
        positions = self.model.positions(examples)
        loss = positions.new_zeros(())
        if lesson.parameter:
            errors = positions[real:] - self.model.tensor([e.positions for e in examples[real:]])
            weight = lesson.parameter * (1 - lesson.real_share) * _PARAMETER_LOSS_SCALE
            loss += weight * errors.abs().mean()
        if rendered:
            losses = spectral_losses(self.model, examples[:rendered], positions[:rendered])
            loss += lesson.spectral * losses.mean()
        return loss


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


DRUM_SCHOOL = School(
    DrumModel,
    lambda _, size: DrumModel(HIT_SIZES[size]),
    _examples_in,
    lambda model, random: random_example(model.size, random),
    DrumCourse,
    mean_spectral_loss,
)
