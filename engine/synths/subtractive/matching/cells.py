"""The spectrum cut into cells for one tuning: a cell for each partial, and for the noise between.

A cell has a power in each row. Partials too close to tell apart share a cell, and so do the high
harmonics under one bar of a profile.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....audio.analysis import FLOOR_DB
from ....audio.units import note_to_hz
from ....dsp.interpolation import between
from ....dsp.noise import BANDS_HZ, POWER_PER_HZ
from ....fit.losses.match import AUDIBLE_RANGE, DETAIL_BAND_HZ, TREBLE_WEIGHT
from ....kernel import kernel
from ....patch.table import HOLD, MATCHED_VELOCITY, PITCH
from .. import layout
from ..controls import control_curves
from ..modules.noise.kernel import BANDS
from ..modules.oscillators.kernel import interval_st
from ..modules.oscillators.knobs import PROFILE_HARMONICS, SINGLE_HARMONICS
from ..modules.oscillators.wavetables import (
    BAR_BELOW,
    BAR_SHARE,
    HARMONICS,
    SAW_WAVE,
    SQUARE_WAVE,
    lead_deg,
)
from ..modules.reverb.kernel import NEPERS_PER_DECAY
from .spectrum import TargetSpectrum, pooled

PAIRS = ((0, 1), (0, 2), (1, 2))
_HANN_NOISE_BINS = 1.5
# The geometric mean of a noise bin's power is this share of its mean.
_LOG_MEAN = 0.5615
_LOBE_HZ = 70.0


class Cells(NamedTuple):
    """Shapes: c cells, r rows, t control times. Powers are squared amplitudes over the peak's."""

    times_s: Array  # (t,)
    blur: Array  # (r, t)
    blur_spans: Array  # (r, 2): the columns of each row that are not zero
    per_peak: float
    hz: Array  # (c,)
    waves: Array  # (c, oscillators, 2): amplitude of a saw and of a square
    bars: Array  # (c, oscillators + 1): the place in each profile, then in the noise's bands
    coherence: Array  # (c, PAIRS, r): the cosine of the phase between two oscillators
    noise: Array  # (c,): power of flat noise at 0 dB
    floors: Array  # (c,)
    power: Array  # (c, r): the target, with the floor
    energy: Array  # (c,): from a cell's power to its part of the whole
    row_shares: Array  # (r,)
    detail_weights: Array  # (c, r)
    band_weights: Array  # (c, r)


def cut_cells(spectrum: TargetSpectrum, knobs: Array) -> Cells:
    """The cells for the pitch, intervals and pitch movement of `knobs`."""
    analysis, blur_hz = spectrum.analysis, 1 / spectrum.window_s
    top_hz = 0.48 * analysis.sound.rate_hz
    root_hz = [note_to_hz(knobs[PITCH] + interval_st(knobs, i)) for i in range(layout.OSCILLATORS)]
    series = [hz * HARMONICS[hz * HARMONICS < top_hz] for hz in root_hz]
    partials = _partials(series, _edges(series, root_hz[0], blur_hz, top_hz), blur_hz)
    waves, bars, counts, means_hz, centres, lows, highs, spacings_hz = partials

    band_hz = BANDS_HZ[top_hz > BANDS_HZ]
    band_edges = np.array([0.5 * band_hz[0], *(band_hz[1:] + band_hz[:-1]) / 2, top_hz])
    curves, _ = control_curves(
        knobs, knobs[PITCH], float(MATCHED_VELOCITY), knobs[HOLD], spectrum.frame_times_s
    )
    per_hz = 2 ** ((curves[layout.NOTE_ROW] - knobs[PITCH]) / 12) / spectrum.hz_per_bin
    lines = _sum_partials(spectrum.power, per_hz, lows, highs)
    gaps, open_shares = _mean_between(
        spectrum.log_power, per_hz, np.unique(np.concatenate(series)),
        min(2.2 * blur_hz, 0.4 * root_hz[0]) / spectrum.hz_per_bin,
        (band_edges / spectrum.hz_per_bin).round().astype(np.int64),
    )  # fmt: skip

    bin_hz, line_count = _HANN_NOISE_BINS * blur_hz, counts.max(axis=1)
    floors = 10 ** (FLOOR_DB / 10) * np.concatenate([line_count, np.ones(len(band_hz))])
    lines = (
        pooled(spectrum.pool, lines).T * (spectrum.hz_per_bin / bin_hz)
        + floors[: len(lines.T), None]
    )
    power = np.concatenate([lines, np.exp(_bridged(pooled(spectrum.pool, gaps).T, open_shares))])
    hz = np.concatenate([centres, band_hz])
    noise_hz = np.concatenate([highs - lows, np.full(len(band_hz), _LOG_MEAN * bin_hz)])
    below, share = between(BANDS_HZ, hz)

    # The hertz that each cell stands for: a partial's lobe, or what the partials leave of a band.
    lobes_hz = np.minimum(_LOBE_HZ * line_count, highs - lows)
    left_hz = _uncovered_hz(band_edges, centres, lobes_hz)
    energy = np.concatenate(
        [np.ones(len(centres)), _uncovered_hz(band_edges, centres, highs - lows) / noise_hz[-1]]
    )
    detail, band = _weights(spectrum, hz, power, lobes_hz, left_hz, spacings_hz, noise_hz)

    def padded(columns: Array) -> Array:
        return np.concatenate([columns, np.zeros((len(band_hz), *columns.shape[1:]))])

    lead_per_hz = np.radians([lead_deg(knobs, i) for i in range(layout.OSCILLATORS)]) / root_hz
    return Cells(
        spectrum.control_times_s,
        spectrum.blur,
        _spans(spectrum.blur),
        1 / analysis.peak,
        hz,
        padded(waves),
        np.column_stack([padded(bars), np.minimum(below + share, BANDS - 1.001)]),
        _single(padded(_coherence(spectrum, counts, means_hz, means_hz * lead_per_hz))),
        2 * POWER_PER_HZ * noise_hz,
        floors,
        *map(_single, (power, energy, spectrum.row_shares, detail, band)),
    )


