"""The control curves of `controls`, in plain, batched PyTorch.

Pitch is summed into phase, where float32 would drift, and MPS has no float64. So pitch and the
LFO are worked out on the CPU, from `exact` knobs, once a frame; the rest stays on the device.
"""

import math

import torch
from torch import Tensor

from ...audio.units import NEPERS_PER_DB
from ...dsp.envelope import MIN_CURVE
from ...patch.table import HOLD, PITCH
from . import layout as at
from .controls import OFF_GAIN
from .table import OFF_DB


def exact(values: Tensor) -> Tensor:
    """`values` on the CPU in float64."""
    return values.cpu().double()


def placed(values: Tensor, like: Tensor) -> Tensor:
    """`values` in the type of `like`, and only then on its device."""
    return values.to(like.dtype).to(like.device)


def knob(knobs: Tensor, place: int) -> Tensor:
    """One knob of every patch, shape (batch, 1)."""
    return knobs[:, place : place + 1]


def lfo_wave(knobs: Tensor, times_s: Tensor) -> Tensor:
    """The LFO, faded in, shape (batch, frames). It is still while it moves nothing."""
    on = (knobs[:, [at.LFO_PITCH, at.LFO_LEVEL, at.LFO_CUTOFF]] != 0).any(dim=1, keepdim=True)
    turns = knob(knobs, at.LFO_RATE) * times_s + knob(knobs, at.LFO_PHASE) / 360
    fade = _progress(1000 * times_s, knob(knobs, at.LFO_FADE))
    return on * fade * torch.sin(2 * math.pi * turns)


def note_curve(knobs: Tensor, lfo: Tensor, times_s: Tensor) -> Tensor:
    """The pitch in MIDI notes, shape (batch, frames)."""
    slid = _segment(1000 * times_s, knob(knobs, at.SLIDE_DECAY), knob(knobs, at.SLIDE_CURVE))
    vibrato = knob(knobs, at.LFO_PITCH) / 100 * lfo
    return knob(knobs, PITCH) + knob(knobs, at.SLIDE) * (1 - slid) + vibrato


def gain_curve(knobs: Tensor, source: int, heights: Tensor, lfo: Tensor) -> Tensor:
    """A source's gain for its envelope's `heights`, shape (batch, frames)."""
    level_db = knob(knobs, at.LEVEL[source])
    level = (level_db > OFF_DB) * (torch.exp(level_db * NEPERS_PER_DB) - OFF_GAIN)
    tremolo = 1 + knob(knobs, at.LFO_LEVEL) / 200 * (lfo - 1)
    return level * torch.exp(knob(knobs, at.GAIN) * NEPERS_PER_DB) * (heights * tremolo) ** 2


def cutoff_curve(knobs: Tensor, lfo: Tensor, times_s: Tensor) -> Tensor:
    """The filter's cutoff in octaves above 1 Hz, shape (batch, frames)."""
    sweep = knob(knobs, at.SWEEP) * envelope(knobs, at.FILTER_ENVELOPE, times_s)
    return knob(knobs, at.CUTOFF).log2() + sweep + knob(knobs, at.LFO_CUTOFF) * lfo


def tone_curve(knobs: Tensor, heights: Tensor) -> Tensor:
    """The noise's cutoff in octaves above 1 Hz, shape (batch, frames)."""
    return knob(knobs, at.NOISE_TONE).log2() + knob(knobs, at.NOISE_SWEEP) * heights


def envelope(knobs: Tensor, first: int, times_s: Tensor) -> Tensor:
    """Heights from 0 to 1, shape (batch, frames), of the envelope whose knobs start at `first`."""
    own, hold_s = knobs[:, first : first + at.ENVELOPE_KNOBS].split(1, dim=1), knob(knobs, HOLD)
    risen_ms = 1000 * torch.where(times_s < hold_s, times_s, hold_s) - own[at.DELAY]
    fallen_ms = risen_ms - own[at.ATTACK] - own[at.PEAK_HOLD]
    attack = _segment(risen_ms, own[at.ATTACK], own[at.ATTACK_CURVE])
    decay = _segment(fallen_ms, own[at.DECAY], own[at.DECAY_CURVE])
    release = _segment(1000 * (times_s - hold_s), own[at.RELEASE], own[at.RELEASE_CURVE])
    return (attack + (own[at.SUSTAIN] / 100 - 1) * decay) * (1 - release)


def _progress(elapsed_ms: Tensor, length_ms: Tensor) -> Tensor:
    share = elapsed_ms / length_ms
    return torch.where(share < 1, share, 1.0) * (elapsed_ms > 0)


def _segment(elapsed_ms: Tensor, length_ms: Tensor, curve: Tensor) -> Tensor:
    """0 before the segment, 1 after it, and a bent rise between."""
    # A straight segment keeps its curve's gradient, or descent could never bend it.
    curve = torch.where(curve.abs() > MIN_CURVE, curve, curve - curve.detach() + MIN_CURVE)
    share = _progress(elapsed_ms, length_ms)
    # Near straight, the quotient's gradient is lost to rounding in float32, so a series stands in.
    series = share * (1 + curve * (share - 1) * (1 / 2 + curve * (2 * share - 1) / 12))
    bent = torch.where(curve.abs() < 0.02, series, torch.expm1(curve * share) / torch.expm1(curve))
    return torch.where(share < 1, bent, 1.0)


def ramped(edges: Tensor, hop: int) -> Tensor:
    """Lines between values at frame edges: (batch, frames) to (batch, (frames - 1) × hop)."""
    shares = torch.arange(hop, dtype=edges.dtype, device=edges.device) / hop
    starts, ends = edges[:, :-1, None], edges[:, 1:, None]
    return (starts + (ends - starts) * shares).flatten(1)


def running_phase(steps: Tensor, hop: int, like: Tensor) -> Tensor:
    """The phase in cycles from 0, shape (batch, frames, hop), in the type and place of `like`.

    `steps`, shape (batch, frames), are `exact` cycles a sample. Each frame's start is wrapped
    before it is rounded, so the error doesn't grow with time.
    """
    starts = (hop * (steps.cumsum(dim=1) - steps)).frac()
    within = torch.arange(hop, dtype=like.dtype, device=like.device)
    return placed(starts, like)[..., None] + placed(steps, like)[..., None] * within
