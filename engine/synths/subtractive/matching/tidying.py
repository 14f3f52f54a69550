"""Leaving a patch as a sound designer would: idle parts off or neutral, and round numbers."""

import numpy as np

from ....arrays import Array
from ....audio.units import note_to_hz
from ....fit.space import positions_in, turn_knobs
from ....patch.table import HOLD, LENGTH, PITCH
from .. import layout as at
from ..modules.oscillators.kernel import interval_st
from ..modules.oscillators.wavetables import BARS
from ..table import OFF_DB, SUBTRACTIVE_TABLE
from .problem import LOWEST_REACHED, Bench, Draft
from .ranking import MODULE_COSTS, felt, sweep_cost
from .simplifying import settled, without_decay
from .switches import MODULE_MASKS, SWEEP_MASK, modules_on, turned_off

# What the loss may rise by when knobs go back to neutral.
_NEUTRAL_COST = 0.004
_NOISE_OVERHANG = 3
_IDLE_TURN = 0.003
_LEAST_WAIT_MS, _FULL_SUSTAIN = 0.2, 99.8
_DECIMALS = {"note": 3, "s": 4, "st": 3, "ct": 2, "Hz": 1, "ms": 1, "°": 0, "dB": 1, "%": 1}
_SCALES = 10.0 ** np.array([_DECIMALS.get(p.unit, 2) for p in SUBTRACTIVE_TABLE.parameters])
_SCALES[[at.LFO_RATE, at.CHORUS_RATE, at.CHORUS_DELAY]] = 1000


def pruned(bench: Bench, draft: Draft) -> Draft:
    """Without the modules that don't pay their way."""
    for module in modules_on(draft.knobs)[:0:-1]:
        trial = turned_off(draft.knobs, module)
        draft = _if_close(bench, draft, trial, MODULE_COSTS[module])
    return draft


def tidied(bench: Bench, draft: Draft) -> Draft:
    draft = pruned(bench, draft)
    for neutral, allowance in (
        (MODULE_MASKS["phase"], _NEUTRAL_COST),
        (SWEEP_MASK, sweep_cost(draft.knobs)),
    ):
        draft = _if_close(bench, draft, np.where(neutral, at.DEFAULT_KNOBS, draft.knobs), allowance)
    space = bench.space_for(draft.knobs)
    idle = (np.abs(positions_in(space, draft.knobs) - space.rests) < _IDLE_TURN) & (space.pulls > 0)
    snapped = draft.knobs.copy()
    turn_knobs(
        space.only(np.isin(np.arange(len(snapped)), space.places[idle])), space.rests[idle], snapped
    )
    draft = _if_close(bench, draft, snapped, _NEUTRAL_COST)
    return bench.heard(neatened(bench, draft.knobs))


def _if_close(bench: Bench, draft: Draft, knobs: Array, allowance: float) -> Draft:
    knobs = np.where(bench.free, knobs, draft.knobs)
    if np.array_equal(knobs, draft.knobs):
        return draft
    trial = bench.heard(knobs)
    return trial if felt(trial.cost) < felt(draft.cost) + allowance else draft


def neatened(bench: Bench, knobs: Array) -> Array:
    """The same note, with what can't be heard in it made sensible and the numbers rounded."""
    neat = knobs.copy()
    for module in MODULE_COSTS.keys() - set(modules_on(knobs)):
        neat = turned_off(neat, module)
    if not bench.analysis.dies_away:
        neat = settled(bench, neat)
    _darken_beyond(neat, bench.analysis.sound.rate_hz / 2)
    _neaten_envelopes(neat)
    second, third = MODULE_MASKS["osc2"], MODULE_MASKS["osc3"]
    if neat[at.LEVEL[1]] <= OFF_DB and bench.free[second | third].all():
        neat[second] = neat[third]
        neat = turned_off(neat, "osc3")
    return np.where(bench.free, np.round(neat * _SCALES) / _SCALES, knobs)


def _darken_beyond(knobs: Array, top_hz: float) -> None:
    """Harmonics too high to be fitted come into range at a lower note, and must not stand out."""
    for index, first in enumerate(at.PROFILE):
        hz = note_to_hz(knobs[PITCH] + interval_st(knobs, index)) * LOWEST_REACHED
        heard, bars = int((hz < top_hz).sum()), knobs[first : first + BARS]
        if heard:
            bars[heard:] = np.minimum(bars[heard:], np.median(bars[max(0, heard - 4) : heard]))


def _neaten_envelopes(knobs: Array) -> None:
    envelopes = np.array([*at.ENVELOPE, at.FILTER_ENVELOPE])[:, None]
    if knobs[HOLD] >= knobs[LENGTH]:
        unheard = envelopes + np.array([at.RELEASE, at.RELEASE_CURVE])
        knobs[HOLD], knobs[unheard] = knobs[LENGTH], at.DEFAULT_KNOBS[unheard]
    for first in at.ENVELOPE:
        if knobs[first + at.SUSTAIN] >= _FULL_SUSTAIN:
            without_decay(knobs, first)
    # A recording's own hiss goes on after the note; an instrument's noise doesn't.
    *tones, noise = np.add(at.ENVELOPE, at.RELEASE)
    heard_ms = max(1000 * (knobs[LENGTH] - knobs[HOLD]), *knobs[tones])
    knobs[noise] = min(knobs[noise], _NOISE_OVERHANG * heard_ms)
    waits = envelopes + np.array([at.DELAY, at.PEAK_HOLD])
    knobs[waits] *= knobs[waits] > _LEAST_WAIT_MS
