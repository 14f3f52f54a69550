"""The filter, and the curve that its cutoff follows, in octaves above 1 Hz."""

import math
from collections.abc import Callable

from .....arrays import Array
from .....dsp.filters import add_filtered
from .....kernel import kernel
from .....patch.table import PITCH
from ... import layout
from ...layout import FILTER, LFO, VELOCITY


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
    knobs: Array, sweep: Array, lfo: Array, d_curve: Array, d_lfo: Array, d_knobs: Array
) -> Array:
    """Returns the gradient of the sweep."""
    d_knobs[FILTER.cutoff] += d_curve.sum() / (knobs[FILTER.cutoff] * math.log(2))
    d_knobs[FILTER.envelope] += (d_curve * sweep).sum()
    d_knobs[LFO.cutoff] += (d_curve * lfo).sum()
    d_lfo += d_curve * knobs[LFO.cutoff]
    return d_curve * knobs[FILTER.envelope]


def add_filter(
    knobs: Array, curves: Array, signal: Array, rate_hz: int, out: Array
) -> Callable[[Array, Array, Array], Array]:
    """Add the filtered `signal` to `out`. The way back also returns the signal's gradient."""
    filtered = add_filtered(
        signal, curves[layout.CUTOFF_ROW], knobs[FILTER.resonance], rate_hz, out
    )

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> Array:
        d_signal, d_curves[layout.CUTOFF_ROW], d_q = filtered(d_out)
        d_knobs[FILTER.resonance] += d_q
        return d_signal

    return backward
