"""The signal path in plain, batched PyTorch: for CUDA and MPS, and the oracle for the kernels.

As in the kernels, a module that is off gets no gradient, so a patch's gradient doesn't depend on
the others in its batch.
"""

import torch
from torch import Tensor

from ...dsp.filters import BUTTERWORTH_Q
from ...dsp.filters_plain import lowpass_plain
from ...dsp.frames import control_hop, frame_times_s
from ...dsp.plain import envelope, exact, knob, mixed_in, placed, ramped
from . import layout
from .layout import CHORUS, REVERB
from .modules.chorus.plain import chorus
from .modules.filter.plain import cutoff_curve, filtered
from .modules.modulation.plain import gain_curve, lfo_wave, note_curve
from .modules.noise.plain import noise, tone_curve
from .modules.oscillators.knobs import OFF_DB
from .modules.oscillators.plain import oscillator
from .modules.reverb.plain import reverb


def render_plain(
    knobs: Tensor, samples: int, rate_hz: int, framewise: Tensor | None = None
) -> Tensor:
    """Each patch's own note, shape (batch, samples), in the type and on the device of `knobs`.

    `knobs` has shape (batch, flat knobs). `framewise`, shape (batch, 3, frames at
    `frame_times_s`), replaces the gains of oscillators 1 and 2, and the cutoff in octaves.
    """
    exact_knobs, exact_times_s = exact(knobs), torch.from_numpy(frame_times_s(samples, rate_hz))
    exact_lfo = lfo_wave(exact_knobs, exact_times_s)
    notes = note_curve(exact_knobs, exact_lfo, exact_times_s)
    times_s, lfo = placed(exact_times_s, knobs), placed(exact_lfo, knobs)
    hop = control_hop(rate_hz)
    on = [bool((exact_knobs[:, level] > OFF_DB).any()) for level in layout.LEVEL]

    mixed = knobs.new_zeros(len(knobs), (len(times_s) - 1) * hop)
    for index in range(layout.OSCILLATORS):
        if framewise is not None and index < 2:
            gains = framewise[:, index]
        elif on[index]:
            heights = envelope(knobs, layout.ENVELOPE[index], times_s)
            gains = gain_curve(knobs, index, heights, lfo)
        else:
            continue
        mixed = mixed + ramped(gains, hop) * oscillator(knobs, exact_knobs, index, notes, rate_hz)
    cutoffs = cutoff_curve(knobs, lfo, times_s) if framewise is None else framewise[:, 2]
    sound = filtered(knobs, mixed, cutoffs, rate_hz)

    if on[layout.NOISE_SOURCE]:
        heights = envelope(knobs, layout.ENVELOPE[layout.NOISE_SOURCE], times_s)
        gains = ramped(gain_curve(knobs, layout.NOISE_SOURCE, heights, lfo), hop)
        hiss = gains * noise(knobs, gains.shape[1], rate_hz)
        tones = tone_curve(knobs, heights)
        sound = sound + lowpass_plain(hiss, tones, BUTTERWORTH_Q, rate_hz)

    sound = sound[:, :samples]
    if (exact_knobs[:, CHORUS.mix] > 0).any():
        sound = mixed_in(sound, chorus(knobs, exact_knobs, sound, rate_hz), knob(knobs, CHORUS.mix))
    if (exact_knobs[:, REVERB.mix] > 0).any():
        sound = mixed_in(sound, reverb(knobs, exact_knobs, sound, rate_hz), knob(knobs, REVERB.mix))
    return sound
