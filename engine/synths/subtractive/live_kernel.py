"""All sounding voices of a block in one call, from the kernels that `signal_path` composes.

The side signal is the difference between the unison copies of the left and the right, plus the
difference between the chorus and one that swings the other way. Each voice has its own chorus,
since a rendered note's chorus starts with the note.
"""

import math

import numpy as np

from ...arrays import Array
from ...dsp.filters import BUTTERWORTH_Q, coefficients, lowpass
from ...kernel import kernel
from . import layout
from .controls import control_curves
from .layout import CHORUS, FILTER, LFO, OUTPUT
from .modules.chorus.kernel import delayed_copy
from .modules.noise.kernel import play_loop
from .modules.oscillators.kernel import cycles_per_sample, oscillate, table_rows

_MID, _SIDE, _NOISE = range(3)
_LFO_HZ, _LFO_SHIFT_DEGREES, _CHORUS_TURNS = range(3)


@kernel
def render_voices(
    knobs: Array, tables: tuple[Array, ...], intervals_st: Array, copies: tuple[Array, ...],
    loop: Array, rate_hz: float, slots: Array, bends_st: Array, gains: Array,
    phases: Array, rows: Array, filters: Array, clocks: Array, histories: Array, out: Array,
) -> None:  # fmt: skip
    frames, hop = out.shape[1], out.shape[2]
    # Indexed by a copy's side: the middle, the left and, at -1, the right.
    buses = np.empty((3, frames, hop), dtype=np.float32)
    voice = np.empty((2, frames, hop), dtype=np.float32)
    tape = np.empty((frames, hop, 2), dtype=np.float32)
    width = knobs[OUTPUT.width] / 100
    for index in range(len(slots)):
        slot = slots[index]
        if not slot.active:
            continue
        times_s = (slot.frame + np.arange(frames + 2)) * (hop / rate_hz)
        curves = _curves(
            knobs, slot.note, slot.velocity, slot.hold_s, times_s, bends_st[index], clocks[index]
        )
        buses.fill(0)
        voice.fill(0)
        for source in range(layout.OSCILLATORS):
            steps = cycles_per_sample(curves[layout.NOTE_ROW] + intervals_st[source], rate_hz)
            rows[index, source] = _add_oscillator(
                tables[source], curves[source], steps, copies, phases[index, source],
                rows[index, source] if slot.frame else -1, buses,
            )  # fmt: skip

        cutoffs = coefficients(curves[layout.CUTOFF_ROW], knobs[FILTER.resonance], rate_hz)
        if len(copies[0]) > 1:
            _to_mid_and_side(buses)
            lowpass(buses[_SIDE], cutoffs, filters[index, _SIDE], voice[_SIDE], tape)
        lowpass(buses[_MID], cutoffs, filters[index, _MID], voice[_MID], tape)
        if len(loop) > 1:
            play_loop(loop, curves[layout.NOISE_SOURCE], slot.frame * hop, buses[_NOISE])
            tones = coefficients(curves[layout.TONE_ROW], BUTTERWORTH_Q, rate_hz)
            lowpass(buses[_NOISE], tones, filters[index, _NOISE], voice[_MID], tape)
        _chorus(knobs, rate_hz, clocks[index], histories[index], voice.reshape(2, -1))
        _add_ramped(voice[_MID], gains[index], 1.0, out[_MID])
        _add_ramped(voice[_SIDE], gains[index], width, out[_SIDE])


@kernel
def _curves(
    knobs: Array, note: float, velocity: float, hold_s: float, times_s: Array, bends_st: Array,
    clock: Array,
) -> Array:  # fmt: skip
    # The LFO's phase is its rate times the time, so a new rate alone would make it jump.
    clock[_LFO_SHIFT_DEGREES] += 360 * (clock[_LFO_HZ] - knobs[LFO.rate]) * times_s[0]
    clock[_LFO_HZ] = knobs[LFO.rate]
    shifted = knobs.copy()
    shifted[LFO.phase] += clock[_LFO_SHIFT_DEGREES]
    curves = control_curves(shifted, note, velocity, hold_s, times_s)[0]
    for edge in range(len(times_s)):
        curves[layout.NOTE_ROW, edge] += bends_st[edge]
        curves[layout.CUTOFF_ROW, edge] += knobs[FILTER.key_track] / 100 * bends_st[edge] / 12
    return curves


@kernel
def _add_oscillator(
    tables: Array, gains: Array, steps: Array, copies: tuple[Array, ...], phases: Array,
    last_row: int, buses: Array,
) -> int:  # fmt: skip
    """Add each copy to its side's bus, and return the wavetable row that the block ends on.

    `steps` runs one frame past the block, since an edge's row depends on both its frames.
    An oscillator that is off still runs, so that it is in phase when it is turned up.
    """
    ratios, weights, sides = copies
    rows = table_rows(steps * ratios[-1])
    if last_row >= 0:
        rows[0] = last_row
    for copy in range(len(ratios)):
        one = slice(copy, copy + 1)
        bus = buses[sides[copy]]
        oscillate(tables, rows, gains, steps[:-1], ratios[one], weights[one], phases[one], bus)
    return rows[-2]


@kernel
def _to_mid_and_side(buses: Array) -> None:
    middle, left, right = buses[0].ravel(), buses[1].ravel(), buses[2].ravel()
    for i in range(len(middle)):
        middle[i] += left[i] + right[i]
        left[i] -= right[i]


@kernel
def _chorus(knobs: Array, rate_hz: float, clock: Array, history: Array, voice: Array) -> None:
    mid, side = voice[_MID], voice[_SIDE]
    past, samples = len(history), len(mid)
    signal = np.empty(past + samples, dtype=np.float32)
    _copy(history, signal)
    _copy(mid, signal[past:])
    _copy(signal[samples:], history)
    turns, mix = clock[_CHORUS_TURNS], knobs[CHORUS.mix] / 100
    clock[_CHORUS_TURNS] = (turns + knobs[CHORUS.rate] * samples / rate_hz) % 1
    if mix > 0:
        wet = delayed_copy(knobs, signal, past, turns, rate_hz)
        opposite = delayed_copy(knobs, signal, past, turns + 0.5, rate_hz)
        # The unison's side loses as much power as the mid does by being mixed with its copy.
        kept = math.hypot(mix, 1 - mix)
        for i in range(samples):
            mid[i] += mix * (wet[i] - mid[i])
            side[i] = kept * side[i] + mix * (wet[i] - opposite[i]) / 2


@kernel
def _copy(source: Array, target: Array) -> None:
    # Several times faster than Numba's slice assignment.
    for i in range(min(len(source), len(target))):
        target[i] = source[i]


@kernel
def _add_ramped(signal: Array, gains: Array, scale: float, out: Array) -> None:
    hop = signal.shape[1]
    for frame in range(len(signal)):
        gain = np.float32(scale * gains[frame])
        ramp = np.float32(scale * (gains[frame + 1] - gains[frame]) / hop)
        for i in range(hop):
            out[frame, i] += signal[frame, i] * (gain + ramp * np.float32(i))
