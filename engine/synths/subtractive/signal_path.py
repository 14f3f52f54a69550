"""The whole signal path on the CPU kernels, with its gradients.

    oscillators → low-pass ─┬→ chorus → reverb
    noise → its own tone ───┘

Each stage returns its sound and a `backward` function. That takes the gradient of the sound,
and adds to the gradients of the knobs and of the control curves.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...dsp.frames import control_hop, frame_times_s
from ...patch.table import HOLD, MATCHED_VELOCITY, PITCH
from ..synth import Key
from . import layout
from .controls import control_curves, control_curves_backward
from .layout import CHORUS, REVERB, Backward
from .modules.chorus.kernel import chorus, chorus_backward
from .modules.filter.kernel import add_filter
from .modules.noise.kernel import add_noise
from .modules.oscillators.kernel import add_oscillator
from .modules.reverb.kernel import reverb


def render_key(knobs: Array, key: Key, samples: int, rate_hz: int) -> Array:
    times_s = frame_times_s(samples, rate_hz)
    curves, _ = control_curves(knobs, key.note, key.velocity, key.hold_s, times_s)
    return render_curves(knobs, curves, samples, rate_hz)[0]


def render_knobs(
    knobs: Array, samples: int, rate_hz: int
) -> tuple[Array, Callable[[Array], Array]]:
    """The patch's own note, and a function from the sound's gradient to the knobs'."""
    times_s = frame_times_s(samples, rate_hz)
    velocity = float(MATCHED_VELOCITY)
    curves, tape = control_curves(knobs, knobs[PITCH], velocity, knobs[HOLD], times_s)
    sound, signal_backward = render_curves(knobs, curves, samples, rate_hz)

    def backward(d_sound: Array) -> Array:
        d_knobs, d_curves = np.zeros_like(knobs), np.zeros_like(curves)
        signal_backward(d_sound, d_knobs, d_curves)
        control_curves_backward(knobs, times_s, tape, d_curves, d_knobs)
        return d_knobs

    return sound, backward


def render_curves(
    knobs: Array, curves: Array, samples: int, rate_hz: int
) -> tuple[Array, Backward]:
    """The sound for control curves given at `frame_times_s`."""
    frames = np.zeros((curves.shape[1] - 1, control_hop(rate_hz)), dtype=np.float32)
    sources = [_add_oscillators(knobs, curves, rate_hz, frames)]
    if curves[layout.NOISE_SOURCE].any():
        sources.append(add_noise(knobs, curves, rate_hz, frames))
    sound = dry = frames.ravel()[:samples]
    reverb_backward = None
    if knobs[CHORUS.mix] > 0:
        sound = chorus(knobs, sound, rate_hz)
    if knobs[REVERB.mix] > 0:
        sound, reverb_backward = reverb(knobs, sound, rate_hz)

    def backward(d_sound: Array, d_knobs: Array, d_curves: Array) -> None:
        if reverb_backward:
            d_sound = reverb_backward(d_sound, d_knobs)
        if knobs[CHORUS.mix] > 0:
            d_sound = chorus_backward(knobs, dry, float(rate_hz), d_sound, d_knobs)
        d_frames = np.zeros_like(frames)
        d_frames.ravel()[:samples] = d_sound
        for source_backward in sources:
            source_backward(d_frames, d_knobs, d_curves)

    return sound, backward


def _add_oscillators(knobs: Array, curves: Array, rate_hz: int, out: Array) -> Backward:
    mixed = np.zeros_like(out)
    stages = [
        add_oscillator(knobs, curves, index, rate_hz, mixed)
        for index in range(layout.OSCILLATORS)
        if curves[index].any()
    ]
    filter_backward = add_filter(knobs, curves, mixed, rate_hz, out)

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> None:
        d_mixed = filter_backward(d_out, d_knobs, d_curves)
        for stage in stages:
            stage(d_mixed, d_knobs, d_curves)

    return backward
