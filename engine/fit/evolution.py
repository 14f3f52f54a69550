"""Black-box search, for synths and knobs that have no useful gradient.

Each lane keeps one parent and replaces it with the best of a brood of mutants. Lanes race in
heats, and the weaker ones drop out. What a gene means is the synth's business.
"""

import itertools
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

_BROOD, _SCREENED = 8, 24
_TRIES_BETWEEN_REPORTS = 720


class Heat(NamedTuple):
    """The best `lanes` go on for `tries` mutants each.

    Now and then the last `scouts` of them start again, a leap away from a better lane.
    """

    lanes: int
    tries: int
    scouts: int = 0


class Jury(NamedTuple):
    """If there is a `screen`, a cheaper and rougher judge, only its favourites are judged."""

    judge: Judge
    screen: Judge | None = None


@dataclass(eq=False)
class Lane:
    genes: Array
    loss: float
    random: np.random.Generator

    def advance(self, jury: Jury, breed: Breed, others: Array, free: Array, tries: int) -> None:
        merged, self.loss = others[:0], float(jury.judge(self.genes[None])[0])
        count = _SCREENED if jury.screen else _BROOD
        for _ in range(0, tries, count):
            mutants = breed(self.genes, others, count, int(self.random.integers(2**31)))
            brood = np.where(free, mutants, self.genes)
            if jury.screen:
                brood = brood[jury.screen(brood).argsort()[: _BROOD - 2]]
            brood = np.concatenate([merged, brood])
            losses = jury.judge(brood)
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

    def __init__(
        self, starts: Array, breed: Breed, free: Array, seed: int, leap: Breed | None = None
    ) -> None:
        self._breed, self._leap, self._free = breed, leap or breed, free
        randoms = np.random.default_rng(seed % 2**64).spawn(len(starts))
        self.lanes = [Lane(genes, np.inf, r) for genes, r in zip(starts, randoms, strict=True)]
        self.dropped: list[Lane] = []

    def run(self, heat: Heat, new_jury: Callable[[], Jury]) -> Iterator[float]:
        """Yield the share of the heat that is done.

        The jury is called anew as it goes, so that one which samples the sound can't be gamed.
        """
        jury, others = new_jury(), np.stack([lane.genes for lane in self.lanes])
        for lane, loss in zip(self.lanes, judged(jury.judge, others).tolist(), strict=True):
            lane.loss = loss
        self.lanes.sort(key=lambda lane: lane.loss)
        self.dropped = self.lanes[heat.lanes :] + self.dropped
        del self.lanes[heat.lanes :]
        for done in range(0, heat.tries, _TRIES_BETWEEN_REPORTS):
            tries = min(_TRIES_BETWEEN_REPORTS, heat.tries - done)
            jury = new_jury() if done else jury
            self._send_scouts(heat.scouts if done else 0, jury, others)
            self._advance(jury, others, tries)
            yield (done + tries) / heat.tries

    def _send_scouts(self, count: int, jury: Jury, others: Array) -> None:
        kept = self.lanes[: max(len(self.lanes) - count, 1)]
        for lane, leader in zip(self.lanes[len(kept) :], itertools.cycle(kept), strict=False):
            leaps = self._leap(leader.genes, others, _BROOD, int(lane.random.integers(2**31)))
            leaps = np.where(self._free, leaps, leader.genes)
            # Not the best, which would be one that changed nothing audible.
            lane.genes = leaps[jury.judge(leaps).argsort()[2]]

    def _advance(self, jury: Jury, others: Array, tries: int) -> None:
        options = (jury, self._breed, others, self._free, tries)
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
