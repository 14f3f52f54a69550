"""The chorus in plain, batched PyTorch."""

import math

import torch
from torch import Tensor
from torch.nn.functional import pad

from .....dsp.frames import control_hop
from .....dsp.plain import (
    knob,
    running_phase,
)
from ...layout import CHORUS


def chorus(knobs: Tensor, exact_knobs: Tensor, dry: Tensor, rate_hz: int) -> Tensor:
    samples, hop = dry.shape[1], control_hop(rate_hz)
    steps = (knob(exact_knobs, CHORUS.rate) / rate_hz).expand(-1, math.ceil(samples / hop))
    swing = torch.sin(2 * math.pi * running_phase(steps, hop, knobs).flatten(1)[:, :samples])
    delay = knob(knobs, CHORUS.delay) / 1000 * rate_hz
    # Counted from each sample, not from the start, so that float32 keeps the fraction.
    offsets = -delay * (1 + knob(knobs, CHORUS.depth) / 100 * swing)
    whole = offsets.detach().floor()
    share, below = offsets - whole, whole.long() + torch.arange(samples, device=dry.device)
    after_silence = pad(dry, (1, 0))
    a, b, c, d = (after_silence.gather(1, (below + tap).clamp(0, samples)) for tap in range(4))
    first, second, third = (c - a) / 2, a - 2.5 * b + 2 * c - d / 2, (d - a) / 2 + 1.5 * (b - c)
    return b + share * (first + share * (second + share * third))
