"""What the key and the velocity do to an operator: its frequency, level and speed.

The numbers are the DX7's, as measured for Dexed by Raph Levien and Pascal Gauthier. Levels are
in doublings: an operator at 15 has an amplitude of 1, and turns its carrier's phase by two cycles.
"""

import math

import numpy as np

from ...arrays import Array
from ...kernel import kernel
from ...patch.table import MATCHED_VELOCITY
from . import layout
from .table import OPERATORS
from .voice import PLAIN_VOICE

_LOW_LEVELS = [0, 5, 9, 13, 17, 20, 23, 25, 27, 29, 31, 33, 35, 37, 39, 41, 42, 43, 45, 46]
# A level knob in eighths of a doubling.
EIGHTHS = np.array([*_LOW_LEVELS, *range(48, 128)])
# fmt: off
_TOUCH = np.array([
    0, 70, 86, 97, 106, 114, 121, 126, 132, 138, 142, 148, 152, 156, 160, 163, 166, 170, 173, 174,
    178, 181, 184, 186, 189, 190, 194, 196, 198, 200, 202, 205, 206, 209, 211, 214, 216, 218, 220,
    222, 224, 225, 227, 229, 230, 232, 233, 235, 237, 238, 240, 241, 242, 243, 244, 246, 246, 248,
    249, 250, 251, 252, 253, 254,
]) - 239
_STEEP_CURVE = np.array([
    *range(10), 11, 14, 16, 19, 23, 27, 33, 39, 47, 56, 66, 80, 94, 110, 126, 142, 158, 174, 190,
    206, 222, 238, 250,
])
# fmt: on
# What a matched voice gets, so that it answers to touch and shortens up the keyboard.
_USUAL_VELOCITY, _USUAL_RATE_SCALING = 2, 2


@kernel
def played_key(voice: Array, note: int) -> int:
    return min(max(note + int(voice[layout.TRANSPOSE]) - layout.NO_TRANSPOSE, 0), 127)


@kernel
def frequency_hz(operator: Array, key: int) -> float:
    coarse, fine = int(operator[layout.COARSE]), int(operator[layout.FINE])
    detune = int(operator[layout.DETUNE]) - layout.IN_TUNE
    if operator[layout.FIXED]:
        return 10.0 ** (coarse % 4 + fine / 100) * 2.0 ** (max(detune, 0) * 13457 / 2**24)
    octaves = math.log2(440) + (key - 69) / 12
    octaves *= 1 + detune / 7 * 0.0209 * math.exp(-0.396 * octaves)
    return 2.0**octaves * max(coarse, 0.5) * (1 + fine / 100)


@kernel
def output_level(operator: Array, key: int, velocity: int) -> float:
    """In doublings, after scaling by key and velocity."""
    away = key - int(operator[layout.BREAK_POINT]) - 17
    side = int(away >= 0)
    depth, curve = int(operator[layout.LEFT_DEPTH + side]), int(operator[layout.LEFT_CURVE + side])
    thirds = (abs(away) + 1) // 3
    reach = 8 * thirds if curve % 3 == 0 else _STEEP_CURVE[min(thirds, len(_STEEP_CURVE) - 1)]
    scaled = reach * depth * 329 // 2**15 * (1 if curve >= 2 else -1)
    touch = (int(operator[layout.VELOCITY]) * _TOUCH[velocity // 2] + 7) // 8
    return max(min(EIGHTHS[operator[layout.LEVEL]] + scaled, 127) / 8 + touch / 16, 0.0)


@kernel
def extra_speed(operator: Array, key: int) -> int:
    """In quarters of a doubling."""
    return int(operator[layout.RATE_SCALING]) * min(max(key // 3 - 7, 0), 31) // 8


@kernel
def faster_rate(rate: int, faster: int) -> int:
    """The rate knob that has so much `extra_speed` in it."""
    speed = min(rate * 41 // 64 + faster, 63)
    return min(max((speed * 64 + 40) // 41, 0), 99)


@kernel
def evened(voice: Array, note: int, velocity: int, new_note: int) -> Array:
    """A voice that sounds on `new_note`, when matched, as `voice` does on `note` at `velocity`.

    A match hears one key only, so the voice's own scalings give way to mild, even ones.
    """
    even, key, new_key = voice.copy(), played_key(voice, note), played_key(voice, new_note)
    for start in range(0, OPERATORS * layout.STRIDE, layout.STRIDE):
        old, new = voice[start:], even[start:]
        # Assigning a slice of an array takes seconds to compile.
        for place in range(layout.BREAK_POINT, layout.RATE_SCALING):
            new[place] = PLAIN_VOICE[place]
        new[layout.VELOCITY], new[layout.RATE_SCALING], new[layout.LEVEL] = (
            _USUAL_VELOCITY, _USUAL_RATE_SCALING, 99,
        )  # fmt: skip
        short = output_level(new, new_key, MATCHED_VELOCITY) - output_level(old, key, velocity)
        new[layout.LEVEL] = np.abs(EIGHTHS - (127.1 - 8 * short)).argmin() * (old[layout.LEVEL] > 0)
        faster = extra_speed(old, key) - extra_speed(new, new_key)
        for rate in range(layout.RATES, layout.RATES + 4):
            new[rate] = faster_rate(int(old[rate]), faster)
    return even
