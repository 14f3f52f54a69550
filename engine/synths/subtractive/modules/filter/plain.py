"""The filter in plain, batched PyTorch."""

from torch import Tensor

from .....dsp.filters_plain import lowpass_plain
from .....dsp.plain import (
    envelope,
    knob,
)
from ... import layout
from ...layout import FILTER, LFO


def cutoff_curve(knobs: Tensor, lfo: Tensor, times_s: Tensor) -> Tensor:
    """The filter's cutoff in octaves above 1 Hz, shape (batch, frames)."""
    sweep = knob(knobs, FILTER.envelope) * envelope(knobs, layout.FILTER_ENVELOPE, times_s)
    return knob(knobs, FILTER.cutoff).log2() + sweep + knob(knobs, LFO.cutoff) * lfo


def filtered(knobs: Tensor, signal: Tensor, cutoffs_oct: Tensor, rate_hz: int) -> Tensor:
    return lowpass_plain(signal, cutoffs_oct, knob(knobs, FILTER.resonance), rate_hz)
