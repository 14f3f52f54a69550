"""Offline rendering of one note of any patch."""

import numpy as np

from ..audio.sound import Sound
from ..dsp.frames import end_fade
from ..errors import PatchError
from ..patch.patch import Patch
from ..patch.table import MATCHED_VELOCITY
from . import synth_named
from .synth import Key, StereoSynth

DEFAULT_RATE_HZ = 44_100
MAX_RENDER_S = 600.0


def render(
    patch: Patch,
    *,
    note: float | None = None,
    velocity: float = MATCHED_VELOCITY,
    hold_s: float | None = None,
    length_s: float | None = None,
    rate_hz: int = DEFAULT_RATE_HZ,
    stereo: bool = False,
) -> Sound:
    """Play one note. With no options it is the note that was matched.

    With `hold_s` and no `length_s`, the sound lasts until its release has ended. In `stereo`
    it also has a side.
    """
    synth = synth_named(patch.synth)
    key = Key(
        _within("note", patch["note.pitch"] if note is None else note, 0, 127),
        _within("velocity", velocity, 1, 127),
        _within("hold", patch["note.hold"] if hold_s is None else hold_s, 0, MAX_RENDER_S),
    )
    if length_s is None:
        ring_s = min(key.hold_s + synth.tail_s(patch), MAX_RENDER_S)
        length_s = patch["note.length"] if hold_s is None else ring_s
    _within("length", length_s, 0.001, MAX_RENDER_S)
    _within("rate", rate_hz, 8_000, 384_000)
    count = round(length_s * rate_hz)
    fade = end_fade(count, rate_hz)
    if stereo and isinstance(synth, StereoSynth):
        mid, side = synth.render_stereo(patch, key, count, rate_hz) * fade
    else:
        mid, side = synth.render(patch, key, count, rate_hz) * fade, np.zeros_like(fade)
    return Sound(mid, rate_hz, patch.name, side=side if stereo else None)


def _within(what: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise PatchError(f"{what} is {value:g}, outside {low:g} to {high:g}")
    return float(value)
