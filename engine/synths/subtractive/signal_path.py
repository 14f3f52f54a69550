"""The whole signal path on the CPU kernels, with its gradients.

    oscillators → filter ───┬→ drive → chorus → delay → reverb
    noise → its own tone ───┘

A stereo sound is a mid and a side, shape (2, samples); the mono one is that mid, shape (samples,).
Each stage returns its sound and a `backward` function. That takes the gradient of the sound,
and adds to the gradients of the knobs and of the control curves.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Array
from ...dsp.frames import control_hop, frame_times_s
from ..synth import Key
from . import layout
from .controls import control_curves, own_curves
from .layout import CHORUS, DELAY, DRIVE, OUTPUT, REVERB, UNISON, Backward
from .modules.chorus.kernel import chorus
from .modules.delay.kernel import delay
from .modules.drive.kernel import drive
from .modules.filter.kernel import filtered
from .modules.noise.kernel import add_noise
from .modules.oscillators.kernel import add_oscillator
from .modules.reverb.kernel import reverb

_EFFECTS = ((DRIVE.amount, drive), (CHORUS.mix, chorus), (DELAY.mix, delay), (REVERB.mix, reverb))


def render_key(knobs: Array, key: Key, samples: int, rate_hz: int, *, stereo: bool) -> Array:
    times_s = frame_times_s(samples, rate_hz)
    curves, _ = control_curves(knobs, key.note, key.velocity, key.hold_s, times_s)
    return render_curves(knobs, curves, samples, rate_hz, stereo=stereo)[0]


def render_keys(
    knobs: Array, keys: Sequence[tuple[float, Key]], ring_s: float, samples: int, rate_hz: int
) -> Array:
    """Key presses with their start times, in stereo. Each sounds for `ring_s` after its release."""
    dry, sound = knobs.copy(), np.zeros((2, samples), dtype=np.float32)
    dry[[DELAY.mix, REVERB.mix, OUTPUT.width]] = 0, 0, 100
    for strike, (start_s, key) in enumerate(keys):
        span = sound[:, round(start_s * rate_hz) :][:, : round((key.hold_s + ring_s) * rate_hz)]
        if count := span.shape[1]:
            times_s = frame_times_s(count, rate_hz)
            curves, _ = control_curves(knobs, key.note, key.velocity, key.hold_s, times_s)
            span += render_curves(dry, curves, count, rate_hz, stereo=True, strike=strike)[0]
    for switch, effect in _EFFECTS[-2:]:
        sound = effect(knobs, sound, rate_hz)[0] if knobs[switch] > 0 else sound
    sound[1] *= knobs[OUTPUT.width] / 100
    return sound


def render_knobs(
    knobs: Array, samples: int, rate_hz: int, *, stereo: bool = False
) -> tuple[Array, Callable[[Array], Array]]:
    """The patch's own note, and a function from the sound's gradient to the knobs'."""
    curves, curves_backward = own_curves(knobs, frame_times_s(samples, rate_hz))
    sound, signal_backward = render_curves(knobs, curves, samples, rate_hz, stereo=stereo)

    def backward(d_sound: Array) -> Array:
        d_knobs, d_curves = np.zeros_like(knobs), np.zeros_like(curves)
        signal_backward(d_sound, d_knobs, d_curves)
        curves_backward(d_curves, d_knobs)
        return d_knobs

    return sound, backward


def render_curves(
    knobs: Array,
    curves: Array,
    samples: int,
    rate_hz: int,
    *,
    stereo: bool = False,
    strike: int = 0,
) -> tuple[Array, Backward]:
    """The sound for control curves given at `frame_times_s`."""
    # The drive works on left and right, so it needs the side even for a mono sound.
    is_spread = bool(knobs[UNISON.voices] > 1 and (stereo or knobs[DRIVE.amount] > 0))
    shape = (2 if stereo or is_spread else 1, curves.shape[1] - 1, control_hop(rate_hz))
    frames = np.zeros(shape, dtype=np.float32)
    sources = [_add_oscillators(knobs, curves, rate_hz, strike, frames[: 1 + is_spread])]
    if curves[layout.NOISE_SOURCE].any():
        sources.append(add_noise(knobs, curves, rate_hz, frames[0]))
    sound, effects = frames.reshape(len(frames), -1)[:, :samples], []
    for switch, effect in _EFFECTS:
        if knobs[switch] > 0:
            sound, effect_backward = effect(knobs, sound, rate_hz)
            effects.append(effect_backward)
    levels = np.array([[1], [knobs[OUTPUT.width] / 100]], dtype=np.float32)

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> None:
        d_sound = d_out * levels if stereo else np.pad(d_out[None], ((0, len(sound) - 1), (0, 0)))
        if stereo:
            d_knobs[OUTPUT.width] += (d_out[1] * sound[1]).sum() / 100
        for effect_backward in reversed(effects):
            d_sound = effect_backward(d_sound, d_knobs)
        d_frames = np.zeros_like(frames)
        d_frames.reshape(len(frames), -1)[:, :samples] = d_sound
        for source, d_own in zip(sources, (d_frames, d_frames[0]), strict=False):
            source(d_own, d_knobs, d_curves)

    return sound * levels if stereo else sound[0], backward


def _add_oscillators(
    knobs: Array, curves: Array, rate_hz: int, strike: int, out: Array
) -> Backward:
    buses = np.zeros((2 * len(out) - 1, *out.shape[1:]), dtype=np.float32)
    stages = [
        add_oscillator(knobs, curves, index, rate_hz, strike, buses)
        for index in range(layout.OSCILLATORS)
        if curves[index].any()
    ]
    spread, apart = np.float32(knobs[UNISON.spread] / 100), buses[1:2] - buses[2:]
    channels = [buses.sum(axis=0), *apart * spread]
    out[:], filters = zip(*(filtered(knobs, curves, c, rate_hz) for c in channels), strict=True)

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> None:
        d_mid, *d_sides = (back(d_out[i], d_knobs, d_curves) for i, back in enumerate(filters))
        d_buses = d_mid[None]
        for d_side in d_sides:
            d_knobs[UNISON.spread] += (d_side * apart).sum() / 100
            d_buses = np.stack([d_mid, d_mid + d_side * spread, d_mid - d_side * spread])
        for stage in stages:
            stage(d_buses, d_knobs, d_curves)

    return backward
