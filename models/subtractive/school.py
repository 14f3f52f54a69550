"""How the subtractive estimators are trained."""

from collections.abc import Iterator
from pathlib import Path

from ...engine.audio.analysis import analyse
from ..networks.regressor import SIZES
from ..training.real_sounds import notes_in
from ..training.setup import School, random_patches
from .examples import Example, random_example, real_example
from .model import SubtractiveModel
from .training import SubtractiveCourse, mean_spectral_loss


def _examples_in(model: SubtractiveModel, file: Path) -> Iterator[Example]:
    for sound in notes_in(file):
        yield real_example(model.configuration, model.size, analyse(sound))


SUBTRACTIVE_SCHOOL = School(
    SubtractiveModel,
    SIZES,
    SubtractiveModel,
    _examples_in,
    random_patches(lambda model, random: random_example(model.configuration, model.size, random)),
    SubtractiveCourse.following,
    mean_spectral_loss,
)
