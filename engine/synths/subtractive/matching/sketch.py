"""The synth's spectrogram in closed form, on cells, and descent on it.

No sound is rendered, so a step costs about a hundredth of a rendered one and many starts can be
tried. The loss imitates `MatchLoss` term by term.
"""

import math

import numpy as np

from ....arrays import Array
from ....audio.units import NEPERS_PER_DB
from ....fast_math import fast_log
from ....fit.losses.match import AUDIBLE_RANGE, BODY, DB_PER_NEPER
from ....fit.space import Space, adam_step, positions_in, prior_cost, turn_knobs
from ....kernel import kernel
from ....patch.table import HOLD, MATCHED_VELOCITY, PITCH
from .. import layout
from ..controls import control_curves, control_curves_backward
from ..layout import FILTER, NOISE
from .cells import Cells

_CONVERGENCE, _DETAIL, _BANDS, _LEVEL = BODY
# What the sketch can't see still counts in the real loss's two square roots, and flattens them.
_UNSEEN_ERROR, _UNSEEN_DETAIL = 0.1**2, 0.6**2
_SERIES = (*layout.PROFILE, NOISE.bands)
_SOURCES = len(_SERIES)
_CUTOFF, _TONE = _SOURCES, _SOURCES + 1
_ONE, _TWO = np.float32(1), np.float32(2)


@kernel
def _seen(cells: Cells, curves: Array) -> Array:
    """For each row: the four sources' gains, then 1 / cutoff² of the filter and of the noise."""
    rows = np.empty((_SOURCES + 2, len(cells.blur)), dtype=np.float32)
    blur, spans = cells.blur, cells.blur_spans
    for row in range(len(blur)):
        for source in range(_SOURCES):
            power = 0.0
            for time in range(spans[row, 0], spans[row, 1]):
                power += blur[row, time] * curves[source, time] ** 2
            rows[source, row] = math.sqrt(power) * cells.per_peak + 1e-9
        mass = cutoff = tone = 0.0
        for time in range(spans[row, 0], spans[row, 1]):
            mass += blur[row, time]
            cutoff += blur[row, time] * curves[layout.CUTOFF_ROW, time]
            tone += blur[row, time] * curves[layout.TONE_ROW, time]
        rows[_CUTOFF, row] = math.exp(-math.log(4) * max(cutoff / mass, 2.0))
        rows[_TONE, row] = math.exp(-math.log(4) * max(tone / mass, 2.0))
    return rows


@kernel
def _seen_backward(cells: Cells, curves: Array, rows: Array, d_rows: Array) -> Array:
    """`d_rows` holds the gradients of the gains, then of the logarithms of the other two."""
    d_curves = np.zeros_like(curves)
    blur, spans = cells.blur, cells.blur_spans
    for row in range(len(blur)):
        mass = 0.0
        for time in range(spans[row, 0], spans[row, 1]):
            mass += blur[row, time]
        for source in range(_SOURCES):
            slope = d_rows[source, row] / rows[source, row] * cells.per_peak**2
            for time in range(spans[row, 0], spans[row, 1]):
                d_curves[source, time] += slope * blur[row, time] * curves[source, time]
        for time in range(spans[row, 0], spans[row, 1]):
            share = -math.log(4) * blur[row, time] / mass
            d_curves[layout.CUTOFF_ROW, time] += share * d_rows[_CUTOFF, row]
            d_curves[layout.TONE_ROW, time] += share * d_rows[_TONE, row]
    return d_curves


@kernel
def _amplitudes(cells: Cells, knobs: Array) -> tuple[Array, Array]:
    """Each source's amplitude in each cell before the filters, and the part that its bars give."""
    gains, amplitudes = np.empty(cells.bars.shape), np.empty(cells.bars.shape, dtype=np.float32)
    bars, waves = cells.bars, cells.waves
    for source in range(_SOURCES):
        for cell in range(len(bars)):
            bar = int(bars[cell, source])
            below, above = knobs[_SERIES[source] + bar], knobs[_SERIES[source] + bar + 1]
            gain_db = below + (bars[cell, source] - bar) * (above - below)
            gains[cell, source] = math.exp(gain_db * NEPERS_PER_DB)
            if source == layout.NOISE_SOURCE:
                wave = math.sqrt(cells.noise[cell])
            else:
                saw, square = waves[cell, source, 0], waves[cell, source, 1]
                wave = saw + knobs[layout.SHAPE[source]] / 100 * (square - saw)
            amplitudes[cell, source] = wave * gains[cell, source]
    return amplitudes, gains


