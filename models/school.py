"""What a training run needs to know of one family of models."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from numpy.random import Generator

from .trainer import Course


class School(NamedTuple):
    """Models and examples are of the family's own types, which the run only passes along."""

    model_type: type
    # From the names of a configuration and a size.
    new_model: Callable[[str, str], Any]
    examples_in: Callable[[Any, Path], Iterator[Any]]
    random_example: Callable[[Any, Generator], Any]
    # From the model, the strategy, random and real examples, the batch and how many are rendered.
    course: Callable[[Any, str, Sequence[Any], Sequence[Any], int, int], Course]
    mean_loss: Callable[[Any, Sequence[Any]], float]
