"""Fitting the chooser to races, and how it does on races that it hasn't seen."""

from collections.abc import Sequence

import numpy as np
import scipy.special

from ...engine.arrays import Array
from ...engine.audio.cue_networks import Network, table_of
from ...engine.choosing import LEAST_CHANCE, RIVALS, USUAL_SYNTH, ringing_handicap, rivals_chances
from ..training.choices import Choices, fit
from .races import Race

_UNITS, _STEPS, _BATCH, FOLDS = 8, 200, 64, 6
# Another seed moves a match's loss by about this share, so a near miss is partly a win.
_LUCK = 0.07


def fitted(races: Sequence[Race]) -> Network:
    names = tuple(races[0].cues)
    wins = scipy.special.softmax(-np.log([_standings(race) for race in races]) / _LUCK, axis=1)
    choices = Choices(
        np.stack([table_of(race.cues, names) for race in races]),
        wins[:, None, 1:],
        np.ones((len(races), 1), bool),
        np.ones(len(races)),
    )
    return fit(names, choices, units=_UNITS, steps=_STEPS, batch=_BATCH)


def cross_validated(races: Sequence[Race]) -> dict[str, float]:
    """How often each rival wins, is tried, and both; and the winner's loss over the best one."""
    is_tried = np.ones((len(races), 1 + len(RIVALS)), bool)
    for fold in range(FOLDS):
        network = fitted([race for n, race in enumerate(races) if n % FOLDS != fold])
        for row, race in zip(is_tried[fold::FOLDS], races[fold::FOLDS], strict=True):
            row[1:] = np.array([*rivals_chances(race.cues, network).values()]) >= LEAST_CHANCE
    standings = np.array([_standings(race) for race in races])
    ratios = standings / standings.min(axis=1, keepdims=True)
    figures: dict[str, float] = {"sounds": len(races)}
    for name, wins, tried in zip(RIVALS, ratios.T[1:] == 1, is_tried.T[1:], strict=True):
        counts = {"wins": wins, "tried": tried, "tried_and_wins": tried & wins}
        figures |= {f"{name}_{what}": int(each.sum()) for what, each in counts.items()}
    return figures | {
        "ratio_without_rivals": round(float(ratios[:, 0].mean()), 3),
        "ratio": round(float(np.where(is_tried, ratios, np.inf).min(axis=1).mean()), 3),
    }


def _standings(race: Race) -> Array:
    rivals = (ringing_handicap(name, race.analysis) * race.losses[name] for name in RIVALS)
    return np.array([race.losses[USUAL_SYNTH], *rivals])
