"""The spectrum that all the notes share, learned together with where its copies lie."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ...arrays import Array
from ..cue_networks import Cues, Network
from .axis import BINS, BINS_PER_KEY, HZ, NOTES, lines, shifted
from .chords import likeliest_chord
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
_MIDDLE = slice(int(np.searchsorted(HZ, 130)), int(np.searchsorted(HZ, 4000)))
_CHORD_ODDS = -2.0  # A start that is wrong only costs time.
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

    def copies(self) -> Array:
        """The template at each root, shape (copies, BINS)."""
        padded = np.pad(self.template, BINS)
        return sliding_window_view(padded, BINS)[BINS + ROOT_BIN - self.roots]


def aligned(spectra: Array, roots: Array) -> Array:
    """Each spectrum moved so that its root is the template's, shape (spectra, SIZE)."""
    padded = np.zeros((len(spectra), BINS + SIZE), np.float32)
    padded[:, ROOT_BIN : ROOT_BIN + BINS] = spectra
    return sliding_window_view(padded, SIZE, axis=1)[np.arange(len(roots)), roots]


def comb(slope: float) -> Array:
    numbers = np.arange(1.0, 33.0)
    return shifted(lines(HZ[ROOT_BIN] * numbers, numbers**-slope), 0, SIZE)


def template_of(spectrum: Array) -> Array:
    """The spectrum as a template, with its lowest strong line at the root."""
    return shifted(spectrum, ROOT_BIN - int(lowest_line(spectrum)), SIZE)


def explanations(events: Events, chords: Network) -> list[Explanation]:
    """One from each start that finds any copy: plain harmonics, and events as they are."""
    energies = (events.least**2).sum(axis=1)
    # The loudest event may be a drum, which has few lines in the middle of the range.
    pitched = (np.maximum(events.least - _floor(events.least), 0)[:, _MIDDLE] ** 2).sum(axis=1)
    examples = dict.fromkeys([0, energies.argmax(), *np.argsort(-pitched)[:_EXAMPLES]])
    starts = [comb(slope) for slope in _COMB_SLOPES]
    starts += [template_of(events.least[event]) for event in examples]
    if chord := likeliest_chord(events.least[pitched.argmax()], chords, _CHORD_ODDS):
        starts.append(template_of(chord.timbre))
    refined = (refine(events, start, _ROUNDS) for start in starts)
    return [found for found in refined if len(found.roots)]


def _floor(spectra: Array) -> Array:
    return 2 * uniform_filter1d(spectra, 6 * BINS_PER_KEY, axis=1)


def explanation_cues(events: Events, rivals: list[Explanation]) -> Cues:
    """What tells the instrument's template from a drum's, a chord's or a lone partial's."""
    rows = [_own_cues(events, found) for found in rivals]
    cues = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return cues | {f"{name}_over_rivals": cue - cue.mean() for name, cue in cues.items()}


def _own_cues(events: Events, found: Explanation) -> Cues:
    energies, shares = (events.least**2).sum(axis=1), found.gains / found.gains.sum()
    keys = NOTES[found.roots]
    by_key = np.bincount(np.round(keys - keys.min()).astype(np.int64), shares)
    by_event = np.bincount(found.events, shares)
    models = found.levels[:, None] * found.copies()
    excess = np.maximum(models - events.most[found.events], 0)
    return {
        "cost": np.log(found.cost / energies.sum() + 0.01),
        "explained": found.gains.sum() / energies.sum(),
        "copies": np.log(len(shares)),
        "copies_an_event": np.log((by_event**2).sum() / (shares**2).sum()),
        "events": -np.log((by_event**2).sum()),
        "keys": -np.log((by_key**2).sum()),
        "register": shares @ keys,
        "in_the_bass": shares @ (keys < 36),
        "spread": np.log1p(shares @ np.abs(keys - shares @ keys)),
        "in_tune": np.abs(shares @ np.exp(2j * np.pi * keys)),
        "stray": stray_share(found.template) ** 0.5,
        "lines": np.log(found.template.sum()),
        "peaky": np.linalg.norm(np.maximum(found.template - _floor(found.template[None]), 0)),
        "excess": shares @ (np.linalg.norm(excess, axis=1) / found.levels),
        "even_levels": (shares @ found.levels) / found.levels.max(),
    }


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
    levels = found.levels[:, None]
    own, model = levels * found.copies(), found.models[found.events]
    least, most = events.least[found.events], events.most[found.events]
    # Under another copy's partial, this one can only be known to be no greater.
    wishes = np.where(
        model > np.maximum(own, least / 2),
        np.minimum(own, most),
        np.clip((least + most) / 2, least, np.maximum(least, _GROWTH * own)),
    )
    # A key that is played often must not outvote the others.
    same_key = np.convolve(np.bincount(found.roots, minlength=BINS), np.ones(3), "same")
    weights = found.gains / np.sqrt(same_key[found.roots])
    values = aligned(wishes / levels, found.roots)
    votes = aligned(np.broadcast_to(weights[:, None], own.shape), found.roots)
    order = values.argsort(axis=0)
    counted = np.take_along_axis(votes, order, axis=0).cumsum(axis=0)
    middle = (counted >= counted[-1] / 2).argmax(axis=0)
    return np.take_along_axis(values, order, axis=0)[middle, np.arange(SIZE)]
