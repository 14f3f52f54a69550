"""Setting each partial's and each noise band's level straight from the analysis."""

import numpy as np

from ....arrays import Array
from ....fit.losses.match import DB_PER_NEPER
from .. import layout
from ..layout import NOISE
from ..modules.noise.kernel import BANDS
from ..modules.oscillators.knobs import OFF_DB
from ..modules.oscillators.wavetables import BARS
from ..table import SUBTRACTIVE_TABLE
from .cells import Cells
from .sketch import sketch_powers

_SERIES = (*((first, BARS) for first in layout.PROFILE), (NOISE.bands, BANDS))
_BAR = SUBTRACTIVE_TABLE["osc1.harmonics.1"]
_LEVEL = SUBTRACTIVE_TABLE["osc1.level"]
_ROUNDS = 3


def levelled(cells: Cells, knobs: Array, free: Array) -> Array:
    """A copy whose levels, profiles and noise bands give each cell the target's mean level.

    Envelopes and filters stay, and so does every knob that is not true in the mask `free`.
    """
    knobs = knobs.copy()
    energy = cells.power * cells.row_shares * cells.energy[:, None]
    weights = cells.detail_weights + 2 * cells.band_weights + 2 * energy / energy.sum()
    has_partial = cells.waves[..., 0] > 0
    floors = cells.floors[:, None].astype(np.float32)
    for _ in range(_ROUNDS):
        tonal, noisy = sketch_powers(cells, knobs)
        ours = tonal + noisy + floors
        gaps_db = DB_PER_NEPER * np.log(cells.power / ours)
        # A source answers for a cell as far as it is heard there; the oscillators also answer for
        # any shortfall, since they may be far too quiet to be heard at all.
        short = np.maximum(1 - ours / cells.power, 0) ** 4 * (
            tonal > 1e-4 * tonal.max(axis=1, keepdims=True)
        )
        tonal_gaps = _mean(gaps_db, weights, np.maximum(tonal / ours, short))
        between: Array = cells.waves.sum(axis=(1, 2))[:, None] == 0
        noise_gaps = _mean(gaps_db, weights * between, np.maximum(noisy / ours, 0.3))
        for source, level in enumerate(layout.LEVEL):
            if knobs[level] > OFF_DB:
                is_noise = source == layout.NOISE_SOURCE
                gaps, trust = noise_gaps if is_noise else tonal_gaps
                present = between[:, 0] if is_noise else has_partial[:, source]
                _correct(
                    knobs, free, source, cells.bars[present, source], gaps[present], trust[present]
                )
    return knobs


def peak_levels_db(cells: Cells) -> tuple[Array, Array]:
    """The saw's bars and the noise's bands at which each would reach its loudest moment."""
    over = np.maximum(cells.power - cells.floors[:, None], 0.01 * cells.floors[:, None])
    peaks = ((over + np.roll(over, 1, axis=1)) / 2).max(axis=1) / cells.per_peak**2
    saws, between = cells.waves[:, 0, 0], cells.waves.sum(axis=(1, 2)) == 0
    lines = saws > 0
    bars_db = DB_PER_NEPER * np.log(peaks[lines] / saws[lines] ** 2)
    bands_db = DB_PER_NEPER * np.log(peaks[between] / cells.noise[between])
    return (
        np.interp(np.arange(BARS), cells.bars[lines, 0], bars_db)
        if lines.any()
        else np.zeros(BARS),
        np.interp(np.arange(BANDS), cells.bars[between, layout.NOISE_SOURCE], bands_db),
    )


def _mean(gaps_db: Array, weights: Array, shares: Array) -> tuple[Array, Array]:
    trust = (weights * shares).sum(axis=1) + 1e-3 * weights.sum(axis=1) + 1e-12
    return (weights * shares * gaps_db).sum(axis=1) / trust, trust


def _correct(
    knobs: Array, free: Array, source: int, bars: Array, gaps_db: Array, trust: Array
) -> None:
    if not len(bars):
        return
    (first, count), level = _SERIES[source], layout.LEVEL[source]
    series, series_free = knobs[first : first + count], free[first : first + count]
    wanted = series + np.interp(np.arange(count), bars, gaps_db)
    if free[level]:
        # The level knob takes what the bars have in common.
        common_db = np.average(
            np.interp(bars, np.arange(count), wanted if series_free.any() else wanted - series),
            weights=trust**2,
        )
        moved_db = np.clip(knobs[level] + common_db, OFF_DB + 10, _LEVEL.high) - knobs[level]
        knobs[level] += moved_db
        wanted -= moved_db
    series[series_free] = np.clip(wanted, _BAR.low, _BAR.high)[series_free]
