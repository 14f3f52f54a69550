"""First guesses: the estimator's envelopes and filter, with levels from the analysis."""

import numpy as np

from ....arrays import Array
from ....audio.units import hz_to_note
from ....fit.problem import Draft
from ....fit.task import Task
from ....patch.table import HOLD, LENGTH, PITCH
from .. import layout
from ..layout import LFO, OUTPUT, SLIDE
from ..table import SUBTRACTIVE_TABLE
from .motion import pitch_motions
from .moves import doubled
from .problem import SubtractiveProblem
from .switches import MODULE_MASKS, mask_of
from .tunings import LOWEST_STRAY_ST, on_strays, stray_intervals_st

_NOISE_START_DB = -40.0
_MOTION = mask_of(["note.pitch", "pitch", "lfo"])


def analysed_patches(problem: SubtractiveProblem, note: float | None = None) -> list[Array]:
    """The default patch with a little noise, at the sound's pitch, length and level.

    There is one for each way that the pitch may move, the likeliest first.
    """
    knobs = problem.plain(problem.analysis.note if note is None else note)
    knobs[layout.LEVEL[layout.NOISE_SOURCE]] = _NOISE_START_DB
    can_move = note is None and problem.can_set(PITCH, SLIDE.amount, LFO.pitch)
    return [
        problem.allowed(k)
        for k in (pitch_motions(knobs, problem.analysis.track) if can_move else [knobs])
    ]


def first_guesses(problem: SubtractiveProblem) -> list[Draft]:
    """The best first, unless the match starts from a patch, which then is."""
    task = problem.task
    likeliest, *others = analysed_patches(problem)
    if task.start_from is not None:
        return [
            problem.evaluate(k)
            for k in _continued(problem, task, layout.flat_knobs(task.start_from), likeliest)
        ]
    guesses = task.estimator.guess(problem.table.synth, task.analysis) if task.estimator else []

    def tried_on(base: Array, guess: dict[str, float]) -> Draft:
        knobs = base.copy()
        knobs[[SUBTRACTIVE_TABLE.index(name) for name in guess]] = list(guess.values())
        return problem.evaluate(problem.levelled(knobs))

    tried = sorted(
        ((tried_on(likeliest, g), g) for g in guesses or [{}]), key=lambda pair: pair[0].loss
    )
    drafts = [draft for draft, _ in tried] + [tried_on(base, tried[0][1]) for base in others]
    best = min(drafts, key=problem.penalised_loss).knobs
    if problem.can_set(layout.LEVEL[2], layout.TUNE[2]):
        for interval_st in stray_intervals_st(
            task.analysis.partials, best[PITCH], 1, LOWEST_STRAY_ST
        ):
            with_strays = on_strays(problem, doubled(best, 2, below_db=0), 2, interval_st)
            drafts.append(problem.evaluate(problem.levelled(with_strays)))
    return sorted(drafts, key=problem.penalised_loss)


def with_motion_of(knobs: Array, source: Array) -> Array:
    return np.where(_MOTION, source, knobs)


def _continued(
    problem: SubtractiveProblem, task: Task, start: Array, analysed: Array
) -> list[Array]:
    """The patch as it stands, and moved to this sound's note in case it came from another."""
    as_it_stands = start.copy()
    if problem.can_set(LENGTH):
        as_it_stands[LENGTH] = analysed[LENGTH]
    moved = np.where(MODULE_MASKS["note"], analysed, start)
    if abs(start[PITCH] - analysed[PITCH]) < 0.5:
        moved[PITCH], moved[HOLD] = start[PITCH], start[HOLD]
    elif task.note_is_given:
        as_it_stands[PITCH] = analysed[PITCH]
    if problem.can_set(OUTPUT.gain):
        our_peak = max(float(np.abs(problem.render(moved)).max()), 1e-9)
        moved[OUTPUT.gain] += 20 * np.log10(task.analysis.peak / our_peak)
    return [as_it_stands, problem.levelled(moved)]


def other_notes(problem: SubtractiveProblem) -> list[float]:
    """Other readings of the pitch, for a synth whose first oscillator is always its lowest."""
    partials = problem.analysis.partials
    notes = [hz_to_note(hz) for hz in partials.hz[partials.amplitudes > 0.004][:1]]
    return [note for note in notes if 0 <= note <= 127 and abs(note - problem.analysis.note) > 0.3]