def in_room(cells: Cells, mix: float, decay_s: float) -> Cells:
    """The cells for a patch with reverb, which on average smears each level in time."""
    times_s = cells.times_s
    edges_s = np.concatenate([[0], (times_s[1:] + times_s[:-1]) / 2, times_s[-1:]])
    left = np.exp(-2 * NEPERS_PER_DECAY / decay_s * np.maximum(times_s[:, None] - edges_s, 0))
    blur = _single((1 - mix) ** 2 * cells.blur + mix**2 * pooled(cells.blur, np.diff(left)))
    return cells._replace(blur=blur, blur_spans=_spans(blur))


def _spans(blur: Array) -> Array:
    seen = blur > 0
    return np.stack([seen.argmax(axis=1), seen.shape[1] - seen[:, ::-1].argmax(axis=1)], axis=1)


def _bridged(log_power: Array, open_shares: Array) -> Array:
    """A band that a partial covers takes its noise level from the open bands beside it."""
    bands, is_open = np.arange(len(log_power)), open_shares > min(0.1, open_shares.max() / 2)
    if is_open.sum() < 2:
        return np.minimum(log_power, log_power[is_open].min(axis=0))
    below, share = between(bands[is_open], bands)
    lower, upper = log_power[is_open][below], log_power[is_open][below + 1]
    return np.minimum(log_power, lower + share[:, None] * (upper - lower))


def _single(array: Array) -> Array:
    return np.ascontiguousarray(array, dtype=np.float32)


def _partials(series: list[Array], edges: Array, blur_hz: float) -> tuple[Array, ...]:
    """For cells that hold a partial: `_contents`, then centre, lowest, highest and full width."""
    contents = _contents(series, edges)
    kept = contents[2].any(axis=1)
    waves, bars, counts, means_hz = (column[kept] for column in contents)
    centres = (means_hz * counts).sum(axis=1) / counts.sum(axis=1)
    # A lone partial leaves the rest of a wide cell to the noise.
    reach = np.where(counts.max(axis=1) > 1, np.inf, np.maximum(3 * blur_hz, 0.03 * centres))
    lows = np.maximum(edges[:-1][kept], centres - reach)
    highs = np.minimum(edges[1:][kept], centres + reach)
    return waves, bars, counts, means_hz, centres, lows, highs, np.diff(edges)[kept]


def _edges(series: list[Array], root_hz: float, blur_hz: float, top_hz: float) -> Array:
    """The edges of the cells, of which some may hold no partial."""
    grouped_hz = root_hz * PROFILE_HARMONICS[SINGLE_HARMONICS:]
    singles_hz = np.sort(np.concatenate([hz[:SINGLE_HARMONICS] for hz in series]))
    centres: list[float] = []
    for hz in [
        *singles_hz[singles_hz < grouped_hz[0] * 0.85],
        *grouped_hz[grouped_hz < 1.1 * top_hz],
    ]:
        if not centres or hz - centres[-1] > max(2 * blur_hz, 0.008 * hz):
            centres.append(hz)
    middles = np.array(centres or [root_hz])
    return np.minimum([middles[0] / 2, *(middles[1:] + middles[:-1]) / 2, top_hz], top_hz)


