"""What a training run needs to know of one family of models."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .trainer import Dataset

USUAL_PATCHES = 6000


@dataclass(frozen=True)
class Recipe:
    """What is None is chosen to suit the synth and the sounds."""

    configuration: str = "subtractive"
    strategy: str = "adapt"
    size: str | None = None
    steps: int | None = None
    batch: int = 32
    rendered: int = 12
    patches: int | None = None
    learning_rate: float | None = None
    seed: int = 0
    replay: int = 5
    bfloat16: bool = False


@dataclass(frozen=True, eq=False)
class Patches(Sequence[Any]):
    """Examples whose knobs are known, each made from its source when it is asked for."""

    make: Callable[[Any], Any]
    sources: Any

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.sources[index]
        return Patches(self.make, chosen) if isinstance(index, slice) else self.make(chosen)


def random_patches(
    draw: Callable[[Any, np.random.Generator], Any], usual_count: int = USUAL_PATCHES
) -> Callable[[Any, Recipe, Sequence[Path]], Patches]:
    return lambda model, recipe, _: Patches(
        lambda index: draw(model, np.random.default_rng([recipe.seed, index])),
        range(recipe.patches or usual_count),
    )


class TrainingSetup(NamedTuple):
    """Models and examples are of the family's own types, which the run only passes along."""

    model_type: Any
    configurations: tuple[str, ...]
    sizes: Mapping[str, Any]
    # From the name of a configuration, and one of the sizes.
    new_model: Callable[[str, Any], Any]
    examples_in: Callable[[Any, Path], Iterator[Any]]
    # From the model, the recipe and the cartridges that were given.
    patches: Callable[[Any, Recipe, Sequence[Path]], Patches]
    # From the model, the recipe, and known and real examples.
    dataset: Callable[[Any, Recipe, Sequence[Any], Sequence[Any]], Dataset]
    mean_loss: Callable[[Any, Sequence[Any]], float]
    usual_size: str = "small"
    # Whether patches are made once, beforehand, or afresh for each batch.
    keeps_patches: bool = True
    muon: bool = False
