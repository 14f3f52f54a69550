"""The order of work in an `fm` match: search and gradient steps take turns."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ....arrays import Array
from ....audio.analysis import without_offset
from ....audio.sound import Sound
from ....fit.evolution import Heat, Jury, Tournament, judged, simplified
from ....fit.losses.match import WINDOW_S, MatchLoss
from ....fit.parallel import parallel_map
from ....fit.result import Candidate, best_of
from ....fit.task import Task
from ....patch.patch import nearest_patch
from ....patch.table import LENGTH, PITCH
from .. import table as at
from .moves import breed, built_starts, in_range
from .objective import Bench
from .swings import gate_hz, swings

HEATS = {
    "instant": (),
    "normal": (Heat(2, 200), Heat(2, 320), Heat(2, 400)),
    "deep": (Heat(12, 480), Heat(6, 960), Heat(2, 2400), Heat(2, 1200)),
}
_BUILT, _SWINGS, _DESCENT_STEPS = 24, 8, 20
_LOW_NOTE = 48
# Heats are sized for a sound of this many samples, and a longer one gets fewer tries.
_USUAL_SAMPLES, _LEAST_SHARE = 20_000, 0.3
_PART_COST, _KNOB_COST = 0.02, 0.002


class FmMatcher:
    def search(self, task: Task) -> Iterator[tuple[float, list[Candidate]]]:
        return _Search(task).run()


class _Search:
    def __init__(self, task: Task) -> None:
        self.task, self.free = task, ~task.locked
        self.sound = task.analysis.drifting.resampled(task.analysis.sound.rate_hz)
        self.loss = MatchLoss(task.analysis.sound)
        self.exact = Bench(self.sound, self.free, MatchLoss(self.sound), rough=False)
        # A shorter window follows swings and the gater, where the note is high enough to bear it.
        is_low = task.analysis.partials.pitched and task.analysis.note < _LOW_NOTE
        loss = MatchLoss(self.sound, overlap=2, window_s=WINDOW_S if is_low else WINDOW_S / 2)
        self.bench = Bench(self.sound, self.free, loss, rough=True)
        self.held = np.array(task.start_from.values) if task.start_from else at.FM_TABLE.defaults()
        for place, value in ((PITCH, task.analysis.note), (LENGTH, self.sound.duration_s)):
            if self.free[place] or not task.start_from:
                self.held[place] = value
            self.free[place] = False
        self.gated_hz = gate_hz(self.sound)
        self.share = float(np.clip(_USUAL_SAMPLES / len(self.sound.samples), _LEAST_SHARE, 1))

    def run(self) -> Iterator[tuple[float, list[Candidate]]]:
        heats, donors = HEATS[self.task.effort], self.first_guesses()
        if self.task.start_from:
            pool = np.tile(self.held, (2, 1))
        else:
            pool = np.array(parallel_map(self.bench.levelled, self.tried(donors)))
            pool = pool[judged(self.bench, pool).argsort()]
        first = [self.candidate(pool[0], tidy=not heats and not self.task.start_from)]
        yield (0.05 if heats else 1.0), first
        if not heats:
            return
        mutants = partial(breed, donors=donors, swings=swings(self.sound, _SWINGS))
        race = Tournament(pool[: heats[0].lanes], mutants, self.free, self.task.seed)
        self.descend(race)
        for number, heat in enumerate(heats):
            heat = heat._replace(tries=round(heat.tries * self.share))
            for share in race.run(heat, lambda: Jury(self.bench)):
                leaders = [self.candidate(lane.genes) for lane in race.lanes[:2]]
                yield 0.05 + 0.9 * (number + share) / len(heats), best_of([*leaders, *first])
            self.descend(race)
        finalists = [lane.genes for lane in [*race.lanes, *race.dropped][:2]]
        yield 1.0, best_of([*parallel_map(partial(self.candidate, tidy=True), finalists), *first])

    def first_guesses(self) -> Array:
        """Built starts, then the estimator's, with locked knobs as they are held."""
        task, random = self.task, np.random.default_rng(self.task.seed % 2**64)
        starts = list(built_starts(task.analysis, self.held, _BUILT, random))
        for guess in task.estimator.guess("fm", task.analysis) if task.estimator else []:
            starts.append(self.held.copy())
            starts[-1][[at.FM_TABLE.index(name) for name in guess]] = list(guess.values())
        if self.gated_hz:
            for knobs in starts:
                knobs[at.GATE] = self.gated_hz
        return np.where(self.free, in_range(np.array(starts)), self.held)

    def tried(self, donors: Array) -> Array:
        return donors[: _BUILT + round(_BUILT * self.share)]

    def descend(self, race: Tournament) -> None:
        found = parallel_map(
            lambda lane: self.bench.descended(lane.genes, _DESCENT_STEPS), race.lanes
        )
        for lane, knobs in zip(race.lanes, found, strict=True):
            lane.genes = knobs

    def candidate(self, knobs: Array, *, tidy: bool = False) -> Candidate:
        if tidy:
            knobs = self.exact.descended(
                knobs, _DESCENT_STEPS * (self.task.effort != "instant"), 0.3
            )
            knobs = simplified(self.exact, knobs, self.free, list(_edits(self.gated_hz)))
        on = [wave for wave, place in zip(at.WAVES, at.LEVELS, strict=True) if knobs[place]]
        modulated = any(
            knobs[level] and knobs[depth] for level, depth in zip(at.LEVELS, at.DEPTHS, strict=True)
        )
        words = [
            " + ".join(on) or "silence",
            *["modulated"] * modulated,
            *["gated"] * bool(knobs[at.GATE]),
        ]
        patch = nearest_patch(at.FM_TABLE, knobs)
        played = Sound(self.exact.sound(np.array(patch.values)), self.sound.rate_hz)
        return Candidate(patch, self.loss(without_offset(played).samples), ", ".join(words))


def _edits(gated_hz: float) -> Iterator[tuple[Callable[[Array], None], float]]:
    """Parts go off and knobs to their defaults, and then the numbers are rounded."""
    defaults = at.FM_TABLE.defaults()

    def plain(*places: int) -> Callable[[Array], None]:
        return lambda knobs: np.put(knobs, places, defaults[list(places)])

    def rounding(knobs: Array) -> None:
        knobs[:] = in_range(np.array([float(f"{value:.5g}") for value in knobs]))

    if not gated_hz:
        yield plain(at.GATE), _PART_COST
    for level, frequency, depth, rate in zip(
        at.LEVELS, at.FREQUENCIES, at.DEPTHS, at.RATES, strict=True
    ):
        yield partial(_switch_off, level), _PART_COST
        yield plain(depth, rate), _KNOB_COST
        yield plain(frequency), 0.0
    yield plain(at.RELEASE), _KNOB_COST
    yield rounding, _KNOB_COST


def _switch_off(level: int, knobs: Array) -> None:
    if np.count_nonzero(knobs[list(at.LEVELS)]) > 1:
        knobs[level] = 0
