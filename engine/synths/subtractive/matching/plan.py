"""The order of work in a subtractive match, and how much of it each effort buys."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from ....arrays import Array
from ....audio.units import note_to_hz
from ....fit.parallel import parallel_map
from ....fit.result import Candidate
from ....fit.task import Task
from ....patch.table import PITCH, Table
from .. import layout as at
from . import moves, textures
from . import strategies as lanes
from .phases import HIGHEST_PHASED_HZ, with_target_phases
from .problem import Bench, Draft
from .ranking import candidates, charged, distinct, shortlist
from .starts import analysed_patches, first_guesses, other_notes, with_motion_of
from .strategies import SKETCH_STEPS, Lane, cheapest
from .tidying import neatened, pruned, tidied

_STEPS_BETWEEN_REPORTS = 20


@dataclass(frozen=True)
class Budget:
    """`heats` lists the rounds of descent on the rendered sound: (drafts, steps, pace)."""

    starts: int
    tries: int
    evolved: int
    evolve_rounds: int
    wide: bool
    heats: tuple[tuple[int, int, float], ...]


BUDGETS = {
    "normal": Budget(6, 3, 4, 5, False, ((4, 22, 1.0), (2, 70, 1.2))),
    "deep": Budget(16, 5, 8, 16, True, ((8, 40, 1.0), (4, 80, 1.3), (2, 200, 1.2))),
}


@dataclass(frozen=True)
class SubtractiveMatcher:
    table: Table

    def search(self, task: Task) -> Iterator[tuple[float, list[Candidate]]]:
        held = None if task.start_from is None else at.flat_knobs(task.start_from)
        search = _Search(Bench(self.table, task.analysis, task.locked, held), task)
        for progress in search.run():
            yield progress, candidates(self.table, search.offered())


class _Search:
    """`drafts` holds what has been heard so far, with real losses."""

    def __init__(self, bench: Bench, task: Task) -> None:
        self.bench, self.task = bench, task
        self.random = np.random.default_rng(task.seed % 2**64)
        self.drafts = first_guesses(bench, task)
        self.start = self.drafts[0]

    def offered(self) -> list[Draft]:
        """The drafts, unless the best of them is further from the sound than the start was."""
        winner = min(self.drafts, key=charged)
        closer = [draft for draft in self.drafts if draft.cost <= self.start.cost]
        return self.drafts if winner.cost <= self.start.cost else [self.start, *closer]

    def run(self) -> Iterator[float]:
        bench = self.bench
        if self.task.effort == "instant":
            if self.task.start_from is None:
                guess = pruned(bench, bench.heard(self._phased(self.start.knobs)))
                self.start = bench.heard(neatened(bench, guess.knobs))
                self.drafts = [self.start]
            yield 1.0
            return
        yield 0.03
        budget = BUDGETS[self.task.effort]
        roots = self._sketch_roots(budget)
        yield 0.1
        yield from self._sketch_lanes(roots, budget)
        yield from self._run_heats(self._as_stack(roots[0], budget), budget)
        self._tidy()
        yield 1.0

    def _sketch_lanes(self, roots: list[Array], budget: Budget) -> Iterator[float]:
        bench, tries, wide = self.bench, budget.tries, budget.wide
        grow = [lane for root in roots for lane in lanes.lanes_from(bench, root, tries, wide)]
        yield from self._add_each(grow, 0.1, 0.25)
        evolve = [
            partial(_evolved, bench, draft.knobs, budget.evolve_rounds)
            for draft in distinct(self.drafts)[: budget.evolved]
        ]
        yield from self._add_each(evolve, 0.25, 0.4)
        # With no harmonics to draw, the effects are much of what a synth has left to shape.
        if wide or "osc1.harmonics.1" not in bench.table:
            effects = [partial(self._with_effects, d.knobs) for d in distinct(self.drafts)[:4]]
            yield from self._add_each(effects, 0.4, 0.42)

    def _run_heats(self, stacks: list[Array], budget: Budget) -> Iterator[float]:
        for number, (count, steps, pace) in enumerate(budget.heats):
            starts = [draft.knobs for draft in distinct(self.drafts)[:count]]
            if number == 0:
                starts = parallel_map(self._phased, [*stacks, *starts][:count])
            for share in self._refine(starts, steps, pace):
                yield 0.42 + 0.55 * (number + share) / len(budget.heats)

    def _tidy(self) -> None:
        finalists, tidy = shortlist(self.drafts), partial(tidied, self.bench)
        behind = (draft for draft in distinct(self.drafts) if draft.cost > finalists[0].cost)
        reserves = [draft for draft in behind if draft not in finalists][:2]
        self.drafts = parallel_map(tidy, finalists)
        # Tidying can make finalists alike, and then the next best have their chance.
        if len(shortlist(self.drafts)) < len(finalists):
            self.drafts += parallel_map(tidy, reserves)

    def _sketch_roots(self, budget: Budget) -> list[Array]:
        """The simple patches that the lanes grow from."""
        bench, guesses = self.bench, [draft.knobs for draft in self.drafts[:2]]
        sketched = parallel_map(partial(bench.sketched, steps=SKETCH_STEPS), guesses)
        self.drafts += parallel_map(bench.heard, [draft.knobs for draft in sketched])
        if self.task.start_from is not None:
            return [min(self.drafts, key=charged).knobs]
        roots = [self._root(analysed_patches(bench), sketched[0].knobs, budget)]
        if bench.table["osc2.tune"].low >= 0 and not self.task.note_is_given:
            roots += [
                self._root(analysed_patches(bench, note), None, budget)
                for note in other_notes(bench)
            ]
        self.drafts += roots
        return [root.knobs for root in roots]

    def _root(self, bases: list[Array], guess: Array | None, budget: Budget) -> Draft:
        """The best single oscillator, moving in pitch as the best of `bases` does."""
        bench, base, jobs = self.bench, bases[0], []
        if guess is not None:
            base, single = with_motion_of(base, guess), lanes.single_oscillator(bench, guess)
            jobs.append(partial(bench.sketched, bench.levelled(single), SKETCH_STEPS))
        for number in range(len(jobs), budget.starts):
            start = moves.fresh_start(bench, base, self.random, number)
            jobs.append(partial(lanes.from_fresh_start, bench, start, plain_wave=number % 2 == 1))
        root = cheapest(parallel_map(lambda job: job(), jobs)).knobs

        def moving_as(base: Array) -> Draft:
            return bench.heard(
                bench.sketched(with_motion_of(root, base), SKETCH_STEPS // 2, 0.5).knobs
            )

        return min(parallel_map(moving_as, bases), key=charged)

    def _add_each(self, jobs: Sequence[Lane], begin: float, end: float) -> Iterator[float]:
        def heard(job: tuple[Lane, Generator]) -> list[Draft]:
            return [self.bench.heard(knobs) for knobs in job[0](job[1])]

        seeded = list(zip(jobs, self.random.spawn(len(jobs)), strict=True))
        for first in range(0, len(seeded), 4):
            for drafts in parallel_map(heard, seeded[first : first + 4]):
                self.drafts += drafts
            yield begin + (end - begin) * min((first + 4) / len(seeded), 1)

    def _phased(self, knobs: Array) -> Array:
        if note_to_hz(knobs[PITCH]) > HIGHEST_PHASED_HZ or not self.bench.can_set(at.PHASES):
            return knobs
        both = [knobs, with_target_phases(self.bench, knobs)]
        return cheapest([self.bench.heard(option) for option in both]).knobs

    def _with_effects(self, knobs: Array, random: Generator) -> list[Array]:
        bench = self.bench
        best = bench.heard(textures.in_best_room(bench, knobs).knobs)
        for trials in (textures.room_trials, textures.chorus_trials):
            best = cheapest([best, *map(bench.heard, trials(bench, best.knobs))])
        return [best.knobs]

    def _as_stack(self, root: Array, budget: Budget) -> list[Array]:
        trials = textures.unison_trials(self.bench, root, 16 if budget.wide else 6)
        return [cheapest(parallel_map(self.bench.heard, trials)).knobs] if trials else []

    def _refine(self, starts: list[Array], steps: int, pace: float) -> Iterator[float]:
        descents = [self.bench.descent(knobs, steps, pace) for knobs in starts]
        before = self.drafts
        for done in range(0, steps, _STEPS_BETWEEN_REPORTS):
            parallel_map(lambda descent: descent.advance(_STEPS_BETWEEN_REPORTS), descents)
            self.drafts = before + [Draft(descent.best_loss, descent.best) for descent in descents]
            yield min((done + _STEPS_BETWEEN_REPORTS) / steps, 1)


def _evolved(bench: Bench, knobs: Array, rounds: int, random: Generator) -> list[Array]:
    return [lanes.evolved(bench, knobs, rounds, random)]
