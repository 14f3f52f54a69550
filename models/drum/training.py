"""The drum estimator's real hits, and its loss on their sound."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from torch import Tensor

from ...engine.audio.sound import Sound
from ...engine.errors import SoundError
from ...engine.fit.parallel import parallel_map
from ..training.dataset import RegressorDataset
from ..training.real_sounds import first_note, is_soundfont
from .examples import Example, HitSize, retuned
from .model import DrumModel


class DrumDataset(RegressorDataset):
    model: DrumModel

    def augmented(self, recording: Example, random: np.random.Generator) -> Example:
        return retuned(self.model.size, recording, random)

    def spectral_losses(
        self, examples: Sequence[Example], static: Tensor, frames: Tensor
    ) -> Tensor:
        """Hits differ in length and rate, so each goes through the kernels by itself."""
        knobs = self.model.knobs(examples, static)
        pairs = zip(examples, knobs.detach().cpu().double().numpy(), strict=True)
        results = parallel_map(lambda pair: pair[0].loss_of(pair[1]), pairs)
        losses, slopes = map(self.model.tensor, zip(*results, strict=True))
        return losses + ((knobs - knobs.detach()) * slopes).sum(dim=1)


def hits_in(file: Path) -> Iterator[Sound]:
    if is_soundfont(file):
        raise SoundError(f"{file}: the drum estimator learns from sound files, one hit each")
    yield first_note(file).cut(0, HitSize.input_s)
