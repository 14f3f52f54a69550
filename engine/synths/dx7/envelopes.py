"""A voice's envelopes and LFO as functions of time, by the same measurements as `scaling`.

The DX7 moves its controls in ticks, and an envelope is a straight line between its corners.
"""

import math

import numpy as np

from ...arrays import Array
from ...kernel import kernel
from . import layout
from .algorithms import CARRIERS
from .playback import NATIVE_RATE_HZ
from .scaling import EIGHTHS, extra_speed, output_level
from .voice import operators_of

TICK_SAMPLES = 64
TICKS_PER_S = NATIVE_RATE_HZ / TICK_SAMPLES
MOST_CORNERS = 56
FULL_LEVEL = 15.0
# A rise by STEEP times is drawn as a straight line through these two levels below its end.
ATTACK_MARKS, STEEP = (-2.0, -0.3), 5.0
# An attack starts here, at -50 dB, and slows as it rises.
_FOOT = 1716 / 256
_LONGEST_RELEASE_S, _INAUDIBLE_LEVEL = 20.0, 3.0
# fmt: off
# How long a stage waits when it has nowhere to go, in samples, by its rate.
_WAITS = np.array([
    1764000, 1764000, 1411200, 1411200, 1190700, 1014300, 992250, 882000, 705600, 705600, 584325,
    507150, 502740, 441000, 418950, 352800, 308700, 286650, 253575, 220500, 220500, 176400, 145530,
    145530, 125685, 110250, 110250, 88200, 88200, 74970, 61740, 61740, 55125, 48510, 44100, 37485,
    31311, 30870, 27562, 27562, 22050, 18522, 17640, 15435, 14112, 13230, 11025, 9261, 9261, 7717,
    6615, 6615, 5512, 5512, 4410, 3969, 3969, 3439, 2866, 2690, 2249, 1984, 1896, 1808, 1411, 1367,
    1234, 1146, 926, 837, 837, 705, 573, 573, 529, 441, 441, *range(440, -1, -20),
])
_BEND_OCTAVES = np.array([
    -128, -116, -104, -95, -85, -76, -68, -61, -56, -52, -49, -46, -43, -41, -39, -37, -35,
    *range(-33, 36), 38, 40, 43, 46, 49, 53, 58, 65, 73, 82, 92, 103, 115, 127,
]) / 32
_BEND_OCTAVES_PER_S = np.array([
    1, 2, *np.repeat(range(3, 15), 2), 15, 16, 16, 17, 18, *range(18, 29), 30, 31, 33, 34, 36, 37,
    38, 39, 41, 42, 44, 46, 47, 49, 51, 53, *range(54, 77, 2), *range(79, 95, 3), 98, 102, 106,
    *range(110, 136, 5), *range(141, 172, 6), 178, 185, 193, 202, 211, 232, 243, 254, 255,
]) / 21.3
# fmt: on
_VIBRATO_RANGES = np.array([0, 10, 20, 33, 55, 92, 153, 255])
_TREMOLO_SHARES = np.array([0, 66, 109, 255]) / 255
# The DX7's "random" steps are one fixed sequence.
_RANDOM_STEPS = np.array([((17 * (179**n - 1) // 178 % 256 ^ 128) + 1) / 256 for n in range(256)])


@kernel
def level_corners(operator: Array, key: int, velocity: int, hold: float, corners: Array) -> int:
    """Write (tick, level) rows to `corners`, and count them. The key is down for `hold` ticks."""
    top, faster = output_level(operator, key, velocity) - 16.625, extra_speed(operator, key)
    corners[0], count = 0.0, 1
    for stage in range(4):
        if stage == 3:
            count = _released(corners, count, hold)
        tick, level = corners[count - 1, 0], corners[count - 1, 1]
        rate, setting = int(operator[layout.RATES + stage]), operator[layout.LEVELS + stage]
        goal, speed = (
            max(EIGHTHS[setting] // 2 / 4 + top, 1 / 16),
            min(rate * 41 // 64 + faster, 63),
        )
        pace = ((4 + speed % 4) << (speed // 4)) / 65536
        is_delay = stage == 0 and setting == 0
        if is_delay or goal == level:
            slowness = min(rate + faster, 99)
            wait = _WAITS[slowness] / (20 if is_delay and slowness < 77 else 1)
            count = _add(corners, count, tick + np.ceil(wait / TICK_SAMPLES) - 1, level)
        elif goal < level:
            count = _add(corners, count, tick + np.ceil((level - goal) / pace), goal)
        while goal > level and not is_delay:
            start = max(level, _FOOT)
            slope = np.floor(17 - start)
            ticks = min(np.floor((17 - slope - start) / (slope * pace)) + 1,
                        np.ceil((goal - start) / (slope * pace)))  # fmt: skip
            ticks = 1.0 if level < _FOOT else max(ticks, 1.0)
            tick, level = tick + ticks, min(start + ticks * slope * pace, goal)
            count = _add(corners, count, tick, level)
    return count


@kernel
def bend_corners(voice: Array, hold: float, corners: Array) -> int:
    """As `level_corners`, for the pitch envelope, in octaves."""
    settings = voice[layout.PITCH_ENVELOPE :]
    corners[0, 0], corners[0, 1], count = 0.0, _BEND_OCTAVES[settings[layout.LEVELS + 3]], 1
    for stage in range(4):
        if stage == 3:
            count = _released(corners, count, hold)
        goal = _BEND_OCTAVES[settings[layout.LEVELS + stage]]
        seconds = (
            abs(goal - corners[count - 1, 1]) / _BEND_OCTAVES_PER_S[settings[layout.RATES + stage]]
        )
        count = _add(corners, count, corners[count - 1, 0] + np.ceil(seconds * TICKS_PER_S), goal)
    return count


@kernel
def _add(corners: Array, count: int, tick: float, value: float) -> int:
    corners[count, 0], corners[count, 1] = max(tick, corners[count - 1, 0] + 1e-3), value
    return count + 1


@kernel
def _released(corners: Array, count: int, hold: float) -> int:
    """Cut the corners off where the key comes up."""
    tick = np.ceil(min(hold, 1e9))
    value = value_at(corners, count, tick)
    while count > 1 and corners[count - 1, 0] >= tick:
        count -= 1
    return _add(corners, count, tick, value)


@kernel
def value_at(corners: Array, count: int, tick: float) -> float:
    for after in range(1, count):
        if corners[after, 0] > tick:
            share = (tick - corners[after - 1, 0]) / (corners[after, 0] - corners[after - 1, 0])
            return corners[after - 1, 1] + max(share, 0) * (
                corners[after, 1] - corners[after - 1, 1]
            )
    return corners[count - 1, 1]


@kernel
def attack_marks(corners: Array, count: int, start: float, end: float) -> tuple[float, float]:
    """When a steep rise between two ticks passes the ATTACK_MARKS, as shares of that span."""
    top, low, high = value_at(corners, count, end), 0.0, 1.0
    for after in range(count - 1, 0, -1):
        (tick, level), rise = corners[after - 1], corners[after, 1] - corners[after - 1, 1]
        if tick < end and corners[after, 0] > start and rise > 0:
            pace = (corners[after, 0] - tick) / rise
            if level <= top + ATTACK_MARKS[0] <= level + rise:
                low = (tick + (top + ATTACK_MARKS[0] - level) * pace - start) / (end - start)
            if level <= top + ATTACK_MARKS[1] <= level + rise:
                high = (tick + (top + ATTACK_MARKS[1] - level) * pace - start) / (end - start)
    return low, high


@kernel
def lfo_hz(speed: int) -> float:
    steps = max(int(speed) * 165 // 64, 1)
    return 0.06452 * steps * (1 + max(steps - 160, 0) // 4 / 11)


@kernel
def lfo_at(voice: Array, time_s: float, cycles: float) -> tuple[float, float]:
    """The vibrato in octaves and the tremolo from 0 to 1, after the LFO has run for `cycles`."""
    turns = cycles + 0.5 * voice[layout.LFO_SYNC]
    phase, wave = turns - math.floor(turns), voice[layout.LFO_WAVE]
    if wave == 0:
        height = 1 - abs(2 * phase - 1)
    elif wave <= 2:
        height = phase + (0.5 if phase < 0.5 else -0.5)
        height = height if wave == 2 else 1 - height
    elif wave == 3:
        height = 1.0 if phase < 0.5 else 0.0
    elif wave == 4:
        height = 0.5 + 0.5 * math.sin(2 * math.pi * phase)
    else:
        height = _RANDOM_STEPS[int(turns) % len(_RANDOM_STEPS)]
    arrived = 1.0
    if voice[layout.LFO_DELAY]:
        haste = 99 - int(voice[layout.LFO_DELAY])
        haste = (16 + haste % 16) << (1 + haste // 16)
        arrived = min(max(time_s / 85.25 - 1 / haste, 0.0) * max(haste // 128 * 128, 128), 1.0)
    vibrato = (
        int(voice[layout.LFO_PITCH_DEPTH])
        * 165
        // 64
        * _VIBRATO_RANGES[voice[layout.LFO_PITCH_RANGE]]
    )
    tremolo = int(voice[layout.LFO_LEVEL_DEPTH]) * 165 // 64 / 256
    return arrived * vibrato * (height - 0.5) / 2**15, arrived * tremolo * (1 - height)


@kernel
def tremolo_share(operator: Array, tremolo: float) -> float:
    """What is left of an operator's level, which is a logarithm."""
    if not operator[layout.TREMOLO]:
        return 1.0
    return 1 - 0.01185 * math.exp(4.48 * tremolo * _TREMOLO_SHARES[operator[layout.TREMOLO]])


def longest_release_s(voice: Array) -> float:
    """From full level, on a low key. A voice that never fades is given a limit."""
    longest_s = 0.01
    for operator in operators_of(voice)[CARRIERS[voice[layout.ALGORITHM]]]:
        if operator[layout.LEVEL]:
            speed = int(operator[layout.RATES + 3]) * 41 // 64
            ticks = (FULL_LEVEL - _INAUDIBLE_LEVEL) * 65536 / ((4 + speed % 4) << (speed // 4))
            drones = EIGHTHS[operator[layout.LEVELS + 3]] > 8 * _INAUDIBLE_LEVEL + 8
            longest_s = max(longest_s, _LONGEST_RELEASE_S if drones else ticks / TICKS_PER_S)
    return min(longest_s, _LONGEST_RELEASE_S)
