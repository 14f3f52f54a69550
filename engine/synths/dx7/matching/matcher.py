"""The order of work in a DX7 match, and how much of it each effort buys."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....audio.analysis import without_offset
from ....fit.evolution import Heat, Tournament, judged
from ....fit.match_loss import MatchLoss
from ....fit.matcher import Task
from ....fit.parallel import parallel_map
from ....fit.result import Candidate, best_of
from ....patch import table
from ....patch.patch import nearest_patch
from ...rendering import render
from .. import voice as at
from ..table import DX7_TABLE
from . import starts
from .ear import WINDOW, Ear, native_target
from .genes import GENE_PLACES, HOLD, genes_of, values_from
from .moves import breed
from .tidying import described, tidied

_GAIN = DX7_TABLE.index("output.gain")
_HIGH_NOTE, _BRIGHT_HZ = 55, 10_000
_MOST_BORROWED = 12_000
# A voice must fall silent after its key is released.
_LAST_LEVELS = np.arange(0, at.PITCH_ENVELOPE, at.STRIDE) + at.LEVELS + 3


class Round(NamedTuple):
    """A heat, and how closely it listens. A `stride` of 0 is the least that the target needs."""

    heat: Heat
    frames: int
    stride: int = 3


_BUILT = {"instant": 96, "normal": 400, "deep": 1500}
ROUNDS = {
    "instant": (),
    "normal": (
        Round(Heat(32, 240), 8),
        Round(Heat(12, 720), 12),
        Round(Heat(4, 2000), 18),
        Round(Heat(2, 1600), 30),
        Round(Heat(2, 320), 48, 0),
    ),
    "deep": (
        Round(Heat(96, 400), 8),
        Round(Heat(32, 1200), 12),
        Round(Heat(10, 3200), 20),
        Round(Heat(4, 4000), 36),
        Round(Heat(2, 1600), 64, 0),
    ),
}


class Dx7Matcher:
    def search(self, task: Task) -> Iterator[tuple[float, list[Candidate]]]:
        return _Search(task).run()


class _Search:
    def __init__(self, task: Task) -> None:
        self.task, self.analysis, own = task, task.analysis, task.start_from
        self.held = np.array(own.values) if own else DX7_TABLE.defaults()
        keeps_note = task.locked[table.PITCH] if own else False
        moved = own is not None and abs(own["note.pitch"] - self.analysis.note) > 0.5
        self.note = own["note.pitch"] if own and (keeps_note or not moved) else self.analysis.note
        self.key, self.free = round(self.note), ~task.locked[GENE_PLACES]
        self.target, self.loss = native_target(self.analysis), MatchLoss(self.analysis.sound)
        self.random = np.random.default_rng(task.seed % 2**64)
        self.finest = self.ear(Round(Heat(0, 0), 48, 0))

    def ear(self, each: Round) -> Ear:
        gain = 10 ** (self.held[_GAIN] / 20) * self.task.locked[_GAIN]
        stride = each.stride or (1 if self.analysis.bandwidth_hz > _BRIGHT_HZ else 2)
        is_glance = each.frames <= 12 and self.note >= _HIGH_NOTE
        return Ear(
            self.analysis, self.target, self.key, gain,
            frames=each.frames * (3 if is_glance else 2) // 2, stride=stride,
            window=WINDOW // 2 if is_glance else WINDOW, shift=self.random.uniform(0.1, 0.9),
        )  # fmt: skip

    def run(self) -> Iterator[tuple[float, list[Candidate]]]:
        rounds, own = ROUNDS[self.task.effort], self.task.start_from
        if own:
            values = np.where(np.arange(len(self.held)) == table.PITCH, self.note, self.held)
            first = [self.measured(values, self.own_genes())]
            rounds = tuple(
                r._replace(heat=Heat(min(r.heat.lanes, 4), r.heat.tries)) for r in rounds[2:]
            )
            pool = np.tile(self.own_genes(), (4, 1))
        else:
            pool = self.starts(rounds[0].heat.lanes if rounds else 2)
            first = self.candidates(pool[: 1 if rounds else 2], tidy=not rounds)
        yield (0.03 if rounds else 1.0), best_of(first)
        if not rounds:
            return
        free = self.free & ~np.isin(np.arange(len(self.free)), _LAST_LEVELS)
        mutants = partial(breed, key=self.key, peaks_hz=starts.peaks_hz(self.analysis))
        race, shown = Tournament(pool, mutants, free, self.task.seed), first
        for number, each in enumerate(rounds):
            for share in race.run(each.heat, self.ear(each)):
                leaders = self.candidates([lane.genes for lane in race.lanes[: 1 + (share == 1)]])
                shown = best_of([*leaders, *shown])
                yield 0.03 + 0.94 * (number + share) / len(rounds), shown
        finalists = [lane.genes for lane in [*race.lanes, *race.dropped][:5]]
        yield 1.0, best_of([*self.candidates(finalists, tidy=True), *first])

    def own_genes(self) -> Array:
        return genes_of(at.voice_in(self.held), self.note, self.held[table.HOLD])

    def starts(self, count: int) -> Array:
        """The `count` most promising, best first, with a fair share from each source."""
        task, analysis = self.task, self.analysis
        sources = [starts.built_starts(analysis, _BUILT[task.effort], self.random)]
        if task.estimator and (guesses := task.estimator.guess(DX7_TABLE.synth, analysis)):
            voices = [[guess[knob.name] - knob.low for knob in at.KNOBS] for guess in guesses]
            hold_s = analysis.note_offs_s[0]
            sources.append(np.array([genes_of(np.array(v), self.note, hold_s) for v in voices]))
            sources[-1][:, _LAST_LEVELS] = 0
        if task.voices is not None and len(task.voices):
            chosen = self.random.permutation(len(task.voices))[:_MOST_BORROWED]
            sources.append(starts.borrowed_starts(analysis, task.voices[np.sort(chosen)]))
        ear, held, best = self.ear(Round(Heat(0, 0), 8)), self.own_genes(), []
        held[HOLD] = sources[0][0, HOLD]
        for source in sources:
            source = np.where(self.free, source, held)
            best.append(source[judged(ear, source).argsort()[: -(-count // len(sources))]])
        pool = np.concatenate(best)
        return pool[judged(ear, pool).argsort()]

    def candidates(self, drafts: list[Array] | Array, *, tidy: bool = False) -> list[Candidate]:
        def candidate(genes: Array) -> Candidate:
            genes = tidied(self.finest, genes, self.free) if tidy else genes
            values = values_from(genes, self.key)
            values[_GAIN] = round(20 * np.log10(max(self.finest.gain(genes), 1e-9)), 1)
            kept = self.task.locked & (self.task.start_from is not None)
            kept[_GAIN] = self.task.locked[_GAIN]
            return self.measured(np.where(kept, self.held, values), genes)

        return parallel_map(candidate, drafts)

    def measured(self, values: Array, genes: Array) -> Candidate:
        """The patch, with its distance as Dexed itself plays it."""
        sound = self.analysis.sound
        if not (self.task.locked[table.LENGTH] and self.task.start_from):
            values[table.LENGTH] = sound.duration_s
        patch = nearest_patch(DX7_TABLE, values)
        played = render(patch, length_s=sound.duration_s, rate_hz=sound.rate_hz)
        return Candidate(patch, self.loss(without_offset(played).samples), described(genes))
