"""The spectrum that all the notes share, learned together with where its copies lie."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .axis import BINS, BINS_PER_KEY, HZ, lines, shifted
from .chords import find_chord
from .events import Events
from .harmonics import lowest_line, stray_share
from .pursuit import pursue

# A template reaches two octaves under its root, for sub-oscillators, and five over.
ROOT_BIN, SIZE = 25 * BINS_PER_KEY, 86 * BINS_PER_KEY
_ROOTS = BINS - 6 * BINS_PER_KEY
_EXCESS_WEIGHT = 1.0
_COPY_COST, _SHARE_COST = 0.03, 0.05  # of a typical event's energy, and of the event's own
_EXTRA_COPY_COST = 0.04
_ROUNDS = 3
_COMB_SLOPES = (0.7, 1.6)
_EXAMPLES = 2
_STRAY_COST = 0.5
_GROWTH = 1.5  # of a partial in one round, where it may be an earlier note's


@dataclass(frozen=True, eq=False)
class Explanation:
    """Copies of `template`: the event, root bin, level and saved loss of each."""

    template: Array
    events: Array
    roots: Array
    levels: Array
    gains: Array
    models: Array  # shape (events, BINS)
    cost: float

    def copy(self, index: int) -> Array:
        return placed(self.template, self.roots[index])


def placed(template: Array, root: int) -> Array:
    return shifted(template, root - ROOT_BIN)


def comb(slope: float) -> Array:
    numbers = np.arange(1.0, 33.0)
    return shifted(lines(HZ[ROOT_BIN] * numbers, numbers**-slope), 0, SIZE)


def template_of(spectrum: Array) -> Array:
    """The spectrum as a template, with its lowest strong line at the root."""
    return shifted(spectrum, ROOT_BIN - int(lowest_line(spectrum)), SIZE)


def learn(events: Events) -> Explanation:
    """The best explanation from several starts: plain harmonics, and events as they are."""
    energies = (events.least**2).sum(axis=1)
    examples = dict.fromkeys([0, *np.argsort(-energies)[:_EXAMPLES]])
    starts = [comb(slope) for slope in _COMB_SLOPES]
    starts += [template_of(events.least[event]) for event in examples]
    if (chord := find_chord(events.least[0])).odds > 0:
        starts.append(template_of(chord.timbre))
    return min((refine(events, start, _ROUNDS) for start in starts), key=lambda found: found.cost)


def refine(events: Events, template: Array, rounds: int) -> Explanation:
    found = explain(events, template)
    for _ in range(rounds):
        if not len(found.roots):
            break
        found = explain(events, _shared_spectrum(events, found))
    return found


def explain(events: Events, template: Array) -> Explanation:
    template = (template / (np.linalg.norm(template) + 1e-20)).astype(np.float32)
    margins = ((0, 0), (ROOT_BIN, SIZE - ROOT_BIN))
    least, most = np.pad(events.least, margins), np.pad(events.most, margins)
    most[:, ROOT_BIN + BINS :] = events.most.max()  # Nothing is known of what lies over the axis.
    energies = (events.least**2).sum(axis=1)
    typical = float((energies**2).sum() / (energies.sum() + 1e-20))
    levels, gains = np.zeros((2, len(least), _ROOTS), np.float32)
    models = np.zeros_like(least)
    for event, energy in enumerate(energies):
        if energy > _COPY_COST * typical:
            costs = np.full(_ROOTS, max(_COPY_COST * typical, _SHARE_COST * energy))
            outputs = levels[event], gains[event], models[event]
            pursue(least[event], most[event], template, costs, _EXCESS_WEIGHT, *outputs)
    owners, roots = np.nonzero(levels)
    cost = energies.sum() - gains.sum() + _STRAY_COST * typical * stray_share(template)
    cost += _EXTRA_COPY_COST * typical * len(roots)
    chosen = levels[owners, roots], gains[owners, roots]
    return Explanation(
        template, owners, roots, *chosen, models[:, ROOT_BIN:][:, :BINS], float(cost)
    )


def _shared_spectrum(events: Events, found: Explanation) -> Array:
    """In each bin, the weighted median of what the copies would have it be."""
    wishes, weights = [], []
    for index, (event, root) in enumerate(zip(found.events, found.roots, strict=True)):
        level, model = found.levels[index], found.models[event]
        own, least, most = level * found.copy(index), events.least[event], events.most[event]
        # Under another copy's partial, this one can only be known to be no greater.
        wish = np.where(
            model > np.maximum(own, least / 2),
            np.minimum(own, most),
            np.clip((least + most) / 2, least, np.maximum(least, _GROWTH * own)),
        )
        wishes.append(shifted(wish / level, ROOT_BIN - root, SIZE))
        weights.append(shifted(np.full(BINS, found.gains[index]), ROOT_BIN - root, SIZE))
    # A key that is played often must not outvote the others.
    same_key = (np.abs(found.roots[:, None] - found.roots) < BINS_PER_KEY / 2).sum(axis=1)
    values, votes = np.array(wishes), np.array(weights) / np.sqrt(same_key)[:, None]
    order = values.argsort(axis=0)
    counted = np.take_along_axis(votes, order, axis=0).cumsum(axis=0)
    middle = (counted >= counted[-1] / 2).argmax(axis=0)
    return np.take_along_axis(values, order, axis=0)[middle, np.arange(SIZE)]
