"""What a patch does when its key comes up, found by listening."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Array
from ...audio.measures import mel_db
from ...audio.sound import Sound
from ...audio.units import NEPERS_PER_DB
from ...patch.patch import Patch
from ...patch.table import MATCHED_VELOCITY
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
_FADES_S = np.geomspace(0.005, 100, 200)
_STACCATO_S = 0.2
# How much the matched hold counts, and the staccato one.
_WEIGHTS = (0.75, 0.25)
_TAP_S, _SAME_SOUND, _LOUD_DB, _FADE_RANGE_DB = 0.005, 1e-4, 10, 50
_LONGER_HOLD_S, _FALLS_DB_PER_S = 4.0, np.append(0, np.geomspace(0.25, 200, 60))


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
    """The release that comes closest both at the matched hold and on a staccato note."""
    hold_s = min(patch["note.hold"], LONGEST_S)
    length_s = max(hold_s, _STACCATO_S) + _tail_s(patch) + STEP_S

    def played(down_s: float) -> Array:
        return render(patch, note=key, hold_s=down_s, length_s=length_s, rate_hz=RATE_HZ).samples

    tapped, held = played(_TAP_S), played(length_s)
    if np.abs(tapped - held).max() <= _SAME_SOUND * np.abs(held).max():
        return Release("none", hold_s)
    # A sound that has died away by key-up says nothing of its release.
    levels = levels_db(held, _FINE_STEP_S)
    loud_s = _FINE_STEP_S * float(np.flatnonzero(levels >= levels.max() - _LOUD_DB)[-1] + 1)
    holds_s = (hold_s, min(loud_s, _STACCATO_S))
    released = [played(down_s) for down_s in holds_s]

    def gaps_db(imitation: Callable[[float], Array]) -> Array:
        pairs = zip(released, map(imitation, holds_s), strict=True)
        return np.array([mel_db(Sound(a, RATE_HZ), Sound(b, RATE_HZ)) for a, b in pairs])

    errors = [_fade_errors(held, *pair) for pair in zip(released, holds_s, strict=True)]
    time_s = float(_FADES_S[np.dot(_WEIGHTS, errors).argmin()])
    fade_gaps_db = gaps_db(lambda down_s: _faded(held, down_s, time_s))
    fade = Release("fade", hold_s, time_s, float(fade_gaps_db.max()))
    fall = _tail_fall(patch, key, hold_s) if fade.gap_db > CLOSE_ENOUGH_DB else None
    if fall is None:
        return fade
    recorded = tail(patch, key, MATCHED_VELOCITY, hold_s)

    def with_tail(down_s: float) -> Array:
        sound = _faded(held, down_s, CROSSFADE_S)
        after = sound[to_samples(down_s) :][: len(recorded)]
        after += recorded[: len(after)] * 10 ** (fall * (hold_s - down_s) / 20)
        return sound

    if np.dot(_WEIGHTS, gaps_db(with_tail)) >= np.dot(_WEIGHTS, fade_gaps_db):
        return fade
    return Release("tail", hold_s, CROSSFADE_S, fade.gap_db, fall)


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


def _tail_s(patch: Patch) -> float:
    return min(synth_named(patch.synth).tail_s(patch), LONGEST_TAIL_S)


def _faded(held: Array, hold_s: float, time_s: float) -> Array:
    since_s = np.maximum(np.arange(len(held), dtype=np.float32) / RATE_HZ - hold_s, 0)
    return held * np.exp(-NEPERS_PER_STAGE / time_s * since_s)


def _fade_errors(held: Array, released: Array, hold_s: float) -> Array:
    """For each of _FADES_S, the mean gap in dB between the faded and the released levels."""
    source, wanted = (levels_db(samples, _FINE_STEP_S) for samples in (held, released))
    since_s = np.maximum(_FINE_STEP_S * (np.arange(len(source)) + 0.5) - hold_s, 0)
    faded = source - NEPERS_PER_STAGE / NEPERS_PER_DB * since_s / _FADES_S[:, None]
    floor_db = wanted.max() - _FADE_RANGE_DB
    gaps = np.abs(np.maximum(faded, floor_db) - np.maximum(wanted, floor_db))
    return gaps.sum(axis=1) / np.count_nonzero(wanted > floor_db)


def _tail_fall(patch: Patch, key: int, hold_s: float) -> float | None:
    """The fall that fits a tail to other holds; None if some would still jump out at key-up."""
    length_s = hold_s + _LONGER_HOLD_S
    held = render(patch, note=key, hold_s=length_s, length_s=length_s, rate_hz=RATE_HZ).samples
    step_s = 2 * STEP_S
    levels = levels_db(held, step_s)
    holds_s = step_s * (np.arange(len(levels)) + 0.5)
    faint_db = levels.max() - _FAINT_DB
    tails = np.interp(hold_s, holds_s, levels) - _FALLS_DB_PER_S[:, None] * (holds_s - hold_s)
    jumps = (np.maximum(tails, faint_db) - np.maximum(levels, faint_db))[
        :, holds_s > _SHORTEST_HOLD_S
    ]
    costs = np.where(jumps.max(axis=1) <= _LOUDEST_JUMP_DB, np.abs(jumps).mean(axis=1), np.inf)
    return float(_FALLS_DB_PER_S[costs.argmin()]) if np.isfinite(costs.min()) else None
