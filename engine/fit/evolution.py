"""Black-box search, for synths and knobs that have no useful gradient.

Each lane keeps one parent and replaces it with the best of a brood of mutants. Lanes race in
heats, and the weaker ones drop out. What a gene means is the synth's business.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .parallel import parallel_map

# From rows of genes to their losses.
Judge = Callable[[Array], Array]
# From a parent, other lanes' parents to borrow from, a count and a seed, to that many mutants.
Breed = Callable[[Array, Array, int, int], Array]

_BROOD = 8
_TRIES_BETWEEN_REPORTS = 800


class Heat(NamedTuple):
    """The best `lanes` go on for `tries` mutants each."""

    lanes: int
    tries: int


@dataclass(eq=False)
class Lane:
    genes: Array
    loss: float
    random: np.random.Generator

    def advance(self, judge: Judge, breed: Breed, others: Array, free: Array, tries: int) -> None:
        merged = np.empty((0, len(self.genes)), dtype=self.genes.dtype)
        for _ in range(0, tries, _BROOD):
            seed = int(self.random.integers(2**31))
            mutants = breed(self.genes, others, _BROOD - len(merged), seed)
            brood = np.where(free, np.concatenate([merged, mutants]), self.genes)
            losses = judge(brood)
            best, *rest = losses.argsort()[:3].tolist()
            merged = brood[:0]
            if losses[best] <= self.loss:
                # What the runners-up gained may well add to the winner's gain.
                helpers = brood[[index for index in rest if losses[index] < self.loss]]
                merged = np.where(helpers != self.genes, helpers, brood[best])
                self.genes, self.loss = brood[best], float(losses[best])


class Tournament:
    """`lanes` are the best so far, best first; `dropped` are those that fell out, latest first.

    Only genes that are `free` change. A seed gives one result on any number of cores.
    """

    def __init__(self, starts: Array, breed: Breed, free: Array, seed: int) -> None:
        self._breed, self._free = breed, free
        randoms = np.random.default_rng(seed % 2**64).spawn(len(starts))
        self.lanes = [Lane(genes, np.inf, r) for genes, r in zip(starts, randoms, strict=True)]
        self.dropped: list[Lane] = []
        self._others = starts

    def run(self, heat: Heat, judge: Judge) -> Iterator[float]:
        """Yield the share of the heat that is done. Each heat may have a judge of its own."""
        losses = judged(judge, np.stack([lane.genes for lane in self.lanes]))
        for lane, loss in zip(self.lanes, losses.tolist(), strict=True):
            lane.loss = loss
        self.lanes.sort(key=lambda lane: lane.loss)
        self._others = np.stack([lane.genes for lane in self.lanes])
        self.dropped = self.lanes[heat.lanes :] + self.dropped
        del self.lanes[heat.lanes :]
        for done in range(0, heat.tries, _TRIES_BETWEEN_REPORTS):
            tries = min(_TRIES_BETWEEN_REPORTS, heat.tries - done)
            self._advance(judge, tries)
            yield (done + tries) / heat.tries

    def _advance(self, judge: Judge, tries: int) -> None:
        options = (judge, self._breed, self._others, self._free, tries)
        parallel_map(lambda lane: lane.advance(*options), self.lanes)
        self.lanes.sort(key=lambda lane: lane.loss)


def judged(judge: Judge, genes: Array) -> Array:
    """The losses of any number of rows, on all cores."""
    broods = [genes[first : first + _BROOD] for first in range(0, len(genes), _BROOD)]
    return np.concatenate(parallel_map(judge, broods))


def simplified(
    judge: Judge, genes: Array, free: Array, edits: Sequence[tuple[Callable[[Array], None], float]]
) -> Array:
    """Make each edit, in turn, that adds no more than its allowance to the loss."""
    loss = judge(genes[None])[0]
    for edit, allowance in edits:
        edited = genes.copy()
        edit(edited)
        edited = np.where(free, edited, genes)
        if (edited != genes).any() and (new_loss := judge(edited[None])[0]) <= loss + allowance:
            genes, loss = edited, new_loss
    return genes