@kernel
def _amplitudes_backward(
    cells: Cells, amplitudes: Array, gains: Array, d_amplitudes: Array, d_knobs: Array
) -> None:
    bars, waves = cells.bars, cells.waves
    for source in range(_SOURCES):
        for cell in range(len(bars)):
            bar, d_amplitude = int(bars[cell, source]), d_amplitudes[cell, source]
            d_gain_db = d_amplitude * amplitudes[cell, source] * NEPERS_PER_DB
            d_knobs[_SERIES[source] + bar] += d_gain_db * (1 + bar - bars[cell, source])
            d_knobs[_SERIES[source] + bar + 1] += d_gain_db * (bars[cell, source] - bar)
            if source != layout.NOISE_SOURCE:
                change = waves[cell, source, 1] - waves[cell, source, 0]
                d_knobs[layout.SHAPE[source]] += d_amplitude * gains[cell, source] * change / 100


@kernel
def _powers(cells: Cells, rows: Array, amplitudes: Array, q: float) -> tuple[Array, Array]:
    """The oscillators' and the noise's power in each cell and row."""
    tonal, noisy = np.empty_like(cells.power), np.empty_like(cells.power)
    damping, coherence = np.float32(1 / q**2), cells.coherence
    for cell in range(len(tonal)):
        a, b, c, hiss = amplitudes[cell]
        hz2 = np.float32(cells.hz[cell] ** 2)
        for row in range(tonal.shape[1]):
            x, y, z = a * rows[0, row], b * rows[1, row], c * rows[2, row]
            cross = x * (y * coherence[cell, 0, row] + z * coherence[cell, 1, row])
            cross += y * z * coherence[cell, 2, row]
            over = hz2 * rows[_CUTOFF, row]
            summed = abs(x * x + y * y + z * z + _TWO * cross)
            tonal[cell, row] = summed / ((_ONE - over) * (_ONE - over) + over * damping)
        for row in range(tonal.shape[1]):
            over, level = hz2 * rows[_TONE, row], hiss * rows[3, row]
            noisy[cell, row] = level * level / (_ONE + over * over)
    return tonal, noisy


@kernel
def _powers_backward(
    cells: Cells,
    rows: Array,
    amplitudes: Array,
    q: float,
    tonal: Array,
    noisy: Array,
    d_power: Array,
) -> tuple[Array, Array, float]:
    d_rows, d_amplitudes, d_damping = np.zeros_like(rows), np.empty(amplitudes.shape), 0.0
    damping, coherence = np.float32(1 / q**2), cells.coherence
    d_summed = np.empty(tonal.shape[1], dtype=np.float32)
    # Several short loops, since the compiler vectorises none that writes to many rows at once.
    for cell in range(len(tonal)):
        hz2, total = np.float32(cells.hz[cell] ** 2), np.float32(0)
        for row in range(len(d_summed)):
            over = hz2 * rows[_CUTOFF, row]
            d_summed[row] = d_power[cell, row] / ((_ONE - over) * (_ONE - over) + over * damping)
            d_divisor = -d_summed[row] * tonal[cell, row] * over
            d_rows[_CUTOFF, row] += d_divisor * (_TWO * (over - _ONE) + damping)
            total += d_divisor
        d_damping += float(total)
        for own, first, second, first_pair, second_pair in (
            (0, 1, 2, 0, 1),
            (1, 0, 2, 0, 2),
            (2, 0, 1, 1, 2),
        ):
            a, b, c = amplitudes[cell, own], amplitudes[cell, first], amplitudes[cell, second]
            total = np.float32(0)
            for row in range(len(d_summed) if a > 0 else 0):
                beside = b * rows[first, row] * coherence[cell, first_pair, row]
                beside += c * rows[second, row] * coherence[cell, second_pair, row]
                d_own = _TWO * d_summed[row] * (a * rows[own, row] + beside)
                d_rows[own, row] += d_own * a
                total += d_own * rows[own, row]
            d_amplitudes[cell, own] = total
        total = np.float32(0)
        for row in range(len(d_summed)):
            over, d_log = hz2 * rows[_TONE, row], _TWO * d_power[cell, row] * noisy[cell, row]
            d_rows[3, row] += d_log
            d_rows[_TONE, row] -= d_log * over * over / (_ONE + over * over)
            total += d_log
        d_amplitudes[cell, 3] = total / amplitudes[cell, 3]
    d_rows[3] /= rows[3]
    return d_rows, d_amplitudes, -2 * d_damping / q**3


