"""Making a fitted patch plain to read and good to edit, at next to no cost in closeness."""

import itertools

import numpy as np

from ....arrays import Array
from ....audio.units import NEPERS_PER_DB
from .. import layout as at
from ..table import BANDS_HZ, DRUM_TABLE, LAYERS, OFF_DB, OPEN_HZ
from ..voicing import filter_gain
from .problem import MODULES, SILENT_BAND_DB, Bench, Draft, is_on, without
from .ranking import MODULE_COSTS, charged

_EXTRAS = ("delay", "hold", "curve", "damping", "snap", "sweep")
_EXTRA_COST = 0.002
_FILTERS_HZ = list(itertools.product(np.geomspace(10, 8000, 14), np.geomspace(150, OPEN_HZ, 10)))


def pruned(bench: Bench, draft: Draft) -> Draft:
    """Without the modules that don't pay their way."""
    for module in MODULE_COSTS:
        if is_on(draft.knobs, module):
            lean = bench.heard(bench.allowed(without(draft.knobs, module)))
            draft = min(draft, lean, key=charged)
    return draft


def tidied(bench: Bench, draft: Draft) -> Draft:
    """Pruned, with idle knobs at rest, and with the noise's colour in its filters."""
    draft = pruned(bench, draft)
    for module, extra in itertools.product(at.SOURCE_NAMES, _EXTRAS):
        name = f"{module}.{extra}"
        if name in DRUM_TABLE and draft.knobs[at.at(name)] and bench.free[at.at(name)]:
            knobs = draft.knobs.copy()
            knobs[at.at(name)] = 0
            draft = _unless_worse(draft, bench.heard(knobs))
    for layer, bars in zip(LAYERS, at.LAYER_BANDS, strict=True):
        if is_on(draft.knobs, layer) and bench.free[MODULES[layer]].all():
            knobs = _refiltered(draft.knobs, at.at(f"{layer}.level"), bars)
            draft = _unless_worse(draft, bench.heard(bench.allowed(knobs)))
    return draft


def _unless_worse(draft: Draft, plainer: Draft) -> Draft:
    return plainer if plainer.loss < draft.loss + _EXTRA_COST else draft


def _refiltered(knobs: Array, layer: int, bars: int) -> Array:
    """The same noise, from the filters and the level that leave its bands flattest."""
    knobs, bands = knobs.copy(), slice(bars, bars + at.BANDS)
    filters = [layer + at.HIGHPASS, layer + at.LOWPASS]

    def passed_db() -> Array:
        return np.log([filter_gain(knobs, layer, hz) for hz in BANDS_HZ]) / NEPERS_PER_DB

    heard, colour_db = knobs[bands] > SILENT_BAND_DB, knobs[layer] + knobs[bands] + passed_db()
    if not heard.any():
        return knobs
    options = []
    for pair in _FILTERS_HZ:
        if pair[0] < pair[1]:
            knobs[filters] = pair
            bars_db = colour_db - passed_db()
            options.append((float(bars_db[heard].std()), pair, bars_db))
    _, knobs[filters], bars_db = min(options, key=lambda option: option[0])
    level_db = max(bars_db[heard].mean(), bars_db[heard].max() - 30, OFF_DB + 10)
    knobs[layer] = min(level_db, 6)
    knobs[bands] = np.where(heard, bars_db - knobs[layer], SILENT_BAND_DB)
    return knobs
