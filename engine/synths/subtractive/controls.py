"""From knobs and a key press to the control curves of all the modules."""

import numpy as np

from ...arrays import Array
from ...dsp.envelope import envelope, envelope_backward
from ...kernel import kernel
from ...patch.table import HOLD, MATCHED_VELOCITY
from . import layout
from .layout import LFO
from .modules.filter.kernel import cutoff_curve, cutoff_curve_backward
from .modules.modulation.kernel import (
    gain_curve,
    gain_curve_backward,
    lfo_backward,
    lfo_wave,
    note_curve,
    note_curve_backward,
)
from .modules.noise.kernel import tone_curve, tone_curve_backward
from .modules.oscillators.knobs import OFF_DB


@kernel
def control_curves(
    knobs: Array, note: float, velocity: float, hold_s: float, times_s: Array
) -> tuple[Array, Array]:
    """The curves at rising `times_s`, shape (CURVE_ROWS, frames), and what the backward needs."""
    curves, tape = np.zeros((layout.CURVE_ROWS, len(times_s))), np.zeros((6, len(times_s)))
    heights, sweep, lfo, softness = tape[:4], tape[4], tape[5], 1 - velocity / MATCHED_VELOCITY
    lfo_wave(knobs, times_s, lfo)
    for source in range(len(heights)):
        if knobs[layout.LEVEL[source]] > OFF_DB:
            heights[source] = envelope(knobs[layout.ENVELOPE[source] :], hold_s, times_s)
            gain_curve(knobs, source, softness, heights[source], lfo, curves[source])
    sweep[:] = envelope(knobs[layout.FILTER_ENVELOPE :], hold_s, times_s)
    note_curve(knobs, note, times_s, lfo, curves[layout.NOTE_ROW])
    cutoff_curve(knobs, note, softness, sweep, lfo, curves[layout.CUTOFF_ROW])
    tone_curve(knobs, heights[layout.NOISE_SOURCE], curves[layout.TONE_ROW])
    curves[layout.WIDTH_ROW] = knobs[LFO.width] * lfo
    return curves, tape


@kernel
def control_curves_backward(
    knobs: Array, times_s: Array, tape: Array, d_curves: Array, d_knobs: Array
) -> None:
    """Add to `d_knobs` the gradients for the patch's own note, hold and velocity.

    A module that is off gets no gradient: the search, not the descent, turns modules on.
    """
    heights, sweep, lfo, d_lfo = tape[:4], tape[4], tape[5], np.zeros(len(times_s))
    note_curve_backward(knobs, times_s, lfo, d_curves[layout.NOTE_ROW], d_lfo, d_knobs)
    d_sweep = cutoff_curve_backward(knobs, sweep, lfo, d_curves[layout.CUTOFF_ROW], d_lfo, d_knobs)
    d_knobs[LFO.width] += (d_curves[layout.WIDTH_ROW] * lfo).sum()
    d_lfo += d_curves[layout.WIDTH_ROW] * knobs[LFO.width]
    for source in range(len(heights)):
        if knobs[layout.LEVEL[source]] > OFF_DB:
            own = heights[source]
            d_heights = gain_curve_backward(
                knobs, source, own, lfo, d_curves[source], d_lfo, d_knobs
            )
            if source == layout.NOISE_SOURCE:
                d_heights += tone_curve_backward(knobs, own, d_curves[layout.TONE_ROW], d_knobs)
            _envelope_backward(knobs, layout.ENVELOPE[source], times_s, d_heights, d_knobs)
    _envelope_backward(knobs, layout.FILTER_ENVELOPE, times_s, d_sweep, d_knobs)
    lfo_backward(knobs, times_s, lfo, d_lfo, d_knobs)


@kernel
def _envelope_backward(
    knobs: Array, first: int, times_s: Array, d_heights: Array, d_knobs: Array
) -> None:
    d_hold = envelope_backward(knobs[first:], knobs[HOLD], times_s, d_heights, d_knobs[first:])
    d_knobs[HOLD] += d_hold
