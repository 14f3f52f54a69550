"""Black-box search, for synths and knobs that have no useful gradient.

Each island keeps one parent and replaces it with the best of a brood of mutants. After each round
the weaker islands drop out. What a gene means is the synth's business.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .parallel import parallel_map
from .problem import Draft
from .search import Search

# From rows of genes to their losses.
BatchLoss = Callable[[Array], Array]
# From a parent, other islands' parents to borrow from, a count and a seed, to that many mutants.
Breed = Callable[[Array, Array, int, int], Array]

_BROOD, _SCREENED = 8, 24
_TRIES_BETWEEN_REPORTS = 720


class Round(NamedTuple):
    """The best `islands` go on for `tries` mutants each.

    Now and then the last `restarts` of them start again, a leap away from a better island.
    """

    islands: int
    tries: int
    restarts: int = 0


class Fitness(NamedTuple):
    """If there is a `screen`, a cheaper and rougher loss, only its favourites get the `loss`."""

    loss: BatchLoss
    screen: BatchLoss | None = None


@dataclass(eq=False)
class Island:
    genes: Array
    loss: float
    random: np.random.Generator

    def advance(
        self, fitness: Fitness, breed: Breed, others: Array, free: Array, tries: int
    ) -> None:
        merged, self.loss = others[:0], float(fitness.loss(self.genes[None])[0])
        count = _SCREENED if fitness.screen else _BROOD
        for _ in range(0, tries, count):
            mutants = breed(self.genes, others, count, int(self.random.integers(2**31)))
            brood = np.where(free, mutants, self.genes)
            if fitness.screen:
                brood = brood[fitness.screen(brood).argsort()[: _BROOD - 2]]
            brood = np.concatenate([merged, brood])
            losses = fitness.loss(brood)
            best, *rest = losses.argsort()[:3].tolist()
            merged = brood[:0]
            if losses[best] <= self.loss:
                # What the runners-up gained may well add to the winner's gain.
                helpers = brood[[index for index in rest if losses[index] < self.loss]]
                merged = np.where(helpers != self.genes, helpers, brood[best])
                self.genes, self.loss = brood[best], float(losses[best])


class Evolution:
    """`islands` are the best so far, best first; `dropped` are those that fell out, latest first.

    Only genes that are `free` change. A seed gives one result on any number of cores.
    """

    def __init__(
        self, starts: Array, breed: Breed, free: Array, seed: int, leap: Breed | None = None
    ) -> None:
        self._breed, self._leap, self._free = breed, leap or breed, free
        randoms = np.random.default_rng(seed % 2**64).spawn(len(starts))
        self.islands = [Island(g, np.inf, r) for g, r in zip(starts, randoms, strict=True)]
        self.dropped: list[Island] = []

    def leaders(self, count: int) -> list[Array]:
        return [island.genes for island in [*self.islands, *self.dropped][:count]]

    def run(self, each: Round, new_fitness: Callable[[], Fitness]) -> Iterator[float]:
        """Yield the share of the round that is done.

        The fitness is made anew as it goes, so that one which samples the sound can't be gamed.
        """
        fitness, others = new_fitness(), np.stack([island.genes for island in self.islands])
        for island, loss in zip(self.islands, losses_of(fitness.loss, others), strict=True):
            island.loss = float(loss)
        self.islands.sort(key=lambda island: island.loss)
        self.dropped = self.islands[each.islands :] + self.dropped
        del self.islands[each.islands :]
        for done in range(0, each.tries, _TRIES_BETWEEN_REPORTS):
            tries = min(_TRIES_BETWEEN_REPORTS, each.tries - done)
            fitness = new_fitness() if done else fitness
            self._restart(each.restarts if done else 0, fitness, others)
            self._advance(fitness, others, tries)
            yield (done + tries) / each.tries

    def _restart(self, count: int, fitness: Fitness, others: Array) -> None:
        kept = self.islands[: max(len(self.islands) - count, 1)]
        for island, leader in zip(self.islands[len(kept) :], itertools.cycle(kept), strict=False):
            leaps = self._leap(leader.genes, others, _BROOD, int(island.random.integers(2**31)))
            leaps = np.where(self._free, leaps, leader.genes)
            # Not the best, which would be one that changed nothing audible.
            island.genes = leaps[fitness.loss(leaps).argsort()[2]]

    def _advance(self, fitness: Fitness, others: Array, tries: int) -> None:
        options = (fitness, self._breed, others, self._free, tries)
        parallel_map(lambda island: island.advance(*options), self.islands)
        self.islands.sort(key=lambda island: island.loss)


def evolve(
    search: Search,
    evolution: Evolution,
    rounds: Sequence[tuple[Round, Callable[[], Fitness]]],
    draft_of: Callable[[Array], Draft],
    polish: Callable[[Array], Array] | None = None,
) -> Iterator[float]:
    """A stage. Each parent is given to `polish` before the first round and after every one."""
    for number in range(len(rounds) + 1):
        if polish:
            parents = parallel_map(polish, evolution.leaders(len(evolution.islands)))
            for island, genes in zip(evolution.islands, parents, strict=True):
                island.genes = genes
        for share in evolution.run(*rounds[number]) if number < len(rounds) else ():
            search.drafts += parallel_map(draft_of, evolution.leaders(1 + (share == 1)))
            yield (number + share) / len(rounds)


def losses_of(loss: BatchLoss, genes: Array) -> Array:
    """The losses of any number of rows, on all cores."""
    broods = [genes[first : first + _BROOD] for first in range(0, len(genes), _BROOD)]
    return np.concatenate(parallel_map(loss, broods))
