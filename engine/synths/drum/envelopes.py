"""Each carrier's gain over time, from the sources' envelopes.

A strand's gain is `height * rise(t) * exp(-pace * fall(t))`, where the rise and the fall are its
source's. Gains are worked out at knots and joined by straight lines. The knots lie at the same
times at every sample rate: dense at the hit, and ever sparser as it rings.
"""

import math

import numpy as np

from ...arrays import Array
from ...fast_math import fast_decay
from ...kernel import kernel
from . import layout
from .table import OFF_DB

SIXTY_DB = math.log(1000)
ATTACK_NEPERS = 4.0
# Keeps the slope of a curved fall finite where it starts.
FALL_START = 1e-3
_FIRST_GAP_S, _GAP_GROWTH = 5e-5, 0.02

SOURCE_OF = np.repeat(
    np.arange(len(layout.SOURCES)), [1] * layout.TONE_COUNT + [layout.PARTIALS] + [layout.BANDS] * 3
)
CARRIER_OF = np.concatenate(
    [np.arange(layout.SINES), *[np.arange(layout.SINES, layout.CARRIERS)] * 3]
)


@kernel
def knots_s(first_s: float, last_s: float) -> Array:
    """The times of the knots that enclose a span."""
    scale_s = _FIRST_GAP_S / _GAP_GROWTH
    first = int(math.log1p(max(first_s, 0.0) / scale_s) / _GAP_GROWTH)
    times_s = np.empty(int(math.log1p(last_s / scale_s) / _GAP_GROWTH) + 2 - first)
    for k in range(len(times_s)):
        times_s[k] = scale_s * math.expm1(_GAP_GROWTH * (first + k))
    return times_s


@kernel
def _age_ms(knobs: Array, source: int, time_s: float) -> tuple[float, float]:
    """The time since the source last fired, and how many bursts came before that."""
    age_ms, before = max(1000 * time_s - knobs[source + layout.DELAY], 0.0), 0.0
    if source == layout.CLICK:
        before = min(np.floor(age_ms / knobs[layout.SPACING]), np.rint(knobs[layout.BURSTS]) - 1)
    return age_ms - before * knobs[layout.SPACING], before


@kernel
def shapes_at(knobs: Array, times_s: Array) -> Array:
    """Each source's rise and fall, shape (2, sources, knots)."""
    shapes = np.zeros((2, len(layout.SOURCES), len(times_s)), dtype=np.float32)
    for index in range(len(layout.SOURCES)):
        source = layout.SOURCES[index]
        if knobs[source] <= OFF_DB:
            continue
        power = 2.0 ** knobs[source + layout.CURVE]
        start = FALL_START**power
        for k in range(len(times_s)):
            age_ms = _age_ms(knobs, source, times_s[k])[0]
            along = max(age_ms - knobs[source + layout.HOLD], 0.0) / knobs[source + layout.DECAY]
            risen = min(ATTACK_NEPERS * age_ms / knobs[source + layout.ATTACK], 30.0)
            shapes[0, index, k] = 1 - math.exp(-risen)
            shapes[1, index, k] = min(SIXTY_DB * ((along + FALL_START) ** power - start), 1e6)
    return shapes


@kernel
def shapes_backward(
    knobs: Array, times_s: Array, shapes: Array, d_shapes: Array, d_knobs: Array
) -> None:
    for index in range(len(layout.SOURCES)):
        source = layout.SOURCES[index]
        if knobs[source] <= OFF_DB:
            continue
        attack_ms, decay_ms = knobs[source + layout.ATTACK], knobs[source + layout.DECAY]
        power = 2.0 ** knobs[source + layout.CURVE]
        start = FALL_START**power
        for k in range(len(times_s)):
            age_ms, before = _age_ms(knobs, source, times_s[k])
            if age_ms <= 0:
                continue
            d_age = d_shapes[0, index, k] * (1 - shapes[0, index, k]) * ATTACK_NEPERS / attack_ms
            d_knobs[source + layout.ATTACK] -= d_age * age_ms / attack_ms
            along = (age_ms - knobs[source + layout.HOLD]) / decay_ms
            d_fall = d_shapes[1, index, k] * SIXTY_DB
            if along > 0 and d_fall != 0:
                raised = shapes[1, index, k] / SIXTY_DB + start
                by_power = raised * math.log(along + FALL_START) - start * math.log(FALL_START)
                d_knobs[source + layout.CURVE] += d_fall * by_power * power * math.log(2)
                d_late = d_fall * power * raised / (along + FALL_START) / decay_ms
                d_knobs[source + layout.DECAY] -= d_late * along
                d_knobs[source + layout.HOLD] -= d_late
                d_age += d_late
            d_knobs[source + layout.DELAY] -= d_age
            d_knobs[layout.SPACING] -= d_age * before


@kernel
def gains_of(strands: Array, shapes: Array) -> Array:
    """Shape (carriers, knots), from the strands' heights and paces, shape (2, strands)."""
    gains = np.zeros((layout.CARRIERS, shapes.shape[2]), dtype=np.float32)
    for strand in range(layout.STRANDS):
        height, pace = np.float32(strands[0, strand]), np.float32(strands[1, strand])
        if height == 0:
            continue
        rise, fall = shapes[0, SOURCE_OF[strand]], shapes[1, SOURCE_OF[strand]]
        row = gains[CARRIER_OF[strand]]
        for k in range(len(row)):
            row[k] += height * rise[k] * fast_decay(pace * fall[k])
    return gains


@kernel
def gains_backward(strands: Array, shapes: Array, d_gains: Array) -> tuple[Array, Array]:
    """Gradients in the logarithms of the heights and paces, and in the shapes."""
    d_strands, d_shapes = np.zeros_like(strands), np.zeros_like(shapes)
    for strand in range(layout.STRANDS):
        height, pace = np.float32(strands[0, strand]), np.float32(strands[1, strand])
        if height == 0:
            continue
        source, d_row = SOURCE_OF[strand], d_gains[CARRIER_OF[strand]]
        rise, fall = shapes[0, source], shapes[1, source]
        d_rise, d_fall = d_shapes[0, source], d_shapes[1, source]
        d_height = d_pace = np.float32(0)
        for k in range(len(d_row)):
            by_rise = d_row[k] * height * fast_decay(pace * fall[k])
            d_rise[k] += by_rise
            d_fall[k] -= by_rise * rise[k] * pace
            d_height += by_rise * rise[k]
            d_pace -= by_rise * rise[k] * pace * fall[k]
        d_strands[0, strand], d_strands[1, strand] = d_height, d_pace
    return d_strands, d_shapes
