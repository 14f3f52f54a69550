"""A voice as the DX7 keeps it: 145 small whole numbers, in the order of its SysEx dump."""

import numpy as np

from ...arrays import Array
from ...patch.patch import Patch, nearest_patch
from .layout import KNOBS, PITCH_ENVELOPE, STRIDE
from .table import DX7_TABLE, OPERATORS

PLACES = np.array([DX7_TABLE.index(knob.name) for knob in KNOBS])
_LOWS = np.array([knob.low for knob in KNOBS])
HIGHEST = np.array([knob.high - knob.low for knob in KNOBS], dtype=np.uint8)


def voice_in(values: Array) -> Array:
    """The voice within a patch's values."""
    return (values[PLACES] - _LOWS).astype(np.uint8)


def voice_of(patch: Patch) -> Array:
    return voice_in(np.array(patch.values))


def operators_of(voice: Array) -> Array:
    """A view, shape (6, STRIDE)."""
    return voice[:PITCH_ENVELOPE].reshape(OPERATORS, STRIDE)


def values_of(voice: Array) -> Array:
    """A whole patch's values, with the note and the gain at their defaults."""
    values = DX7_TABLE.defaults()
    values[PLACES] = np.minimum(voice, HIGHEST) + _LOWS
    return values


def patch_of(voice: Array, name: str = "Untitled") -> Patch:
    """Numbers out of range, which cartridges do hold, become the highest allowed."""
    return nearest_patch(DX7_TABLE, values_of(voice), name)


PLAIN_VOICE = voice_in(DX7_TABLE.defaults())


def gain_of(patch: Patch) -> float:
    return 10 ** (patch["output.gain"] / 20)
