"""All sounding voices of a block in one call, from the kernels that `signal_path` composes.

Each voice has its own drive and chorus, since a rendered note's chorus starts with the note.
"""

import numpy as np

from ...arrays import Array
from ...dsp.filters import BUTTERWORTH_Q, LOW, coefficients, state_variable
from ...kernel import kernel
from . import layout
from .controls import control_curves
from .layout import CHORUS, DRIVE, FILTER, LFO, OUTPUT, UNISON
from .modules.chorus.kernel import chorus_in_place
from .modules.drive.kernel import drive_in_place
from .modules.filter.kernel import stages
from .modules.noise.kernel import play_loop
from .modules.oscillators.kernel import (
    cycles_per_sample,
    oscillate,
    read_leads,
    start_phases,
    table_rows,
)

_MID, _SIDE, _NOISE = range(3)
_LFO_HZ, _LFO_SHIFT_DEGREES, _CHORUS_TURNS = range(3)


@kernel
def render_voices(
    knobs: Array, tables: tuple[Array, ...], intervals_st: Array,
    copies: tuple[Array, Array, Array], loop: Array, rate_hz: float, slots: Array, bends_st: Array,
    gains: Array, state: tuple[Array, ...], out: Array,
) -> None:  # fmt: skip
    (phases, rows, filters, clocks, chorused, driven), (_, frames, hop) = state, out.shape
    # Indexed by a copy's side: the middle, the left and, at -1, the right.
    buses = np.empty((3, frames, hop), dtype=np.float32)
    voice = np.empty((2, frames, hop), dtype=np.float32)
    tape = np.empty((frames, hop, 2), dtype=np.float32)
    channels = 1 + (len(copies[0]) > 1)
    for index in range(len(slots)):
        slot = slots[index]
        if not slot.active:
            continue
        times_s = (slot.frame + np.arange(frames + 2)) * (hop / rate_hz)
        curves = _curves(
            knobs, slot.note, slot.velocity, slot.hold_s, times_s, bends_st[index], clocks[index]
        )
        buses.fill(0)
        # An oscillator that is off still runs, so that it is in phase when it is turned up.
        for source in range(layout.OSCILLATORS):
            # These run one frame past the block, since an edge's row depends on both its frames.
            steps = cycles_per_sample(curves[layout.NOTE_ROW] + intervals_st[source], rate_hz)
            own_rows, own_phases = table_rows(steps * copies[0][-1]), phases[index, source]
            if slot.frame:
                own_rows[0] = rows[index, source]
            else:
                _copy(start_phases(knobs, source, slot.strike), own_phases)
            leads, rows[index, source] = (
                read_leads(knobs, source, curves[layout.WIDTH_ROW]),
                own_rows[-2],
            )
            oscillate(
                tables[source], own_rows, curves[source], steps, leads, copies, own_phases, buses
            )
        if channels > 1:
            _to_mid_and_side(buses, knobs[UNISON.spread] / 100)
        _filter(
            knobs, curves[layout.CUTOFF_ROW], rate_hz, filters[index], buses[:channels], voice, tape
        )
        if len(loop) > 1:
            play_loop(loop, curves[layout.NOISE_SOURCE], slot.frame * hop, buses[_NOISE])
            tones = coefficients(curves[layout.TONE_ROW], BUTTERWORTH_Q, rate_hz, LOW)
            state_variable(buses[_NOISE], tones, filters[index, _NOISE, 0], voice[_MID], tape, LOW)
        if knobs[DRIVE.amount] > 0:
            drive_in_place(knobs, driven[index], voice.reshape(2, -1)[:channels])
        _chorus(knobs, rate_hz, clocks[index], chorused[index], voice.reshape(2, -1))
        _add_ramped(voice[_MID], gains[index], 1.0, out[_MID])
        _add_ramped(voice[_SIDE], gains[index], knobs[OUTPUT.width] / 100, out[_SIDE])


@kernel
def _filter(
    knobs: Array, cutoffs_oct: Array, rate_hz: float, states: Array, buses: Array, voice: Array,
    tape: Array,
) -> None:  # fmt: skip
    """Fill `voice` with the filtered `buses`, which are used up."""
    each = stages(knobs)
    for number, (q, passed) in enumerate(each):
        if number:
            _copy(voice.ravel(), buses.ravel())
        voice.fill(0)
        rows = coefficients(cutoffs_oct, q, rate_hz, passed)
        for channel in range(len(buses)):
            state = states[channel, len(each) - 1 - number]
            state_variable(buses[channel], rows, state, voice[channel], tape, passed)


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
def _to_mid_and_side(buses: Array, spread: float) -> None:
    middle, left, right = buses[0].ravel(), buses[1].ravel(), buses[2].ravel()
    for i in range(len(middle)):
        middle[i] += left[i] + right[i]
        left[i] = (left[i] - right[i]) * np.float32(spread)


@kernel
def _chorus(knobs: Array, rate_hz: float, clock: Array, history: Array, voice: Array) -> None:
    mid = voice[_MID]
    past, samples = len(history), len(mid)
    signal = np.empty(past + samples, dtype=np.float32)
    _copy(history, signal)
    _copy(mid, signal[past:])
    _copy(signal[samples:], history)
    turns = clock[_CHORUS_TURNS]
    clock[_CHORUS_TURNS] = (turns + knobs[CHORUS.rate] * samples / rate_hz) % 1
    if knobs[CHORUS.mix] > 0:
        chorus_in_place(knobs, signal, past, turns, rate_hz, voice)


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
