"""Gradient refinement of a synth's knobs against a loss on its rendered sound."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from .space import Space, adam_step, positions_in, prior_cost, turn_knobs

# From the flat knobs to the loss and its gradient in them.
Objective = Callable[[Array], tuple[float, Array]]


class Descent:
    """`steps` of Adam, taken a few at a time. `best` is never worse than the start."""

    def __init__(
        self, objective: Objective, space: Space, start: Array, steps: int, pace: float
    ) -> None:
        self._objective, self._space, self._steps, self._pace = objective, space, steps, pace
        self._knobs, self._positions = start.copy(), positions_in(space, start)
        self._moments = np.zeros((2, len(self._positions)))
        self._step = 0
        self.best, self.best_loss, self._best_cost = start, np.inf, np.inf
        self._start_loss = np.inf

    @property
    def done(self) -> bool:
        return self._step >= self._steps

    def advance(self, steps: int) -> None:
        space, positions, knobs = self._space, self._positions, self._knobs
        for step in range(self._step, min(self._step + steps, self._steps)):
            slopes = turn_knobs(space, positions, knobs)
            loss, d_knobs = self._objective(knobs)
            cost = loss + prior_cost(space, positions, knobs, d_knobs, slopes)
            if step == 0:
                self._start_loss = loss
            if cost < self._best_cost and loss <= self._start_loss:
                self.best, self.best_loss, self._best_cost = knobs.copy(), loss, cost
            adam_step(
                space, positions, self._moments, d_knobs, slopes, step, self._steps, self._pace
            )
            self._step = step + 1
