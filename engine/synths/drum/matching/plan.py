"""The order of work in a drum match, and how much of it each effort buys."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....fit.parallel import parallel_map
from ....fit.result import Candidate
from ....fit.task import Task
from ....patch.table import HOLD, LENGTH
from . import starts
from .noise import Hiss
from .problem import Bench, Draft
from .ranking import candidates, charged, distinct, shortlist
from .tidying import pruned, tidied

_STEPS_BETWEEN_REPORTS = 25
# Heats are sized for a sound of this many samples. A step also has a cost that is fixed.
_USUAL_SAMPLES, _FIXED_SAMPLES = 20_000, 8_000
_STEP_SHARES = (0.2, 1.6)


@dataclass(frozen=True)
class Budget:
    """`heats` lists the rounds of descent on the rendered sound: (drafts, steps, pace)."""

    noise_tries: int
    heats: tuple[tuple[int, int, float], ...]


BUDGETS = {
    "normal": Budget(2, ((4, 35, 1.0), (2, 150, 1.0))),
    "deep": Budget(16, ((8, 80, 1.2), (4, 250, 1.2), (2, 600, 0.8))),
}


class DrumMatcher:
    def search(self, task: Task) -> Iterator[tuple[float, list[Candidate]]]:
        search = _Search(task)
        for progress in search.run():
            yield progress, candidates(search.offered())


class _Search:
    """`drafts` holds what has been heard so far."""

    def __init__(self, task: Task) -> None:
        self.task, self.bench = task, Bench(task)
        self.hiss, self.guesses = Hiss(self.bench), starts.guesses(self.bench, task)
        if task.start_from is None:
            self.drafts = starts.first_readings(self.bench, self.hiss, self.guesses)
        else:
            knobs = self.bench.held.copy()
            knobs[[HOLD, LENGTH]] = self.bench.silence[[HOLD, LENGTH]]
            self.drafts = [self.bench.heard(knobs)]
        self.start = min(self.drafts, key=charged)

    def offered(self) -> list[Draft]:
        """The drafts, unless the best of them is further from the sound than the start was."""
        if min(self.drafts, key=charged).loss <= self.start.loss:
            return self.drafts
        return [self.start, *(draft for draft in self.drafts if draft.loss <= self.start.loss)]

    def run(self) -> Iterator[float]:
        bench, task = self.bench, self.task
        if task.effort == "instant":
            if task.start_from is None:
                self.start = tidied(bench, self.start)
                self.drafts = [self.start]
            yield 1.0
            return
        yield 0.03
        budget, random = BUDGETS[task.effort], np.random.default_rng(task.seed % 2**64)
        readings = starts.sine_readings(bench)
        yield 0.15
        guessed = [*self.guesses, *[bench.held] * (task.start_from is not None)]
        own = [self.start] if task.start_from else []
        lanes = starts.with_noise(bench, self.hiss, readings, guessed, budget.noise_tries, random)
        self.drafts += lanes
        yield 0.3
        scale = (_USUAL_SAMPLES + _FIXED_SAMPLES) / (len(bench.sound.samples) + _FIXED_SAMPLES)
        for number, (count, steps, pace) in enumerate(budget.heats):
            lanes = [*own, *sorted(lanes, key=charged)][:count]
            if number:
                lanes = parallel_map(partial(pruned, bench), lanes)
            steps = round(steps * float(np.clip(scale, *_STEP_SHARES)))
            for share in self._refine(lanes, steps, pace):
                yield 0.3 + 0.65 * (number + share) / len(budget.heats)
            lanes, own = self.drafts[-len(lanes) :], []
        winner, *others = shortlist(distinct(self.drafts))
        jobs = [partial(tidied, bench, winner), *(partial(pruned, bench, d) for d in others)]
        self.drafts = parallel_map(lambda job: job(), jobs)
        yield 1.0

    def _refine(self, lanes: list[Draft], steps: int, pace: float) -> Iterator[float]:
        descents = [self.bench.descent(lane.knobs, steps, pace) for lane in lanes]
        before = self.drafts
        for done in range(0, steps, _STEPS_BETWEEN_REPORTS):
            parallel_map(lambda descent: descent.advance(_STEPS_BETWEEN_REPORTS), descents)
            self.drafts = before + [Draft(descent.best_loss, descent.best) for descent in descents]
            yield min((done + _STEPS_BETWEEN_REPORTS) / steps, 1)
