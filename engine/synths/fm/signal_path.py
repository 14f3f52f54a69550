"""Oscillators, envelope, low-pass and gater, with gradients for the knobs that have useful ones."""

import math
from typing import NamedTuple

import numpy as np
import soxr

from ...arrays import Array
from ...dsp.filters import LOW, coefficients, state_variable, state_variable_backward
from ...dsp.frames import control_hop
from ...kernel import kernel
from ...patch.table import HOLD, MATCHED_VELOCITY, PITCH
from ..synth import Key
from . import table
from .oscillator import oscillate

# Below this rate the oscillators are oversampled, so that they sound the same at any.
_CLEAN_RATE_HZ = 44_100
_GATE_EDGE_S = 0.001
# A swing follows the key when it is fast enough to be a tone, and keeps its rate when it is not.
_SLOW_HZ, _FAST_HZ = 30.0, 60.0
SMOOTH_KNOBS = (*table.LEVELS, *range(table.ATTACK, table.GATE))


@kernel
def envelope(knobs: Array, hold_s: float, time_s: float) -> float:
    """A straight attack, then cubic falls, which sound even and do end."""
    held_ms = 1000 * min(time_s, hold_s)
    falling = 1 - min(max((held_ms - knobs[table.ATTACK]) / knobs[table.DECAY], 0.0), 1.0)
    fading = 1 - min(max(1000 * (time_s - hold_s) / knobs[table.RELEASE], 0.0), 1.0)
    sustain = knobs[table.SUSTAIN] / 100
    return (
        min(held_ms / knobs[table.ATTACK], 1.0) * (sustain + (1 - sustain) * falling**3) * fading**3
    )


@kernel
def gate(turns: float, rate_hz: float) -> float:
    """Open for the first half of each turn, with edges just soft enough not to click."""
    if rate_hz == 0:
        return 1.0
    edge, phase = _GATE_EDGE_S * rate_hz, turns - math.floor(turns)
    return min(max(min(phase, 0.5 + edge - phase) / edge, 0.0), 1.0)


@kernel
def tuning_hz(knobs: Array, wave: int, shift_st: float) -> tuple[float, float, float]:
    """An oscillator's frequency, depth and rate, `shift_st` from the patch's own note."""
    ratio, rate_hz = 2 ** (shift_st / 12), knobs[table.RATES[wave]]
    following = min(max((rate_hz - _SLOW_HZ) / (_FAST_HZ - _SLOW_HZ), 0.0), 1.0)
    return (
        knobs[table.FREQUENCIES[wave]] * ratio,
        knobs[table.DEPTHS[wave]] * ratio,
        rate_hz * ratio**following,
    )


@kernel
def touch(velocity: float) -> float:
    return (velocity / MATCHED_VELOCITY) ** 1.2


def raw_wave(wave: int, tuning: tuple[float, float, float], samples: int, rate_hz: int) -> Array:
    """One oscillator at full level, at `oversampling` times the rate."""
    times = oversampling(rate_hz)
    out = np.empty(samples * times, dtype=np.float32)
    step, depth, swing = (hz / (rate_hz * times) for hz in tuning)
    oscillate(wave, step, depth, swing, np.zeros(2), out)
    return out


def oversampling(rate_hz: int) -> int:
    return math.ceil(_CLEAN_RATE_HZ / rate_hz)


def at_rate(raw: Array, rate_hz: int) -> Array:
    return soxr.resample(raw, times, 1) if (times := oversampling(rate_hz)) > 1 else raw


def padded_length(samples: int, rate_hz: int) -> int:
    """Whole control frames."""
    return math.ceil(samples / control_hop(rate_hz)) * control_hop(rate_hz)


class Shaped(NamedTuple):
    """The sound, and what the way back needs."""

    sound: Array
    levels: Array
    gates: Array
    rows: Array
    tape: Array


@kernel
def _levels(knobs: Array, hold_s: float, frames: int, frame_s: float) -> Array:
    return np.array([envelope(knobs, hold_s, edge * frame_s) for edge in range(frames + 1)])


