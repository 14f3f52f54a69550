"""The reverb in plain, batched PyTorch."""

import math

import numpy as np
import scipy.fft
import torch
from torch import Tensor

from .....dsp.plain import (
    constant,
    knob,
)
from ...layout import REVERB
from .kernel import NEPERS_PER_DECAY, response_samples, room_noise


def reverb(knobs: Tensor, exact_knobs: Tensor, dry: Tensor, rate_hz: int) -> Tensor:
    decays_ms = exact_knobs[:, REVERB.decay].tolist()
    lengths = np.array([[response_samples(decay_ms, rate_hz)] for decay_ms in decays_ms])
    taps = min(int(lengths.max()), dry.shape[1])
    ages = constant(np.arange(taps), knobs)
    bass, treble = constant(room_noise(rate_hz)[:, :taps], knobs)
    per_sample = NEPERS_PER_DECAY * 1000 / knob(knobs, REVERB.decay) / rate_hz
    fallen = per_sample * ages
    treble_fallen = fallen / (1 - knob(knobs, REVERB.damping) / 100)
    # The clamps keep clear of denormals, which are slow.
    response = bass * (-fallen.clamp(max=40)).exp() + treble * (-treble_fallen.clamp(max=40)).exp()
    response = response * torch.sqrt(2 * per_sample) * (ages < constant(lengths, knobs))
    size = 2 * scipy.fft.next_fast_len(math.ceil((dry.shape[1] + taps) / 2), real=True)
    spectrum = torch.fft.rfft(dry, size) * torch.fft.rfft(response, size)
    return torch.fft.irfft(spectrum, size)[:, : dry.shape[1]]
