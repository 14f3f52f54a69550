"""The order of work in a DX7 match, and how much of it each effort buys."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....audio.analysis import without_offset
from ....fit.evolution import Heat, Jury, Tournament, judged
from ....fit.losses.match import MatchLoss
from ....fit.parallel import parallel_map
from ....fit.result import Candidate, best_of
from ....fit.task import Task
from ....patch import table
from ....patch.patch import nearest_patch
from ...rendering import render
from .. import voice as at
from ..playback import NATIVE_RATE_HZ
from ..table import DX7_TABLE
from . import starts
from .genes import GENE_PLACES, HOLD, MOTION, genes_of, values_from
from .motion import pitch_motion
from .moves import breed
from .objective import WINDOW, Ear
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
    stride: int


BUILT_STARTS = {"instant": 96, "normal": 400, "deep": 1500}
ROUNDS = {
    "instant": (),
    "normal": (
        Round(Heat(40, 240), 8, 6),
        Round(Heat(14, 720), 12, 6),
        Round(Heat(6, 4320, scouts=3), 18, 6),
        Round(Heat(2, 3600), 28, 3),
        Round(Heat(2, 480), 48, 0),
    ),
    "deep": (
        Round(Heat(96, 360), 8, 6),
        Round(Heat(32, 1080), 12, 6),
        Round(Heat(10, 8640, scouts=5), 20, 6),
        Round(Heat(4, 5760, scouts=1), 32, 3),
        Round(Heat(2, 1440), 64, 0),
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
        self.loss = MatchLoss(self.analysis.sound)
        self.target = self.analysis.drifting.resampled(NATIVE_RATE_HZ).samples
        self.random = np.random.default_rng(task.seed % 2**64)
        self.aim = starts.aim_at(self.analysis, self.key)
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

    def jury(self, each: Round) -> Jury:
        screen = (
            self.ear(Round(each.heat, max(each.frames // 5, 4), 6)) if each.frames > 12 else None
        )
        return Jury(self.ear(each), screen)

    def run(self) -> Iterator[tuple[float, list[Candidate]]]:
        rounds, own = ROUNDS[self.task.effort], self.task.start_from
        if own:
            values = np.where(np.arange(len(self.held)) == table.PITCH, self.note, self.held)
            first = [self.measured(values, self.own_genes())]
            rounds = tuple(
                r._replace(heat=r.heat._replace(lanes=min(r.heat.lanes, 4), scouts=0))
                for r in rounds[2:]
            )
            pool = np.tile(self.own_genes(), (4, 1))
        else:
            pool = self.starts(rounds[0].heat.lanes if rounds else 2)
            first = self.candidates(pool[: 1 if rounds else 2], tidy=not rounds)
        yield (0.03 if rounds else 1.0), best_of(first)
        if not rounds:
            return
        free = self.free & ~np.isin(np.arange(len(self.free)), _LAST_LEVELS)
        mutants = partial(breed, aim=self.aim, upheavals=0)
        leaps = partial(breed, aim=self.aim, upheavals=2)
        race, shown = Tournament(pool, mutants, free, self.task.seed, leaps), first
        for number, each in enumerate(rounds):
            for share in race.run(each.heat, partial(self.jury, each)):
                leaders = self.candidates([lane.genes for lane in race.lanes[: 1 + (share == 1)]])
                shown = best_of([*leaders, *shown])
                yield 0.03 + 0.94 * (number + share) / len(rounds), shown
        finalists = [lane.genes for lane in [*race.lanes, *race.dropped][:5]]
        winner, *others = self.candidates(finalists, tidy=True)
        # The winner is the search's own choice, since only the search hears the drift.
        others = [other for other in others if other.loss >= winner.loss]
        yield 1.0, best_of([winner, *others, *first[: own is not None]])

    def own_genes(self) -> Array:
        return genes_of(at.voice_in(self.held), self.note, self.held[table.HOLD])

    def starts(self, count: int) -> Array:
        """The `count` most promising, best first, with a fair share from each source."""
        task, analysis = self.task, self.analysis
        sources = [starts.built_starts(analysis, self.aim, BUILT_STARTS[task.effort], self.random)]
        if task.estimator and (guesses := task.estimator.guess(DX7_TABLE.synth, analysis)):
            voices = [[guess[knob.name] - knob.low for knob in at.KNOBS] for guess in guesses]
            hold_s = analysis.note_offs_s[0]
            sources.append(np.array([genes_of(np.array(v), self.note, hold_s) for v in voices]))
            sources[-1][:, _LAST_LEVELS] = 0
        if (motion := pitch_motion(analysis)) is not None:
            for source in sources:
                source[np.ix_(self.random.random(len(source)) < 0.8, MOTION)] = motion
        if task.voices is not None and len(task.voices):
            chosen = self.random.permutation(len(task.voices))[:_MOST_BORROWED]
            sources.append(starts.borrowed_starts(analysis, task.voices[np.sort(chosen)]))
        ear, held, best = self.ear(Round(Heat(0, 0), 8, 6)), self.own_genes(), []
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