@kernel
def _distance(cells: Cells, tonal: Array, noisy: Array) -> tuple[float, Array]:
    """The loss, and its gradient in each cell's power."""
    target, shares, energy = cells.power, cells.row_shares, cells.energy
    detail_weights, band_weights = cells.detail_weights, cells.band_weights
    ours, gaps, roots = np.empty_like(target), np.empty_like(target), np.empty_like(target)
    our_levels, their_levels = np.zeros_like(shares), np.zeros_like(shares)
    error = detail = bands = 0.0
    for cell in range(len(target)):
        floor, weight = np.float32(cells.floors[cell]), energy[cell]
        for row in range(len(shares)):
            ours[cell, row] = tonal[cell, row] + noisy[cell, row] + floor
            our_levels[row] += weight * ours[cell, row]
            their_levels[row] += weight * target[cell, row]
        cell_error = cell_detail = cell_bands = np.float32(0)
        for row in range(len(shares)):
            ratio = target[cell, row] / ours[cell, row]
            gap, root = -fast_log(ratio), np.sqrt(ratio)
            gaps[cell, row], roots[cell, row] = gap, root
            cell_error += shares[row] * ours[cell, row] * (_ONE - root) * (_ONE - root)
            cell_detail += detail_weights[cell, row] * gap * gap
            cell_bands += band_weights[cell, row] * np.sqrt(gap * gap + np.float32(0.01))
        error += weight * cell_error
        detail, bands = detail + float(cell_detail), bands + float(cell_bands)

    size = (their_levels * shares).sum()
    convergence, spread = (
        math.sqrt(error / size + _UNSEEN_ERROR),
        math.sqrt(detail + _UNSEEN_DETAIL),
    )
    level, d_levels = _level_gap(our_levels, their_levels, shares)
    by_error = np.float32(_CONVERGENCE / (2 * convergence * size)) * shares
    by_detail, by_band = (
        np.float32(_DETAIL * DB_PER_NEPER / spread),
        np.float32(_BANDS * DB_PER_NEPER),
    )
    for cell in range(len(target)):
        weight = energy[cell]
        for row in range(len(shares)):
            gap = gaps[cell, row]
            slope = by_band * band_weights[cell, row] / np.sqrt(gap * gap + np.float32(0.01))
            slope = (slope + by_detail * detail_weights[cell, row]) * gap / ours[cell, row]
            gaps[cell, row] = slope + weight * (
                by_error[row] * (_ONE - roots[cell, row]) + d_levels[row]
            )
    return _CONVERGENCE * convergence + DB_PER_NEPER * (
        _DETAIL * spread + _BANDS * bands
    ) + level, gaps


@kernel
def _level_gap(ours: Array, theirs: Array, shares: Array) -> tuple[float, Array]:
    floor = theirs.max() * AUDIBLE_RANGE
    scale = _LEVEL * DB_PER_NEPER / (shares * (theirs > floor)).sum()
    total, d_ours = 0.0, np.empty_like(ours)
    for row in range(len(ours)):
        gap = fast_log((ours[row] + floor) / (theirs[row] + floor))
        size = math.sqrt(gap * gap + 0.0025)
        total += scale * shares[row] * size
        d_ours[row] = scale * shares[row] * gap / size / (ours[row] + floor)
    return total, d_ours


@kernel
def sketch_powers(cells: Cells, knobs: Array) -> tuple[Array, Array]:
    """The oscillators' and the noise's power, each shaped like `cells.power`."""
    velocity = float(MATCHED_VELOCITY)
    curves, _ = control_curves(knobs, knobs[PITCH], velocity, knobs[HOLD], cells.times_s)
    return _powers(
        cells, _seen(cells, curves), _amplitudes(cells, knobs)[0], knobs[FILTER.resonance]
    )


@kernel
def sketch_loss(cells: Cells, knobs: Array) -> tuple[float, Array]:
    """The loss and its gradient in the knobs."""
    velocity, q = float(MATCHED_VELOCITY), knobs[FILTER.resonance]
    curves, tape = control_curves(knobs, knobs[PITCH], velocity, knobs[HOLD], cells.times_s)
    rows = _seen(cells, curves)
    amplitudes, gains = _amplitudes(cells, knobs)
    tonal, noisy = _powers(cells, rows, amplitudes, q)
    loss, d_power = _distance(cells, tonal, noisy)

    d_knobs = np.zeros_like(knobs)
    d_rows, d_amplitudes, d_q = _powers_backward(cells, rows, amplitudes, q, tonal, noisy, d_power)
    d_knobs[FILTER.resonance] = d_q
    _amplitudes_backward(cells, amplitudes, gains, d_amplitudes, d_knobs)
    d_curves = _seen_backward(cells, curves, rows, d_rows)
    control_curves_backward(knobs, cells.times_s, tape, d_curves, d_knobs)
    return loss, d_knobs


@kernel
def descend_sketch(
    cells: Cells, space: Space, start: Array, steps: int, pace: float
) -> tuple[float, Array]:
    """The lowest cost, priors included, met in `steps` of Adam, and the knobs that gave it."""
    knobs, best, best_cost = start.copy(), start.copy(), math.inf
    positions = positions_in(space, start)
    moments = np.zeros((2, len(positions)))
    for step in range(steps):
        slopes = turn_knobs(space, positions, knobs)
        cost, d_knobs = sketch_loss(cells, knobs)
        cost += prior_cost(space, positions, knobs, d_knobs, slopes)
        if cost < best_cost:
            best_cost, best = cost, knobs.copy()
        adam_step(space, positions, moments, d_knobs, slopes, step, steps, pace)
    return best_cost, best
