"""Leaving a patch as a sound designer would: idle modules off, idle knobs neutral, round numbers."""

import numpy as np

from ....arrays import Array
from ....patch.table import HOLD, LENGTH
from .. import layout as at
from ..table import OFF_DB, SUBTRACTIVE_TABLE
from .bench import Bench, Draft
from .habits import MODULE_MASKS, mask_of, modules_on, turned_off
from .ranking import MODULE_COSTS

# What the loss may rise by when knobs go back to neutral.
_NEUTRAL_COST = 0.004
_SWEEP = MODULE_MASKS["filter"] & ~mask_of(
    ["filter.cutoff", "filter.resonance", "filter.key_track"]
)
_DECIMALS = {"note": 3, "s": 4, "st": 3, "ct": 2, "Hz": 3, "ms": 2, "°": 0, "dB": 1, "%": 1}
_SCALES = 10.0 ** np.array([_DECIMALS.get(p.unit, 2) for p in SUBTRACTIVE_TABLE.parameters])


def pruned(bench: Bench, draft: Draft) -> Draft:
    """Without the modules that don't pay their way."""
    for module in modules_on(draft.knobs)[:0:-1]:
        trial = turned_off(draft.knobs, module)
        draft = _if_close(bench, draft, trial, MODULE_COSTS[module])
    return draft


def tidied(bench: Bench, draft: Draft) -> Draft:
    draft = pruned(bench, draft)
    for neutral in (MODULE_MASKS["phase"], _SWEEP, mask_of(["lfo.level"]), mask_of(["lfo.cutoff"])):
        draft = _if_close(
            bench, draft, np.where(neutral, at.DEFAULT_KNOBS, draft.knobs), _NEUTRAL_COST
        )
    return bench.heard(neatened(bench, draft.knobs))


def _if_close(bench: Bench, draft: Draft, knobs: Array, allowance: float) -> Draft:
    knobs = np.where(bench.free, knobs, draft.knobs)
    if np.array_equal(knobs, draft.knobs):
        return draft
    trial = bench.heard(knobs)
    return trial if trial.cost < draft.cost + allowance else draft


def neatened(bench: Bench, knobs: Array) -> Array:
    """The same sound, with what can't be heard made neutral and the numbers rounded."""
    neat = knobs.copy()
    for module in MODULE_COSTS.keys() - set(modules_on(knobs)):
        neat = turned_off(neat, module)
    for level, envelope in zip(at.LEVEL, at.ENVELOPE, strict=True):
        if neat[level] > OFF_DB and neat[HOLD] >= neat[LENGTH]:
            for knob in (envelope + at.RELEASE, envelope + at.RELEASE_CURVE):
                neat[knob] = at.DEFAULT_KNOBS[knob]
    if (
        neat[at.LEVEL[1]] <= OFF_DB
        and bench.free[MODULE_MASKS["osc2"] | MODULE_MASKS["osc3"]].all()
    ):
        neat[MODULE_MASKS["osc2"]] = neat[MODULE_MASKS["osc3"]]
        neat = turned_off(neat, "osc3")
    return np.where(bench.free, np.round(neat * _SCALES) / _SCALES, knobs)
