"""Which drafts are offered: the closest once each module has paid its way, and unlike ones."""

import numpy as np

from ....arrays import Array
from ....fit.result import Candidate
from ....patch.patch import nearest_patch
from .. import layout as at
from ..table import DRUM_TABLE, LAYERS, OFF_DB, TONES
from .problem import Draft, is_on

# What a module must take off the loss to be worth its knobs, the first to be dropped first.
MODULE_COSTS = {
    "metal": 0.35,
    "drive": 0.02,
    "tone3": 0.02,
    "noise2": 0.02,
    "click": 0.015,
    "tone2": 0.015,
    "noise": 0.01,
    "tone1": 0.01,
}


def charged(draft: Draft) -> float:
    return draft.loss + sum(cost for name, cost in MODULE_COSTS.items() if is_on(draft.knobs, name))


def construction(knobs: Array) -> str:
    """How a patch is built, such as '2 tones, pitch drop, noise, click'."""
    tones = [at.at(f"{tone}.level") for tone in TONES if is_on(knobs, tone)]
    drop_st = max((knobs[tone + at.SWEEP] + knobs[tone + at.SNAP] for tone in tones), default=0)
    layers = sum(is_on(knobs, layer) for layer in LAYERS[:2])
    partials = int((knobs[at.METAL_LEVELS : at.METAL_LEVELS + at.PARTIALS] > OFF_DB).sum())
    parts = {
        "1 tone" if len(tones) == 1 else f"{len(tones)} tones": tones,
        "pitch drop": drop_st > 2,
        "noise" if layers == 1 else "2 noises": layers,
        "click" if knobs[at.BURSTS] == 1 else "clap": is_on(knobs, "click"),
        "metal": is_on(knobs, "metal") and partials,
        "drive": is_on(knobs, "drive"),
    }
    return ", ".join(part for part, present in parts.items() if present) or "silence"


def distinct(drafts: list[Draft]) -> list[Draft]:
    """The best draft of each construction, best first."""
    best: dict[str, Draft] = {}
    for draft in sorted((d for d in drafts if np.isfinite(d.loss + d.knobs.sum())), key=charged):
        best.setdefault(construction(draft.knobs), draft)
    return list(best.values())


def shortlist(drafts: list[Draft]) -> list[Draft]:
    """The winner and up to three runners-up, the closer first."""
    winner, *others = distinct(drafts)
    # One that is closer but lost on its modules is the winner again with needless parts.
    others = [draft for draft in others if draft.loss >= winner.loss][:3]
    return [winner, *sorted(others, key=lambda draft: draft.loss)]


def candidates(drafts: list[Draft]) -> list[Candidate]:
    return [
        Candidate(nearest_patch(DRUM_TABLE, draft.knobs), draft.loss, construction(draft.knobs))
        for draft in shortlist(drafts)
    ]
