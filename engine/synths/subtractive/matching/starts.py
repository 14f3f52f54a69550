"""First guesses: the estimator's envelopes and filter, with levels from the analysis."""

import numpy as np

from ....arrays import Array
from ....audio.units import hz_to_note
from ....fit.task import Task
from ....patch.table import HOLD, LENGTH, PITCH
from .. import layout as at
from .motion import pitch_motions
from .moves import doubled
from .problem import Bench, Draft
from .ranking import charged
from .switches import MODULE_MASKS, mask_of
from .tunings import LOWEST_STRAY_ST, on_strays, stray_intervals_st

_NOISE_START_DB = -40.0
_MOTION = mask_of(["note.pitch", "pitch", "lfo"])


def analysed_patches(bench: Bench, note: float | None = None) -> list[Array]:
    """The default patch with a little noise, at the sound's pitch, length and level.

    There is one for each way that the pitch may move, the likeliest first.
    """
    knobs = bench.plain(bench.analysis.note if note is None else note)
    knobs[at.LEVEL[at.NOISE_SOURCE]] = _NOISE_START_DB
    can_move = note is None and bench.can_set(PITCH, at.SLIDE, at.LFO_PITCH)
    return [
        bench.allowed(k)
        for k in (pitch_motions(knobs, bench.analysis.track) if can_move else [knobs])
    ]


def first_guesses(bench: Bench, task: Task) -> list[Draft]:
    """Heard drafts: the best first, unless the match starts from a patch, which then is."""
    likeliest, *others = analysed_patches(bench)
    if task.start_from is not None:
        return [
            bench.heard(k)
            for k in _continued(bench, task, at.flat_knobs(task.start_from), likeliest)
        ]
    guesses = task.estimator.guess(bench.table.synth, task.analysis) if task.estimator else []

    def heard(base: Array, guess: dict[str, float]) -> Draft:
        knobs = base.copy()
        knobs[[at.at(name) for name in guess]] = list(guess.values())
        return bench.heard(bench.levelled(knobs))

    tried = sorted(
        ((heard(likeliest, g), g) for g in guesses or [{}]), key=lambda pair: pair[0].cost
    )
    drafts = [draft for draft, _ in tried] + [heard(base, tried[0][1]) for base in others]
    best = min(drafts, key=charged).knobs
    if bench.can_set(at.LEVEL[2], at.TUNE[2]):
        for interval_st in stray_intervals_st(
            task.analysis.partials, best[PITCH], 1, LOWEST_STRAY_ST
        ):
            with_strays = on_strays(bench, doubled(best, 2, below_db=0), 2, interval_st)
            drafts.append(bench.heard(bench.levelled(with_strays)))
    return sorted(drafts, key=charged)


def with_motion_of(knobs: Array, source: Array) -> Array:
    return np.where(_MOTION, source, knobs)


def _continued(bench: Bench, task: Task, start: Array, analysed: Array) -> list[Array]:
    """The patch as it stands, and moved to this sound's note in case it came from another."""
    as_it_stands = start.copy()
    if bench.can_set(LENGTH):
        as_it_stands[LENGTH] = analysed[LENGTH]
    moved = np.where(MODULE_MASKS["note"], analysed, start)
    if abs(start[PITCH] - analysed[PITCH]) < 0.5:
        moved[PITCH], moved[HOLD] = start[PITCH], start[HOLD]
    elif task.note_is_given:
        as_it_stands[PITCH] = analysed[PITCH]
    if bench.can_set(at.GAIN):
        our_peak = max(float(np.abs(bench.render(moved)).max()), 1e-9)
        moved[at.GAIN] += 20 * np.log10(task.analysis.peak / our_peak)
    return [as_it_stands, bench.levelled(moved)]


def other_notes(bench: Bench) -> list[float]:
    """Other readings of the pitch, for a synth whose first oscillator is always its lowest."""
    partials = bench.analysis.partials
    notes = [hz_to_note(hz) for hz in partials.hz[partials.amplitudes > 0.004][:1]]
    return [note for note in notes if 0 <= note <= 127 and abs(note - bench.analysis.note) > 0.3]
