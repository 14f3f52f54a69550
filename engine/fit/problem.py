"""What the search must know of one synth and one target."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..patch.patch import Patch, nearest_patch
from ..patch.table import Table
from .task import Task


@dataclass(frozen=True, eq=False)
class Draft:
    """Flat knobs and their loss."""

    loss: float
    knobs: Array


class Problem(ABC):
    """Only the knobs that are true in the mask `free` may change."""

    free: Array
    # Gains count for less as the loss nears this, where no difference can be heard.
    inaudible_loss = 0.0

    def __init__(self, table: Table, task: Task) -> None:
        self.table, self.task, self.analysis = table, task, task.analysis
        self.locked = table.select(task.locks)
        self.random = np.random.default_rng(task.seed % 2**64)

    @abstractmethod
    def evaluate(self, knobs: Array) -> Draft:
        """The rendered sound's loss. All synths use `MatchLoss`, so that they can be compared."""

    @abstractmethod
    def describe(self, knobs: Array) -> str:
        """How the patch is built, in words. Drafts with the same words are one candidate."""

    def penalty(self, knobs: Array) -> float:
        """What the patch's parts must take off the loss to be worth their knobs."""
        return 0.0

    def is_always_offered(self, knobs: Array) -> bool:
        """Whether the best such patch is a candidate, however it ranks."""
        return False

    def patch(self, knobs: Array) -> Patch:
        return nearest_patch(self.table, knobs)

    def perceived_loss(self, draft: Draft) -> float:
        return math.hypot(draft.loss, self.inaudible_loss)

    def penalised_loss(self, draft: Draft) -> float:
        return self.perceived_loss(draft) + self.penalty(draft.knobs)
