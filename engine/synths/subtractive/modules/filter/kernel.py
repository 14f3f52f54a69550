"""The filter, and the curve that its cutoff follows, in octaves above 1 Hz."""

import math
from collections.abc import Callable

import numpy as np

from .....arrays import Array
from .....dsp.filters import BAND, HIGH, LOW, add_filtered
from .....kernel import kernel
from .....patch.table import PITCH
from ... import layout
from ...layout import FILTER, LFO, VELOCITY
from .knobs import BAND_PASS, FIRST_STAGE_Q, HIGH_PASS, LOW_PASS_24


@kernel
def cutoff_curve(
    knobs: Array, note: float, softness: float, sweep: Array, lfo: Array, curve: Array
) -> None:
    """Fill `curve`, for the envelope's heights in `sweep`."""
    cutoff = math.log2(knobs[FILTER.cutoff]) - softness * knobs[VELOCITY.cutoff]
    cutoff += knobs[FILTER.key_track] / 100 * (note - knobs[PITCH]) / 12
    for frame in range(len(curve)):
        curve[frame] = (
            cutoff + knobs[FILTER.envelope] * sweep[frame] + knobs[LFO.cutoff] * lfo[frame]
        )


@kernel
def cutoff_curve_backward(
    knobs: Array, note: float, softness: float, sweep: Array, lfo: Array, d_curve: Array,
    d_lfo: Array, d_knobs: Array,
) -> tuple[Array, float]:  # fmt: skip
    """Returns the gradients of the sweep and of the softness."""
    d_cutoff = d_curve.sum()
    d_knobs[FILTER.key_track] += d_cutoff * (note - knobs[PITCH]) / 1200
    d_knobs[VELOCITY.cutoff] -= d_cutoff * softness
    d_knobs[FILTER.cutoff] += d_cutoff / (knobs[FILTER.cutoff] * math.log(2))
    d_knobs[FILTER.envelope] += (d_curve * sweep).sum()
    d_knobs[LFO.cutoff] += (d_curve * lfo).sum()
    d_lfo += d_curve * knobs[LFO.cutoff]
    return d_curve * knobs[FILTER.envelope], -d_cutoff * knobs[VELOCITY.cutoff]


@kernel
def stages(knobs: Array) -> list[tuple[float, int]]:
    """Each stage's Q and what it passes. The last is the resonant one."""
    kind = int(knobs[FILTER.type])
    last = (
        knobs[FILTER.resonance],
        HIGH if kind == HIGH_PASS else BAND if kind == BAND_PASS else LOW,
    )
    return [(FIRST_STAGE_Q, LOW), last] if kind == LOW_PASS_24 else [last]


def filtered(
    knobs: Array, curves: Array, signal: Array, rate_hz: int
) -> tuple[Array, Callable[[Array, Array, Array], Array]]:
    """One channel, shape (frames - 1, hop). The way back also returns the signal's gradient."""
    backwards = []
    for q, passed in stages(knobs):
        given, signal = signal, np.zeros_like(signal)
        backwards.append(add_filtered(given, curves[layout.CUTOFF_ROW], q, rate_hz, signal, passed))

    def backward(d_signal: Array, d_knobs: Array, d_curves: Array) -> Array:
        for stage in reversed(backwards):
            d_signal, d_cutoffs, d_q = stage(d_signal)
            d_curves[layout.CUTOFF_ROW] += d_cutoffs
            d_knobs[FILTER.resonance] += d_q * (stage is backwards[-1])
        return d_signal

    return signal, backward
