"""The wavetable oscillator and its unison copies.

Controls come once a frame of `hop` samples. A gain ramps across a frame; pitch holds for one.
"""

import math

import numpy as np

from .....arrays import Array
from .....kernel import kernel
from ... import layout
from ...layout import UNISON, Backward
from .wavetables import LIMITS, TABLE_SIZE, wavetables, wavetables_backward

# Vital's default spread: uneven, so that the copies don't all fall back into step at once.
SPREAD_CURVE = 1.5
_WRAP = np.uint64(TABLE_SIZE - 1)
_ONE = np.uint64(1)


def unison_layout(voices: int) -> tuple[Array, Array]:
    """Each copy's share of the detune, from -1 to 1, and whether it is an outer copy."""
    even = np.linspace(-1, 1, voices) if voices > 1 else np.zeros(1)
    spread = np.sign(even) * np.expm1(SPREAD_CURVE * np.abs(even)) / math.expm1(SPREAD_CURVE)
    return spread, np.abs(np.arange(voices) - (voices - 1) / 2) > 0.5


def unison(knobs: Array) -> tuple[Array, Array]:
    """Each copy's frequency ratio and gain. The copies' powers add up to 1."""
    if knobs[UNISON.voices] < 1.5:
        return np.ones(1), np.ones(1)
    spread, outer = unison_layout(round(knobs[UNISON.voices]))
    weights = np.where(outer, knobs[UNISON.blend] / 100, 1.0)
    return 2 ** (spread * knobs[UNISON.detune] / 1200), weights / np.sqrt((weights**2).sum())


def unison_backward(knobs: Array, d_ratios: Array, d_weights: Array, d_knobs: Array) -> None:
    if len(d_ratios) == 1:
        return
    spread, outer = unison_layout(len(d_ratios))
    ratios, weights = unison(knobs)
    d_knobs[UNISON.detune] += (d_ratios * ratios * spread).sum() * math.log(2) / 1200
    d_unscaled = (d_weights - weights * (d_weights * weights).sum()) * weights[~outer][0]
    d_knobs[UNISON.blend] += d_unscaled[outer].sum() / 100


def interval_st(knobs: Array, oscillator: int) -> float:
    """How far above the played note an oscillator sounds."""
    return (
        knobs[layout.TUNE[oscillator]] + knobs[layout.FINE[oscillator]] / 100 if oscillator else 0.0
    )


@kernel
def cycles_per_sample(notes: Array, rate_hz: float) -> Array:
    """The phase step within each frame, shape (frames - 1,), from the notes at their edges."""
    steps = np.empty(len(notes) - 1)
    last_note, step = -math.inf, 0.0
    for frame in range(len(steps)):
        note = (notes[frame] + notes[frame + 1]) / 2
        if note != last_note:
            last_note, step = note, 440 / rate_hz * math.exp((note - 69) * math.log(2) / 12)
        steps[frame] = step
    return steps


@kernel
def table_rows(steps: Array) -> Array:
    """For each frame edge, the richest entry of LIMITS that can't alias on either side of it."""
    rows = np.empty(len(steps) + 1, dtype=np.int64)
    row = 0
    for edge in range(len(rows)):
        step = max(steps[max(edge - 1, 0)], steps[min(edge, len(steps) - 1)])
        while row + 1 < len(LIMITS) and LIMITS[row + 1] * step < 0.5:
            row += 1
        while LIMITS[row] * step >= 0.5:
            row -= 1
        rows[edge] = row
    return rows


@kernel
def _read(table: Array, place: float) -> tuple[float, float]:
    """The wave and its slope at a place, which counts table entries and is not negative."""
    whole = np.int64(place)
    here = table[np.uint64(whole) & _WRAP]
    slope = table[(np.uint64(whole) + _ONE) & _WRAP] - here
    return here + slope * np.float32(place - whole), slope


@kernel
def oscillate(
    tables: Array,
    rows: Array,
    gains: Array,
    steps: Array,
    ratios: Array,
    weights: Array,
    phases: Array,
    out: Array,
) -> None:
    """Add the oscillator to `out`, shape (frames - 1, hop), and advance `phases`, in cycles."""
    hop = out.shape[1]
    for copy in range(len(ratios)):
        phase = phases[copy]
        for frame in range(len(steps)):
            step = steps[frame] * ratios[copy]
            place, stride = phase * TABLE_SIZE, step * TABLE_SIZE
            phase += hop * step
            phase -= math.floor(phase)
            gain = np.float32(gains[frame] * weights[copy])
            ramp = np.float32((gains[frame + 1] - gains[frame]) * weights[copy] / hop)
            if gain == 0 and ramp == 0:
                continue
            table, next_table, block = tables[rows[frame]], tables[rows[frame + 1]], out[frame]
            if rows[frame] == rows[frame + 1]:
                for i in range(hop):
                    block[i] += (gain + ramp * np.float32(i)) * _read(table, place + i * stride)[0]
            else:
                for i in range(hop):
                    wave = _read(table, place + i * stride)[0]
                    wave += (_read(next_table, place + i * stride)[0] - wave) * i / hop
                    block[i] += (gain + ramp * i) * wave
        phases[copy] = phase