@kernel
def ramp(signal: Array, edges: Array) -> Array:
    """`signal`, shape (frames, hop), times gains that run straight between the frames' edges."""
    out = np.empty_like(signal)
    for frame in range(len(signal)):
        start = np.float32(edges[frame])
        rise = np.float32((edges[frame + 1] - edges[frame]) / signal.shape[1])
        for i in range(signal.shape[1]):
            out[frame, i] = signal[frame, i] * (start + rise * np.float32(i))
    return out


@kernel
def _gates(gate_hz: float, samples: int, rate_hz: int) -> Array:
    gates = np.empty(samples, dtype=np.float32)
    for i in range(samples):
        gates[i] = gate(i * (gate_hz / rate_hz), gate_hz)
    return gates


def shape(knobs: Array, mix: Array, hold_s: float, shift_st: float, rate_hz: int) -> Shaped:
    """The oscillators' `mix`, of a `padded_length`, through the rest of the synth."""
    hop = control_hop(rate_hz)
    frames = mix.reshape(-1, hop)
    levels = _levels(knobs, hold_s, len(frames), hop / rate_hz)
    cutoffs_oct = np.full(len(levels), math.log2(knobs[table.CUTOFF]) + shift_st / 12)
    rows = coefficients(cutoffs_oct, float(knobs[table.RESONANCE]), float(rate_hz), LOW)
    out, tape = np.zeros_like(frames), np.empty((*frames.shape, 2), dtype=np.float32)
    state_variable(ramp(frames, levels), rows, np.zeros(2), out, tape, LOW)
    gates = _gates(float(knobs[table.GATE]), len(mix), rate_hz)
    return Shaped(out.ravel() * gates, levels, gates, rows, tape)


def gradient(knobs: Array, waves: Array, shaped: Shaped, d_sound: Array, rate_hz: int) -> Array:
    """Slopes in the SMOOTH_KNOBS on the patch's own note. `waves` has shape (4, samples)."""
    hop, d_knobs = control_hop(rate_hz), np.zeros(len(knobs))
    d_out = (d_sound * shaped.gates).reshape(-1, hop)
    d_in, d_cutoffs, d_knobs[table.RESONANCE] = state_variable_backward(
        shaped.rows, shaped.tape, d_out, LOW
    )
    d_knobs[table.CUTOFF] = d_cutoffs.sum() / (knobs[table.CUTOFF] * math.log(2))
    d_knobs[list(table.LEVELS)] = (
        np.einsum("wi,i->w", waves, ramp(d_in, shaped.levels).ravel()) / 100
    )
    d_gains, rise = d_in * mixed(knobs, waves).reshape(-1, hop), np.arange(hop) / hop
    d_late = np.einsum("fi,i->f", d_gains, rise)
    d_levels = np.append(d_gains.sum(axis=1) - d_late, 0) + np.append(0, d_late)
    for place in range(table.ATTACK, table.CUTOFF):
        nudged, nudge = knobs.copy(), 1e-5 * (1 + knobs[place])
        nudged[place] += nudge
        moved = _levels(nudged, float(knobs[HOLD]), len(d_in), hop / rate_hz) - shaped.levels
        d_knobs[place] = (d_levels * moved).sum() / nudge
    return d_knobs


def mixed(knobs: Array, waves: Array) -> Array:
    return np.einsum("w,wi->i", (knobs[list(table.LEVELS)] / 100).astype(np.float32), waves)


def render_knobs(knobs: Array, key: Key, samples: int, rate_hz: int) -> Array:
    shift_st, length = float(key.note - knobs[PITCH]), padded_length(samples, rate_hz)
    mix = np.zeros(length * oversampling(rate_hz), dtype=np.float32)
    for wave, place in enumerate(table.LEVELS):
        if knobs[place] > 0:
            gain = np.float32(knobs[place] / 100 * touch(float(key.velocity)))
            mix += gain * raw_wave(wave, tuning_hz(knobs, wave, shift_st), length, rate_hz)
    return shape(knobs, at_rate(mix, rate_hz), float(key.hold_s), shift_st, rate_hz).sound[:samples]
