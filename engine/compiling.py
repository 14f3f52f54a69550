"""Compiling kernels ahead of their first use.

It works by doing small pieces of real work, so that it needs no list of kernels. It doesn't import
PyTorch, which may still be downloading.
"""

import numpy as np

from .audio.sound import Sound
from .patch.patch import Patch, nearest_patch
from .pipeline import match
from .play.instrument import warm_up
from .synths.playing import prepare
from .synths.rendering import render

_RATE_HZ = 44_100
_LENGTH_S = 0.4
_BLOCK = 256


def compile_kernels(synth: str) -> None:
    """Compile, or load, what `synth` needs to match, refine, render and play."""
    plain = match(_pluck(), synth=synth).patch
    # With every knob near the middle, every part is on. A delayed envelope would never begin.
    knobs = plain.table.parameters
    middles = np.array(
        [knob.value_at(0 if knob.name.endswith(".delay") else 0.6) for knob in knobs]
    )
    busy = nearest_patch(plain.table, middles)
    for patch in (plain, busy):
        _note(patch, stereo=False)
        warm_up(prepare(patch, _RATE_HZ, _BLOCK))
    match(_note(busy, stereo=True), start_from=busy)


def _pluck() -> Sound:
    times_s = np.arange(round(_LENGTH_S * _RATE_HZ)) / _RATE_HZ
    samples = (times_s * 220 % 1 - 0.5) * np.exp(-8 * times_s)
    return Sound(samples.astype(np.float32), _RATE_HZ)


def _note(patch: Patch, *, stereo: bool) -> Sound:
    return render(patch, note=57, hold_s=_LENGTH_S / 2, length_s=_LENGTH_S, stereo=stereo)