@kernel
def _read_backward(
    table: Array, d_table: Array, start: float, stride: float, fade: tuple[float, float],
    gain: float, ramp: float, d_block: Array,
) -> tuple[float, float, float, float]:  # fmt: skip
    """One frame of one table, faded by a line: gradients of gain, ramp, start and stride."""
    d_gain = d_ramp = d_start = d_stride = 0.0
    for i in range(len(d_block)):
        place = start + i * stride
        whole = np.int64(place)
        here, beside = np.uint64(whole) & _WRAP, (np.uint64(whole) + _ONE) & _WRAP
        share, slope = place - whole, np.float64(table[beside] - table[here])
        d_sample = d_block[i] * (fade[0] + fade[1] * i)
        d_level = d_sample * (table[here] + slope * share)
        d_wave = d_sample * (gain + ramp * i)
        d_table[here] += d_wave - d_wave * share
        d_table[beside] += d_wave * share
        d_gain += d_level
        d_ramp += d_level * i
        d_start += d_wave * slope
        d_stride += d_wave * slope * i
    return d_gain, d_ramp, d_start, d_stride


@kernel
def oscillate_backward(
    tables: Array,
    rows: Array,
    gains: Array,
    steps: Array,
    ratios: Array,
    weights: Array,
    d_out: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """Gradients of tables, gains, steps, ratios and weights, for phases that began at 0."""
    hop = d_out.shape[1]
    d_tables, d_gains, d_steps = np.zeros(tables.shape), np.zeros(len(gains)), np.zeros(len(steps))
    d_ratios, d_weights = np.zeros(len(ratios)), np.zeros(len(ratios))
    cycles = hop * (np.cumsum(steps) - steps)
    for copy in range(len(ratios)):
        weight, d_later = weights[copy], 0.0
        for frame in range(len(steps) - 1, -1, -1):
            gain, ramp = gains[frame], (gains[frame + 1] - gains[frame]) / hop
            d_stride = hop * d_later
            phase = cycles[frame] * ratios[copy]
            start = (phase - math.floor(phase)) * TABLE_SIZE
            stride = steps[frame] * ratios[copy] * TABLE_SIZE
            crossing = rows[frame] != rows[frame + 1]
            for edge in range(0 if gain == 0 and ramp == 0 else 1 + crossing):
                row = rows[frame + edge]
                fade = (1.0 - edge, (2 * edge - 1) * crossing / hop)
                d_gain, d_ramp, d_start, d_within = _read_backward(
                    tables[row], d_tables[row], start, stride, fade,
                    gain * weight, ramp * weight, d_out[frame],
                )  # fmt: skip
                d_gains[frame] += weight * (d_gain - d_ramp / hop)
                d_gains[frame + 1] += weight * d_ramp / hop
                d_weights[copy] += d_gain * gain + d_ramp * ramp
                d_later += d_start
                d_stride += d_within
            d_steps[frame] += d_stride * TABLE_SIZE * ratios[copy]
            d_ratios[copy] += d_stride * TABLE_SIZE * steps[frame]
    return d_tables.astype(np.float32), d_gains, d_steps, d_ratios, d_weights


def add_oscillator(knobs: Array, curves: Array, index: int, rate_hz: int, out: Array) -> Backward:
    notes = curves[layout.NOTE_ROW] + interval_st(knobs, index)
    steps = cycles_per_sample(notes, float(rate_hz))
    ratios, weights = unison(knobs)
    rows = table_rows(steps * ratios[-1])
    limits = LIMITS[rows.min() : rows.max() + 1]
    inputs = (wavetables(knobs, index, limits), rows - rows.min(), curves[index], steps)
    oscillate(*inputs, ratios, weights, np.zeros(len(ratios)), out)

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> None:
        d_tables, d_curves[index], d_steps, d_ratios, d_weights = oscillate_backward(
            *inputs, ratios, weights, d_out
        )
        wavetables_backward(knobs, index, limits, d_tables, d_knobs)
        unison_backward(knobs, d_ratios, d_weights, d_knobs)
        d_notes = d_steps * steps * (math.log(2) / 12)
        d_curves[layout.NOTE_ROW, :-1] += d_notes / 2
        d_curves[layout.NOTE_ROW, 1:] += d_notes / 2
        if index:
            d_knobs[layout.TUNE[index]] += d_notes.sum()
            d_knobs[layout.FINE[index]] += d_notes.sum() / 100

    return backward
