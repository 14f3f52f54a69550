"""The search: first guesses, a synth's stages, then tidying, with a report after each step.

It is a generator, so whoever stops iterating has cancelled it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.random import Generator

from ..arrays import Array
from .allocator import reuse_freed_memory
from .parallel import parallel_map
from .problem import Draft, Problem
from .ranking import candidates, distinct, shortlist
from .result import Candidate

# The share of the work that is done, and the candidates so far, best first.
Reports = Iterator[tuple[float, list[Candidate]]]
# A way to build patches, from a random generator of its own.
Strategy = Callable[[Generator], list[Array]]

_FIRST_PROGRESS = 0.03
_STRATEGIES_BETWEEN_REPORTS = 4
_RESERVES = 2


class Stage(NamedTuple):
    """`run` adds to the drafts, and yields the share of it that is done. It ends at `progress`."""

    run: Callable[["Search"], Iterable[float]]
    progress: float


@dataclass(frozen=True)
class Plan:
    """What a synth supplies. The first of the `starts` is the best, or the user's own patch.

    Runners-up are tidied as the winner is, unless there is a quicker `tidy_runner_up`.
    """

    problem: Problem
    starts: list[Draft]
    stages: Sequence[Stage]
    tidy: Callable[[Draft], Draft]
    tidy_runner_up: Callable[[Draft], Draft] | None = None


class Search:
    """`drafts` is all that has been evaluated. `population` passes from one stage to the next."""

    def __init__(self, plan: Plan) -> None:
        reuse_freed_memory()
        self._plan, self.problem = plan, plan.problem
        self.drafts, self.start = list(plan.starts), plan.starts[0]
        self.population: list[Draft] = []

    def run(self) -> Reports:
        problem, stages, begin = self.problem, self._plan.stages, _FIRST_PROGRESS
        if not stages and problem.task.start_from is None:
            yield 1.0, candidates(problem, parallel_map(self._plan.tidy, self.drafts))
            return
        if stages:
            yield begin, self._candidates()
            for run, end in stages:
                for share in run(self):
                    yield begin + (end - begin) * share, self._candidates()
                begin = end
            self._tidy()
        yield 1.0, self._candidates()

    def best(self, count: int) -> list[Draft]:
        """The best drafts of so many constructions."""
        return distinct(self.problem, self.drafts)[:count]

    def explore(self, strategies: Sequence[Strategy]) -> Iterator[float]:
        """Evaluate all that each strategy builds."""

        def evaluated(job: tuple[Strategy, Generator]) -> list[Draft]:
            return [self.problem.evaluate(knobs) for knobs in job[0](job[1])]

        jobs = list(zip(strategies, self.problem.random.spawn(len(strategies)), strict=True))
        for first in range(0, len(jobs), _STRATEGIES_BETWEEN_REPORTS):
            last = min(first + _STRATEGIES_BETWEEN_REPORTS, len(jobs))
            for drafts in parallel_map(evaluated, jobs[first:last]):
                self.drafts += drafts
            yield last / len(jobs)

    def _candidates(self) -> list[Candidate]:
        """Never led by one that is further from the sound than the user's own patch was."""
        drafts, limit = self.drafts, self.start.loss
        is_further = min(drafts, key=self.problem.penalised_loss).loss > limit
        if is_further and self.problem.task.start_from:
            drafts = [self.start, *(draft for draft in drafts if draft.loss <= limit)]
        return candidates(self.problem, drafts)

    def _tidy(self) -> None:
        problem, plan = self.problem, self._plan
        winner, *others = finalists = shortlist(problem, self.drafts)
        behind = (draft for draft in self.best(len(self.drafts)) if draft.loss > winner.loss)
        reserves = [draft for draft in behind if draft not in others][:_RESERVES]

        def tidy(draft: Draft) -> Draft:
            return (plan.tidy if draft is winner else plan.tidy_runner_up or plan.tidy)(draft)

        self.drafts = parallel_map(tidy, finalists)
        # Tidying can make finalists alike, and then the next best have their chance.
        if len(shortlist(problem, self.drafts)) < len(finalists):
            self.drafts += parallel_map(tidy, reserves)
