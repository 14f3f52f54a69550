"""The whole signal path on the CPU kernels, with its gradients.

    oscillators → low-pass ─┬→ chorus → reverb
    noise → its own tone ───┘

Each stage returns its sound and a `backward` function. That takes the gradient of the sound,
and adds to the gradients of the knobs and of the control curves.
"""

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...dsp.filters import BUTTERWORTH_Q, coefficients, lowpass, lowpass_backward
from ...patch.table import HOLD, MATCHED_VELOCITY, PITCH
from ..synth import Key
from . import layout as at
from .controls import control_curves, control_curves_backward
from .modules.chorus.kernel import chorus, chorus_backward
from .modules.noise import kernel as noise
from .modules.oscillators import kernel as oscillator
from .modules.oscillators.wavetables import LIMITS, wavetables, wavetables_backward
from .modules.reverb.kernel import reverb

CONTROL_RATE_HZ = 1000
Backward = Callable[[Array, Array, Array], None]


def control_hop(rate_hz: int) -> int:
    return round(rate_hz / CONTROL_RATE_HZ)


def frame_times_s(samples: int, rate_hz: int) -> Array:
    """The edges of the control frames that cover `samples`."""
    hop = control_hop(rate_hz)
    return np.arange(math.ceil(samples / hop) + 1) * (hop / rate_hz)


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
    if curves[at.NOISE_SOURCE].any():
        sources.append(_add_noise(knobs, curves, rate_hz, frames))
    sound = dry = frames.ravel()[:samples]
    reverb_backward = None
    if knobs[at.CHORUS_MIX] > 0:
        sound = chorus(knobs, sound, rate_hz)
    if knobs[at.REVERB_MIX] > 0:
        sound, reverb_backward = reverb(knobs, sound, rate_hz)

    def backward(d_sound: Array, d_knobs: Array, d_curves: Array) -> None:
        if reverb_backward:
            d_sound = reverb_backward(d_sound, d_knobs)
        if knobs[at.CHORUS_MIX] > 0:
            d_sound = chorus_backward(knobs, dry, float(rate_hz), d_sound, d_knobs)
        d_frames = np.zeros_like(frames)
        d_frames.ravel()[:samples] = d_sound
        for source_backward in sources:
            source_backward(d_frames, d_knobs, d_curves)

    return sound, backward


def _add_filtered(
    signal: Array, cutoffs_oct: Array, q: float, rate_hz: int, out: Array
) -> Callable[[Array], tuple[Array, Array, float]]:
    rows = coefficients(cutoffs_oct, q, float(rate_hz))
    tape = np.empty((*signal.shape, 2), dtype=np.float32)
    lowpass(signal, rows, np.zeros(2), out, tape)
    return lambda d_out: lowpass_backward(rows, tape, d_out)


def _add_oscillators(knobs: Array, curves: Array, rate_hz: int, out: Array) -> Backward:
    mixed = np.zeros_like(out)
    stages = [
        _add_oscillator(knobs, curves, index, rate_hz, mixed)
        for index in range(at.OSCILLATORS)
        if curves[index].any()
    ]
    filter_backward = _add_filtered(mixed, curves[at.CUTOFF_ROW], knobs[at.RESONANCE], rate_hz, out)

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> None:
        d_mixed, d_curves[at.CUTOFF_ROW], d_q = filter_backward(d_out)
        d_knobs[at.RESONANCE] += d_q
        for stage in stages:
            stage(d_mixed, d_knobs, d_curves)

    return backward


def _add_oscillator(knobs: Array, curves: Array, index: int, rate_hz: int, out: Array) -> Backward:
    notes = curves[at.NOTE_ROW] + oscillator.interval_st(knobs, index)
    steps = oscillator.cycles_per_sample(notes, float(rate_hz))
    ratios, weights = oscillator.unison(knobs)
    rows = oscillator.table_rows(steps * ratios[-1])
    limits = LIMITS[rows.min() : rows.max() + 1]
    inputs = (wavetables(knobs, index, limits), rows - rows.min(), curves[index], steps)
    oscillator.oscillate(*inputs, ratios, weights, np.zeros(len(ratios)), out)

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> None:
        d_tables, d_curves[index], d_steps, d_ratios, d_weights = oscillator.oscillate_backward(
            *inputs, ratios, weights, d_out
        )
        wavetables_backward(knobs, index, limits, d_tables, d_knobs)
        oscillator.unison_backward(knobs, d_ratios, d_weights, d_knobs)
        d_notes = d_steps * steps * (math.log(2) / 12)
        d_curves[at.NOTE_ROW, :-1] += d_notes / 2
        d_curves[at.NOTE_ROW, 1:] += d_notes / 2
        if index:
            d_knobs[at.TUNE[index]] += d_notes.sum()
            d_knobs[at.FINE[index]] += d_notes.sum() / 100

    return backward


def _add_noise(knobs: Array, curves: Array, rate_hz: int, out: Array) -> Backward:
    spectrum = noise.noise_spectrum(knobs, rate_hz)
    loop, gains, played = noise.noise_loop(spectrum), curves[at.NOISE_SOURCE], np.empty_like(out)
    noise.play_loop(loop, gains, 0, played)
    filter_backward = _add_filtered(played, curves[at.TONE_ROW], BUTTERWORTH_Q, rate_hz, out)

    def backward(d_out: Array, d_knobs: Array, d_curves: Array) -> None:
        d_played, d_curves[at.TONE_ROW], _ = filter_backward(d_out)
        d_loop, d_curves[at.NOISE_SOURCE] = noise.play_loop_backward(loop, gains, d_played)
        noise.noise_loop_backward(spectrum, rate_hz, d_loop, d_knobs)

    return backward