def _contents(series: list[Array], edges: Array) -> tuple[Array, Array, Array, Array]:
    """For each cell and oscillator: wave amplitudes, bar, number of harmonics, their mean hertz."""
    cells, columns = len(edges) - 1, []
    for hz in series:
        cell = np.clip(np.searchsorted(edges, hz) - 1, 0, cells - 1)
        count = np.bincount(cell, minlength=cells)
        saw, square, bar, total_hz = (
            np.bincount(cell, column[: len(hz)], cells)
            for column in (SAW_WAVE**2, SQUARE_WAVE**2, BAR_BELOW + 0.999999 * BAR_SHARE, hz)
        )
        each = np.maximum(count, 1)
        columns.append([np.sqrt(saw), np.sqrt(square), bar / each, count, total_hz / each])
    table = np.array(columns).transpose(2, 0, 1)
    return table[..., :2], table[..., 2], table[..., 3], table[..., 4]


def _coherence(spectrum: TargetSpectrum, counts: Array, means_hz: Array, leads: Array) -> Array:
    """Partials in one cell beat; the window and the pooling smooth fast beats away."""
    spans_s = np.hypot(
        0.14 * spectrum.window_s, 0.35 * spectrum.row_shares * spectrum.frame_times_s[-1]
    )
    pairs = []
    for first, second in PAIRS:
        beat = 2 * np.pi * (means_hz[:, first] - means_hz[:, second])[:, None]
        alike = (counts[:, first] == counts[:, second])[:, None]
        pairs.append(
            alike
            * np.cos(beat * spectrum.row_times_s + (leads[:, first] - leads[:, second])[:, None])
            * np.exp(-np.minimum((beat * spans_s) ** 2 / 2, 30))
        )
    return np.stack(pairs, axis=1)


def _uncovered_hz(band_edges: Array, centres: Array, widths_hz: Array) -> Array:
    lows, highs = centres - widths_hz / 2, centres + widths_hz / 2
    overlaps = np.minimum(highs, band_edges[1:, None]) - np.maximum(lows, band_edges[:-1, None])
    spans = np.diff(band_edges)
    return np.maximum(spans - np.maximum(overlaps, 0).sum(axis=1), 0.1 * spans)


def _weights(
    spectrum: TargetSpectrum, hz: Array, power: Array, lobes_hz: Array, left_hz: Array,
    spacings_hz: Array, noise_hz: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """How much each cell counts in the match loss's detail term and in its band term."""
    lines = len(lobes_hz)
    rows = np.tile(spectrum.row_shares, (len(hz), 1))
    # The onset's own splatter would pass for noise.
    rows[lines:, spectrum.row_times_s < spectrum.window_s / 2] *= 0.3
    stands_for_hz = np.concatenate([lobes_hz, left_hz])
    detail = stands_for_hz * np.where(hz > DETAIL_BAND_HZ, TREBLE_WEIGHT, 1) / DETAIL_BAND_HZ

    mel_hz = (700 + hz) / 32
    touched_hz = np.minimum(spacings_hz, lobes_hz + 2 * mel_hz[:lines])
    bands = np.concatenate([touched_hz, left_hz * 0.5]) / mel_hz
    in_band = np.concatenate(
        [np.minimum(mel_hz[:lines] / touched_hz * 2, 1), mel_hz[lines:] / noise_hz[lines:]]
    )
    heard = power * in_band[:, None] / (power[: max(lines, 1)].max() * AUDIBLE_RANGE)
    band = bands[:, None] * rows * (heard / (1 + heard)) ** 2
    return detail[:, None] * rows, band / band.sum()


@kernel
def _sum_partials(power: Array, bins_per_hz: Array, lows_hz: Array, highs_hz: Array) -> Array:
    sums = np.zeros((len(power), len(lows_hz)), dtype=np.float32)
    for frame in range(len(power)):
        for cell in range(len(lows_hz)):
            first = int(lows_hz[cell] * bins_per_hz[frame] + 1)
            last = min(int(highs_hz[cell] * bins_per_hz[frame] + 1), power.shape[1])
            for index in range(first, last):
                sums[frame, cell] += power[frame, index]
    return sums


@kernel
def _mean_between(
    log_power: Array, bins_per_hz: Array, partials_hz: Array, lobe_bins: float, edges: Array
) -> tuple[Array, Array]:
    """Each band's mean log power away from the partials, and the share of its bins that count."""
    means = np.empty((len(log_power), len(edges) - 1), dtype=np.float32)
    shares, clear = np.zeros(len(edges) - 1), np.empty(log_power.shape[1], dtype=np.float32)
    for frame in range(len(log_power)):
        if frame == 0 or bins_per_hz[frame] != bins_per_hz[frame - 1]:
            clear[:] = 1
            for hz in partials_hz:
                centre = hz * bins_per_hz[frame]
                clear[max(0, int(centre - lobe_bins + 1)) : int(centre + lobe_bins + 1)] = 1e-4
        for band in range(len(edges) - 1):
            total = count = 0.0
            bins = range(edges[band], min(max(edges[band + 1], edges[band] + 1), len(clear)))
            for index in bins:
                total += log_power[frame, index] * clear[index]
                count += clear[index]
            means[frame, band] = total / count
            shares[band] += count / len(bins) / len(log_power)
    return means, shares
