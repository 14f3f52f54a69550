"""Gradient refinement of a synth's knobs against a loss on its rendered sound."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .parallel import parallel_map
from .problem import Draft
from .search import Search
from .space import Space, adam_step, positions_in, prior_cost, turn_knobs

# From the flat knobs to the loss and its gradient in them.
Objective = Callable[[Array], tuple[float, Array]]

_STEPS_BETWEEN_REPORTS = 32


class Round(NamedTuple):
    """So many `drafts` get `steps` of descent each, at `pace` times their knobs' usual step."""

    drafts: int
    steps: int
    pace: float


class Descent:
    """`steps` of Adam, taken a few at a time. `best` is never worse than the start."""

    def __init__(
        self, objective: Objective, space: Space, start: Array, steps: int, pace: float
    ) -> None:
        self._objective, self._space, self._steps, self._pace = objective, space, steps, pace
        self._knobs, self._positions = start.copy(), positions_in(space, start)
        self._moments = np.zeros((2, len(self._positions)))
        self._step = 0
        self.best, self._best_cost, self._start_loss = Draft(np.inf, start), np.inf, np.inf

    def finished(self) -> Draft:
        self.advance(self._steps)
        return self.best

    def advance(self, steps: int) -> None:
        space, positions, knobs = self._space, self._positions, self._knobs
        for step in range(self._step, min(self._step + steps, self._steps)):
            slopes = turn_knobs(space, positions, knobs)
            loss, d_knobs = self._objective(knobs)
            cost = loss + prior_cost(space, positions, knobs, d_knobs, slopes)
            if step == 0:
                self._start_loss = loss
            if cost < self._best_cost and loss <= self._start_loss:
                self.best, self._best_cost = Draft(loss, knobs.copy()), cost
            adam_step(
                space, positions, self._moments, d_knobs, slopes, step, self._steps, self._pace
            )
            self._step = step + 1


def descend(
    search: Search, rounds: Sequence[Round], begin: Callable[[int, Round], list[Descent]]
) -> Iterator[float]:
    """A stage. `begin` picks each round's descents, whose results become the population."""
    for number, each in enumerate(rounds):
        descents, before = begin(number, each), search.drafts
        for done in range(0, each.steps, _STEPS_BETWEEN_REPORTS):
            parallel_map(lambda descent: descent.advance(_STEPS_BETWEEN_REPORTS), descents)
            search.population = parallel_map(
                search.problem.evaluate, [d.best.knobs for d in descents]
            )
            search.drafts = before + search.population
            yield (number + min((done + _STEPS_BETWEEN_REPORTS) / each.steps, 1)) / len(rounds)
