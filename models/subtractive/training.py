"""The subtractive estimator's loss on the sound."""

from collections.abc import Sequence

from torch import Tensor

from ...engine.fit.losses.differentiable import multiscale_loss
from ...engine.fit.losses.multiscale import FFT_SIZES, MAGNITUDE_FLOOR
from ...engine.fit.parallel import parallel_map
from ..training.dataset import RegressorDataset
from .examples import Example
from .model import SubtractiveModel

# For the levelled synth: half the scales, and a floor near the match's own, so that the noise
# source is spent on what can be heard and not on dither.
_QUICK_SIZES, _QUICK_FLOOR = (128, 512, 2048), 3e-3
_IMPLAUSIBILITY_COST = 0.1


class SubtractiveDataset(RegressorDataset):
    model: SubtractiveModel

    def spectral_losses(
        self, examples: Sequence[Example], static: Tensor, frames: Tensor
    ) -> Tensor:
        quick = self.model.configuration.levelled
        sizes, floor = (_QUICK_SIZES, _QUICK_FLOOR) if quick else (FFT_SIZES, MAGNITUDE_FLOOR)
        targets = self.model.tensor(parallel_map(Example.samples, examples))
        return multiscale_loss(self.model.sounds(examples, static, frames), targets, sizes, floor)

    def penalty(self, static: Tensor) -> Tensor:
        """How far knobs lie outside the ranges of random patches, which are the plausible ones."""
        ranges = [self.model.configuration.drawn_from(knob) for knob in self.model.estimated]
        lows, highs = self.model.tensor(ranges).T
        return (
            _IMPLAUSIBILITY_COST * (static - static.clamp(lows, highs)).square().sum(dim=1).mean()
        )
