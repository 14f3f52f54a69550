"""The order of work in a subtractive match."""

from collections.abc import Iterator
from functools import partial

from numpy.random import Generator

from ....arrays import Array
from ....audio.units import note_to_hz
from ....fit.descent import Descent, Round, descend
from ....fit.parallel import parallel_map
from ....fit.problem import Draft
from ....fit.ranking import closest
from ....fit.search import Plan, Search, Stage
from ....fit.task import Task
from ....patch.table import PITCH, Table
from ..layout import PHASE
from . import moves, strategies, textures
from .phases import HIGHEST_PHASED_HZ, with_target_phases
from .problem import SubtractiveProblem
from .settings import BUDGETS, SKETCH_STEPS
from .starts import analysed_patches, first_guesses, other_notes, with_motion_of
from .tidying import neatened, pruned, tidied


def plan(table: Table, task: Task) -> Plan:
    problem = SubtractiveProblem(table, task)
    starts = first_guesses(problem)
    if task.effort == "instant":
        return Plan(
            problem, starts if task.start_from else starts[:1], [], partial(_quick, problem)
        )
    steps = ((_roots, 0.1), (_grow, 0.25), (_evolve, 0.4), (_effects, 0.42), (_refine, 0.97))
    stages = [Stage(partial(step, problem), progress) for step, progress in steps]
    return Plan(problem, starts, stages, partial(tidied, problem))


def _quick(problem: SubtractiveProblem, draft: Draft) -> Draft:
    guess = pruned(problem, problem.evaluate(_phased(problem, draft.knobs)))
    return problem.evaluate(neatened(problem, guess.knobs))


def _roots(problem: SubtractiveProblem, search: Search) -> Iterator[float]:
    """The population becomes the simple patches that the strategies grow from."""
    guesses = [draft.knobs for draft in search.drafts[:2]]
    fitted = parallel_map(partial(problem.fit_sketch, steps=SKETCH_STEPS), guesses)
    search.drafts += parallel_map(problem.evaluate, [draft.knobs for draft in fitted])
    if problem.task.start_from is not None:
        search.population = search.best(1)
    else:
        search.population = [_root(problem, analysed_patches(problem), fitted[0].knobs)]
        if problem.table["osc2.tune"].low >= 0 and not problem.task.note_is_given:
            others = (analysed_patches(problem, note) for note in other_notes(problem))
            search.population += [_root(problem, bases, None) for bases in others]
        search.drafts += search.population
    yield 1.0


def _root(problem: SubtractiveProblem, bases: list[Array], guess: Array | None) -> Draft:
    """The best single oscillator, moving in pitch as the best of `bases` does."""
    base, jobs = bases[0], []
    if guess is not None:
        base, single = with_motion_of(base, guess), strategies.single_oscillator(problem, guess)
        jobs.append(partial(problem.fit_sketch, problem.levelled(single), SKETCH_STEPS))
    for number in range(len(jobs), BUDGETS[problem.task.effort].starts):
        start = moves.fresh_start(problem, base, problem.random, number)
        jobs.append(
            partial(strategies.from_fresh_start, problem, start, plain_wave=number % 2 == 1)
        )
    root = closest(parallel_map(lambda job: job(), jobs)).knobs

    def moving_as(base: Array) -> Draft:
        moved = problem.fit_sketch(with_motion_of(root, base), SKETCH_STEPS // 2, 0.5)
        return problem.evaluate(moved.knobs)

    return min(parallel_map(moving_as, bases), key=problem.penalised_loss)


def _grow(problem: SubtractiveProblem, search: Search) -> Iterator[float]:
    budget = BUDGETS[problem.task.effort]
    each = (strategies.from_root(problem, root.knobs, budget) for root in search.population)
    return search.explore([strategy for found in each for strategy in found])


def _evolve(problem: SubtractiveProblem, search: Search) -> Iterator[float]:
    budget = BUDGETS[problem.task.effort]
    best = [draft.knobs for draft in search.best(budget.evolved)]
    return search.explore(
        [partial(strategies.evolved, problem, k, budget.evolve_rounds) for k in best]
    )


def _effects(problem: SubtractiveProblem, search: Search) -> Iterator[float]:
    def with_effects(knobs: Array, random: Generator) -> list[Array]:
        best = problem.evaluate(textures.in_best_room(problem, knobs).knobs)
        for trials in (textures.room_trials, textures.chorus_trials):
            best = closest([best, *map(problem.evaluate, trials(problem, best.knobs))])
        return [best.knobs]

    # With no harmonics to draw, the effects are much of what a synth has left to shape.
    if BUDGETS[problem.task.effort].wide or "osc1.harmonics.1" not in problem.table:
        yield from search.explore([partial(with_effects, d.knobs) for d in search.best(4)])


def _refine(problem: SubtractiveProblem, search: Search) -> Iterator[float]:
    budget = BUDGETS[problem.task.effort]
    trials = textures.unison_trials(problem, search.population[0].knobs, 16 if budget.wide else 6)
    stacks = [closest(parallel_map(problem.evaluate, trials)).knobs] if trials else []

    def begin(number: int, each: Round) -> list[Descent]:
        starts = [draft.knobs for draft in search.best(each.drafts)]
        if number == 0:
            starts = parallel_map(partial(_phased, problem), [*stacks, *starts][: each.drafts])
        return [problem.descent(knobs, each.steps, each.pace) for knobs in starts]

    return descend(search, budget.rounds, begin)


def _phased(problem: SubtractiveProblem, knobs: Array) -> Array:
    if note_to_hz(knobs[PITCH]) > HIGHEST_PHASED_HZ or not problem.can_set(PHASE.harmonics):
        return knobs
    return closest(map(problem.evaluate, [knobs, with_target_phases(problem, knobs)])).knobs
