"""Which drafts are offered: the closest once each module has paid its way, and unlike ones."""

import math

import numpy as np

from ....arrays import Array
from ....fit.result import Candidate
from ....patch.patch import nearest_patch
from ....patch.table import Table
from .. import layout as at
from ..modules.oscillators.kernel import interval_st
from .problem import Draft
from .switches import modules_on

# What a module must take off the loss to be worth its knobs. A close match has a loss near 2.
MODULE_COSTS = {
    "osc1": 0.0,
    "osc2": 0.06,
    "osc3": 0.06,
    "noise": 0.015,
    "pitch": 0.015,
    "lfo": 0.03,
    "unison": 0.0,
    "chorus": 0.05,
    "reverb": 0.08,
}
_SWEEP_COST = 0.025
_INAUDIBLE_LOSS = 1.2


def felt(loss: float) -> float:
    """Gains count for less as the match nears the point where no difference can be heard."""
    return math.hypot(loss, _INAUDIBLE_LOSS)


def sweep_cost(knobs: Array) -> float:
    """A filter envelope costs as a module does, and more if it runs upside down."""
    return _SWEEP_COST * (bool(knobs[at.SWEEP]) + bool(knobs[at.SWEEP] < 0))


def charged(draft: Draft) -> float:
    modules = sum(MODULE_COSTS[module] for module in modules_on(draft.knobs))
    return felt(draft.cost) + modules + sweep_cost(draft.knobs)


def construction(knobs: Array) -> str:
    """How a patch is built, such as '2 oscillators (+7 st), filter sweep, noise'."""
    on = modules_on(knobs)
    intervals = [interval_st(knobs, i) for i in range(at.OSCILLATORS) if f"osc{i + 1}" in on]
    tunings = ", ".join(_interval_text(interval) for interval in intervals if interval)
    count = "1 oscillator" if len(intervals) == 1 else f"{len(intervals)} oscillators"
    parts = {
        f"{count} ({tunings})" if tunings else count: intervals,
        f"{knobs[at.VOICES]:g}-voice unison": "unison" in on,
        "filter sweep": knobs[at.SWEEP],
        "noise": "noise" in on,
        "pitch slide": "pitch" in on,
        "vibrato" if knobs[at.LFO_PITCH] else "LFO": "lfo" in on,
        "chorus": "chorus" in on,
        "reverb": "reverb" in on,
    }
    return ", ".join(part for part, present in parts.items() if present) or "silence"


def _interval_text(interval: float) -> str:
    return "detuned" if abs(interval) < 0.5 else f"{round(interval):+d} st"


def distinct(drafts: list[Draft]) -> list[Draft]:
    """The best draft of each construction, best first."""
    best: dict[str, Draft] = {}
    for draft in sorted((d for d in drafts if np.isfinite(d.cost + d.knobs.sum())), key=charged):
        best.setdefault(construction(draft.knobs), draft)
    return list(best.values())


def shortlist(drafts: list[Draft]) -> list[Draft]:
    """The winner and up to three runners-up, the closer first."""
    winner, *others = distinct(drafts)
    # One that is closer but lost on its modules is the winner again with needless parts.
    others = [draft for draft in others if draft.cost >= winner.cost]
    # A stack can't beat exactly as the target does, so it loses on the loss, yet may sound nearest.
    stacks = [draft for draft in others if draft.knobs[at.VOICES] > 1][:1]
    kept = [*stacks, *(draft for draft in others if draft not in stacks)][:3]
    return [winner, *sorted(kept, key=lambda draft: draft.cost)]


def candidates(table: Table, drafts: list[Draft]) -> list[Candidate]:
    return [
        Candidate(nearest_patch(table, d.knobs[at.places(table)]), d.cost, construction(d.knobs))
        for d in shortlist(drafts)
    ]
