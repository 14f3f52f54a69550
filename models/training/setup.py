"""What a training run needs to know of one family of models."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.audio.sound import Sound
from .dataset import Dataset
from .real_sounds import notes_in
from .recipe import Recipe

_USUAL = 6000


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
    model: Any, recipe: Recipe, _: Sequence[Path], *, usual: int = _USUAL
) -> Patches:
    return Patches(
        lambda index: model.random_example(np.random.default_rng([recipe.seed, index])),
        range(recipe.patches or usual),
    )


class TrainingSetup(NamedTuple):
    """Models and examples are of the family's own types, which the run only passes along."""

    # Made from the name of a configuration and one of its `sizes`, or by its `from_facts`.
    model_type: Any
    dataset_type: type[Dataset]
    configurations: tuple[str, ...]
    # From the model, the recipe and the cartridges that were given.
    patches: Callable[[Any, Recipe, Sequence[Path]], Patches] = random_patches
    sounds_in: Callable[[Path], Iterator[Sound]] = notes_in
    usual_size: str = "small"
    # Whether patches are made once, beforehand, or afresh for each batch.
    keeps_patches: bool = True
    muon: bool = False
