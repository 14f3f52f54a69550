"""When the key went up, judged from the level alone."""

import numpy as np

from ..arrays import Array
from .frames import block_power, decibels
from .sound import Sound

STEP_S = 0.005
_RANGE_DB = 65.0
_MIN_KNEE_DB = 4.0
# A knee is sought over two shares of the sound. Knees nearer than the first are the same one.
_REACH_SHARES, _EARLIER_FALL_WEIGHT, _FLOOR_MARGIN_DB, _CORNER_FALL_DB = (0.04, 0.15), 1.5, 8, 12
_LEAST_HELD_STEPS, _STILL_FALLING_DB, _FALLEN_DB = 8, 1.5, 10


def level_curve_db(sound: Sound, period_s: float) -> Array:
    """The level every STEP_S, averaged over whole periods so that low notes don't ripple."""
    power = block_power(sound.samples, min(round(STEP_S * sound.rate_hz), len(sound.samples)))
    width = min(max(1, round(period_s / STEP_S)), len(power))
    box = np.full(width, 1 / width)
    return decibels(np.convolve(np.convolve(power, box, "same"), box, "same"))


def note_off_candidates_s(levels_db: Array) -> list[float]:
    """Times at which the level turns down for good, likeliest first, and the sound's end."""
    ceiling = np.maximum.accumulate(levels_db[::-1])[::-1]
    ceiling = np.maximum(ceiling, ceiling[0] - _RANGE_DB)
    knees = []
    for share in _REACH_SHARES:
        reach = max(2, round(share * len(ceiling)))
        padded = np.pad(ceiling, reach, mode="edge")
        fall_before, fall_after = padded[: -2 * reach] - ceiling, ceiling - padded[2 * reach :]
        turn = fall_after - _EARLIER_FALL_WEIGHT * fall_before
        # A pluck's peak is a knee too, but the key is still down there.
        turn[: int(levels_db.argmax()) // 2 + reach] = 0
        turn[ceiling < ceiling[0] - _RANGE_DB + _FLOOR_MARGIN_DB] = 0
        frame = int(turn.argmax())
        if turn[frame] > _MIN_KNEE_DB:
            knees.append(_corner(ceiling, frame, reach) * STEP_S)
    end_s = len(levels_db) * STEP_S
    if len(knees) == 2 and abs(knees[0] - knees[1]) < _REACH_SHARES[0] * end_s:
        knees.pop()
    return [*knees, end_s]


def dies_away(levels_db: Array, note_off_s: float) -> bool:
    """Whether the level is still falling when the key goes up, as a struck or plucked note's is."""
    held = levels_db[: round(note_off_s / STEP_S)]
    if len(held) < _LEAST_HELD_STEPS:
        return False
    _, _, third, last = (float(np.median(quarter)) for quarter in np.array_split(held, 4))
    return last < third - _STILL_FALLING_DB and last < held.max() - _FALLEN_DB


def _corner(ceiling: Array, frame: int, reach: int) -> int:
    """The point furthest above the chord from before `frame` to well below it."""
    first = max(0, frame - reach)
    fallen = np.flatnonzero(ceiling[frame : frame + reach] < ceiling[frame] - _CORNER_FALL_DB)
    last = frame + int(fallen[0]) if len(fallen) else min(frame + reach, len(ceiling) - 1)
    chord = np.linspace(ceiling[first], ceiling[last], last - first + 1)
    return max(1, first + int((ceiling[first : last + 1] - chord).argmax()))
