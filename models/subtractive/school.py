"""How the subtractive estimators are trained."""

from collections.abc import Iterator
from pathlib import Path

from ...engine.audio.analysis import analyse
from ..network import SIZES
from ..real_sounds import notes_in
from ..school import School, random_patches
from .course import SubtractiveCourse, mean_spectral_loss
from .examples import Example, random_example, real_example
from .model import SubtractiveModel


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
