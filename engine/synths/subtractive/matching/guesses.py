"""First guesses: the estimator's envelopes and filter, with levels from the analysis."""

import numpy as np

from ....arrays import Array
from ....audio.units import hz_to_note
from ....fit.matcher import Task
from ....patch.table import HOLD, LENGTH, PITCH
from .. import layout as at
from .bench import Bench
from .habits import MODULE_MASKS, turned_off
from .motion import with_pitch_motion

_NOISE_START_DB = -40.0


def analysed_patch(bench: Bench, note: float | None = None) -> Array:
    """The default patch with a little noise, at the sound's pitch, movement, length and level."""
    knobs = bench.plain(bench.analysis.note if note is None else note)
    knobs[at.LEVEL[at.NOISE_SOURCE]] = _NOISE_START_DB
    if note is None and bench.can_set(PITCH, at.SLIDE, at.LFO_PITCH):
        knobs = with_pitch_motion(knobs, bench.analysis.track)
    return bench.allowed(knobs)


def without_pitch_motion(bench: Bench, knobs: Array) -> Array:
    still = turned_off(knobs, "pitch")
    still[PITCH], still[at.LFO_PITCH] = bench.analysis.note, 0
    return bench.allowed(still)


def first_guesses(bench: Bench, task: Task) -> list[Array]:
    if task.start_from is not None:
        return _continued(bench, task, at.flat_knobs(task.start_from))
    base = analysed_patch(bench)
    guesses = []
    for guess in task.estimator.guess(bench.table.synth, task.analysis) if task.estimator else []:
        knobs = base.copy()
        knobs[[at.at(name) for name in guess]] = list(guess.values())
        guesses.append(knobs)
    return [bench.levelled(knobs) for knobs in guesses or [base]]


def _continued(bench: Bench, task: Task, start: Array) -> list[Array]:
    """The patch as it stands, and moved to this sound's note in case it came from another."""
    analysed = analysed_patch(bench)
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
