"""A voice heard only at a few moments, some fifty times faster than by rendering the note.

Only every `stride`-th sample is worked out. The target is thinned out in the same way, with no
filter, so its treble folds down to just where the voice's does, and still counts.
"""

import math

import numpy as np

from ....arrays import Array
from ....fast_math import F, fast_decay
from ....kernel import kernel
from ....patch.table import MATCHED_VELOCITY
from .. import layout
from ..envelopes import (
    FULL_LEVEL,
    MOST_CORNERS,
    STEEP,
    TICK_SAMPLES,
    TICKS_PER_S,
    attack_marks,
    bend_corners,
    level_corners,
    lfo_at,
    lfo_hz,
    tremolo_share,
    value_at,
)
from ..operators import CEILING, GAIN, PHASE, SLOPE, STEP, new_lanes, run_operators, sharpen_attack
from ..playback import NATIVE_RATE_HZ
from ..scaling import frequency_hz, played_key
from ..table import OPERATORS
from .genes import HOLD, TUNING, TUNINGS_PER_ST

# A stretch is this many of the samples that are worked out, and so `stride` ticks.
STRETCH = TICK_SAMPLES
_SETTLING_SAMPLES = 8


@kernel
def sketch(brood: Array, note: int, firsts: Array, stride: int, window: Array) -> Array:
    """Windowed frames of each voice, shape (brood, frames, window).

    A frame starts at the stretch that `firsts` gives, which may be before the note.
    """
    frames = np.empty((len(brood), len(firsts), len(window)), dtype=np.float32)
    for child in range(len(brood)):
        _sketch_one(brood[child], note, firsts, stride, window, frames[child])
    return frames


@kernel
def _sketch_one(
    genes: Array, note: int, firsts: Array, stride: int, window: Array, frames: Array
) -> None:
    across, key = len(window) // STRETCH, played_key(genes, note)
    speed = 2 ** (genes[TUNING] / TUNINGS_PER_ST / 12)
    ticks, hold, samples = stride * speed, genes[HOLD] * speed, stride * STRETCH
    lanes, corners = new_lanes(len(firsts) * across), np.empty((MOST_CORNERS, 2))
    run = _stretches_run(genes, hold, ticks, firsts.max() + across, corners)
    tremolos = np.zeros((len(firsts), across + 1))
    for frame in range(len(firsts) if genes[layout.LFO_LEVEL_DEPTH] else 0):
        for edge in range(across + 1):
            time_s = max(firsts[frame] + edge, 0) * ticks / TICKS_PER_S
            tremolos[frame, edge] = lfo_at(genes, time_s, time_s * lfo_hz(genes[layout.LFO_SPEED]))[
                1
            ]
    gains = np.empty(tremolos.size, dtype=np.float32)
    for op in range(OPERATORS):
        operator = genes[op * layout.STRIDE :]
        if (
            operator[layout.LEVEL] == 0
            and not operator[layout.LEFT_DEPTH] + operator[layout.RIGHT_DEPTH]
        ):
            continue
        count = level_corners(operator, key, MATCHED_VELOCITY, hold, corners)
        _gains(operator, corners, count, firsts, ticks, tremolos, gains)
        step, is_fixed = (
            frequency_hz(operator, key) * speed / NATIVE_RATE_HZ,
            operator[layout.FIXED],
        )
        for frame in range(len(firsts)):
            for edge in range(max(-firsts[frame], 0), across):
                stretch, lane = firsts[frame] + edge, frame * across + edge
                start = stretch if is_fixed else run[stretch]
                turns = step * start * samples
                pace = step if is_fixed else step * (run[stretch + 1] - start)
                lanes[PHASE, op, lane] = turns - np.floor(turns)
                lanes[STEP, op, lane] = pace - np.floor(pace)
                before, after = gains[lane + frame], gains[lane + frame + 1]
                lanes[GAIN, op, lane], lanes[CEILING, op, lane] = before, max(before, after)
                lanes[SLOPE, op, lane] = (after - before) * F(1 / samples)
        for lane in range(len(firsts) * across):
            if lanes[CEILING, op, lane] > STEEP * lanes[GAIN, op, lane]:
                tick = (firsts[lane // across] + lane % across) * ticks
                low, high = attack_marks(corners, count, tick, tick + ticks)
                sharpen_attack(lanes, op, lane, low * samples, high * samples)
    sound = np.empty((STRETCH, lanes.shape[2]), dtype=np.float32)
    run_operators(genes, lanes, stride, _SETTLING_SAMPLES, sound)
    for frame in range(len(firsts)):
        for edge in range(across):
            column, first = np.uint64(frame * across + edge), np.uint64(edge * STRETCH)
            for i in range(np.uint64(STRETCH)):
                frames[frame, first + i] = sound[i, column] * window[first + i]


@kernel
def _gains(
    operator: Array,
    corners: Array,
    count: int,
    firsts: Array,
    ticks: float,
    tremolos: Array,
    gains: Array,
) -> None:
    """The operator's amplitude at the edges of each frame's stretches, one frame after another."""
    edges = tremolos.shape[1]
    corners[count, 0], corners[count, 1] = 1e12, corners[count - 1, 1]
    for frame in range(len(firsts)):
        after, slope = 0, 0.0
        for edge in range(edges):
            tick = max(firsts[frame] + edge, 0) * ticks
            while corners[after, 0] <= tick:
                after += 1
                rise = corners[after, 1] - corners[after - 1, 1]
                slope = rise / (corners[after, 0] - corners[after - 1, 0])
            level = corners[after - 1, 1] + slope * (tick - corners[after - 1, 0])
            if operator[layout.TREMOLO]:
                level *= tremolo_share(operator, tremolos[frame, edge])
            gains[frame * edges + edge] = (FULL_LEVEL - level) * math.log(2)
    for i in range(len(gains)):
        gains[i] = fast_decay(gains[i])


@kernel
def _stretches_run(genes: Array, hold: float, ticks: float, last: int, corners: Array) -> Array:
    """How far the bent operators have run by the start of each stretch, in stretches."""
    run, count = np.arange(last + 1.0), bend_corners(genes, hold, corners)
    has_vibrato = genes[layout.LFO_PITCH_DEPTH] > 0 and genes[layout.LFO_PITCH_RANGE] > 0
    if not has_vibrato and not corners[:count, 1].any():
        return run
    nepers, hz = np.empty(last, dtype=np.float32), lfo_hz(genes[layout.LFO_SPEED])
    for stretch in range(last):
        tick = (stretch + 0.5) * ticks + 0.5
        octaves = value_at(corners, count, tick)
        if has_vibrato:
            octaves += lfo_at(genes, tick / TICKS_PER_S, tick / TICKS_PER_S * hz)[0]
        nepers[stretch] = -octaves * math.log(2)
    for stretch in range(last):
        nepers[stretch] = fast_decay(nepers[stretch])
    for stretch in range(last):
        run[stretch + 1] = run[stretch] + nepers[stretch]
    return run
