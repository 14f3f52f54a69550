"""What a patch does when its key comes up, found by listening."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Array
from ...audio.measures import mel_db
from ...audio.sound import Sound
from ...patch.patch import Patch
from ...synths import synth_named
from ...synths.rendering import render
from ..riff import RATE_HZ
from .levels import NEPERS_PER_STAGE, STEP_S, audible_s, levels_db, to_samples
from .sustain import LONGEST_S

LONGEST_TAIL_S = 8.0
CROSSFADE_S = 0.06
CLOSE_ENOUGH_DB = 1.0
_SHORTEST_HOLD_S = 0.1
_LOUDEST_JUMP_DB = 6.0
_FAINT_DB = 40.0
_FINE_STEP_S = 0.005


@dataclass(frozen=True)
class Release:
    """`none` plays to its end whatever the key does, and `fade` fades over `time_s`.

    `tail` fades into a recording of the release from `hold_s`, which is `fall_db_per_s` softer
    for each second longer that the key was down. `gap_db` is the error of `fade`, as `mel_db`.
    """

    kind: Literal["none", "fade", "tail"]
    hold_s: float
    time_s: float = 0.0
    gap_db: float = 0.0
    fall_db_per_s: float = 0.0


def release_of(patch: Patch, key: int) -> Release:
    hold_s = _telling_hold_s(patch, key)
    length_s = hold_s + _tail_s(patch) + STEP_S
    tapped, released, held = (
        render(patch, note=key, hold_s=down_s, length_s=length_s, rate_hz=RATE_HZ).samples
        for down_s in (0.005, hold_s, length_s)
    )
    if np.abs(tapped - held).max() <= 1e-4 * np.abs(held).max():
        return Release("none", hold_s)
    time_s = _fade_s(held, released, hold_s)
    gap_db = mel_db(Sound(released, RATE_HZ), Sound(_faded(held, hold_s, time_s), RATE_HZ))
    if gap_db > CLOSE_ENOUGH_DB:
        fall_db_per_s = _tail_fall(patch, key, hold_s)
        if fall_db_per_s is not None:
            return Release("tail", hold_s, CROSSFADE_S, gap_db, fall_db_per_s)
    return Release("fade", hold_s, time_s, gap_db)


def tail(patch: Patch, key: int, velocity: int, hold_s: float) -> Array:
    """The sound from key-up, faded in as the held sample fades out."""
    length_s = hold_s + _tail_s(patch) + STEP_S
    whole = render(
        patch, note=key, velocity=velocity, hold_s=hold_s, length_s=length_s, rate_hz=RATE_HZ
    ).samples
    after = whole[to_samples(hold_s) :]
    after = after[: to_samples(audible_s(after, levels_db(whole).max()))]
    after = after - _faded(after, 0.0, CROSSFADE_S)
    return after * np.minimum(np.linspace(10, 0, len(after)), 1)


def _telling_hold_s(patch: Patch, key: int) -> float:
    """The matched hold, unless the sound is too faint by then to show its release."""
    hold_s = min(patch["note.hold"], LONGEST_S)
    length_s = hold_s + 1.0
    held = render(patch, note=key, hold_s=length_s, length_s=length_s, rate_hz=RATE_HZ).samples
    levels = levels_db(held, _FINE_STEP_S)
    loud = np.flatnonzero(levels >= levels.max() - _FAINT_DB)
    if _FINE_STEP_S * loud[-1] >= hold_s:
        return hold_s
    return _FINE_STEP_S * float(np.flatnonzero(levels >= levels.max() - 10)[-1] + 1)


def _tail_s(patch: Patch) -> float:
    return min(synth_named(patch.synth).tail_s(patch), LONGEST_TAIL_S)


def _faded(held: Array, hold_s: float, time_s: float) -> Array:
    since_s = np.maximum(np.arange(len(held), dtype=np.float32) / RATE_HZ - hold_s, 0)
    return held * np.exp(-NEPERS_PER_STAGE / time_s * since_s)


def _fade_s(held: Array, released: Array, hold_s: float) -> float:
    """The fade that brings the held sound's level closest to the released one's."""
    step_s, first = _FINE_STEP_S, to_samples(hold_s)
    floor_db = levels_db(released, step_s).max() - 50
    source, wanted = (levels_db(samples[first:], step_s) for samples in (held, released))
    times_s = np.geomspace(0.005, 100, 200)
    since_s = step_s * (np.arange(len(source)) + 0.5)
    faded = source - 20 / np.log(10) * NEPERS_PER_STAGE * since_s / times_s[:, None]
    errors = np.abs(np.maximum(faded, floor_db) - np.maximum(wanted, floor_db)).sum(axis=1)
    return float(times_s[errors.argmin()])


def _tail_fall(patch: Patch, key: int, hold_s: float) -> float | None:
    """The fall that fits a tail to other holds; None if some would still jump out at key-up."""
    length_s = hold_s + 4.0
    held = render(patch, note=key, hold_s=length_s, length_s=length_s, rate_hz=RATE_HZ).samples
    step_s = 2 * STEP_S
    levels = levels_db(held, step_s)
    holds_s = step_s * (np.arange(len(levels)) + 0.5)
    faint_db = levels.max() - _FAINT_DB
    falls = np.append(0, np.geomspace(0.25, 200, 60))
    tails = np.interp(hold_s, holds_s, levels) - falls[:, None] * (holds_s - hold_s)
    jumps = (np.maximum(tails, faint_db) - np.maximum(levels, faint_db))[
        :, holds_s > _SHORTEST_HOLD_S
    ]
    costs = np.where(jumps.max(axis=1) <= _LOUDEST_JUMP_DB, np.abs(jumps).mean(axis=1), np.inf)
    return float(falls[costs.argmin()]) if np.isfinite(costs.min()) else None
