"""From knobs and a key press to control curves: gains, pitch and cutoffs over time.

A gain follows the square of its envelope, as in Vital. Pitch is in MIDI notes, and cutoffs in
octaves above 1 Hz.
"""

import math

import numpy as np

from ...arrays import Array
from ...audio.units import NEPERS_PER_DB
from ...dsp.envelope import bend_of, bent, envelope, envelope_backward
from ...kernel import kernel
from ...patch.table import HOLD, MATCHED_VELOCITY, PITCH
from . import layout as at
from .table import OFF_DB

OFF_GAIN = math.exp(OFF_DB * NEPERS_PER_DB)
_LN2 = math.log(2)


@kernel
def control_curves(
    knobs: Array, note: float, velocity: float, hold_s: float, times_s: Array
) -> tuple[Array, Array]:
    """The curves at rising `times_s`, shape (CURVE_ROWS, frames), and what the backward needs."""
    curves = np.zeros((at.CURVE_ROWS, len(times_s)))
    tape = np.zeros((6, len(times_s)))
    heights, sweep, lfo = tape[:4], tape[4], tape[5]
    if knobs[at.LFO_PITCH] != 0 or knobs[at.LFO_LEVEL] != 0 or knobs[at.LFO_CUTOFF] != 0:
        for frame in range(len(times_s)):
            fade = min(1000 * times_s[frame] / knobs[at.LFO_FADE], 1.0)
            lfo[frame] = fade * math.sin(_lfo_angle(knobs, times_s[frame]))

    softness = 1 - velocity / MATCHED_VELOCITY
    touch = (1 - softness * knobs[at.VELOCITY_LEVEL] / 100) ** 2
    for source in range(len(heights)):
        if knobs[at.LEVEL[source]] > OFF_DB:
            heights[source] = envelope(knobs[at.ENVELOPE[source] :], hold_s, times_s)
            peak = touch * _peak_gain(knobs, source)
            for frame in range(len(times_s)):
                height = heights[source, frame] * _tremolo(knobs, lfo[frame])
                curves[source, frame] = peak * height * height

    sweep[:] = envelope(knobs[at.FILTER_ENVELOPE :], hold_s, times_s)
    cutoff = math.log2(knobs[at.CUTOFF]) - softness * knobs[at.VELOCITY_CUTOFF]
    cutoff += knobs[at.KEY_TRACK] / 100 * (note - knobs[PITCH]) / 12
    tone, slide = math.log2(knobs[at.NOISE_TONE]), bend_of(knobs[at.SLIDE_CURVE])
    for frame in range(len(times_s)):
        share = 1000 * times_s[frame] / knobs[at.SLIDE_DECAY]
        away = 1 - bent(share, slide)[0] if share < 1 else 0.0
        vibrato = knobs[at.LFO_PITCH] / 100 * lfo[frame]
        curves[at.NOTE_ROW, frame] = note + knobs[at.SLIDE] * away + vibrato
        wah = knobs[at.LFO_CUTOFF] * lfo[frame]
        curves[at.CUTOFF_ROW, frame] = cutoff + knobs[at.SWEEP] * sweep[frame] + wah
        curves[at.TONE_ROW, frame] = tone + knobs[at.NOISE_SWEEP] * heights[at.NOISE_SOURCE, frame]
    return curves, tape


@kernel
def _lfo_angle(knobs: Array, time_s: float) -> float:
    return 2 * math.pi * (knobs[at.LFO_RATE] * time_s + knobs[at.LFO_PHASE] / 360)


@kernel
def _tremolo(knobs: Array, lfo: float) -> float:
    return 1 + knobs[at.LFO_LEVEL] / 200 * (lfo - 1)


@kernel
def _peak_gain(knobs: Array, source: int) -> float:
    level = math.exp(knobs[at.LEVEL[source]] * NEPERS_PER_DB) - OFF_GAIN
    return level * math.exp(knobs[at.GAIN] * NEPERS_PER_DB)


@kernel
def control_curves_backward(
    knobs: Array, times_s: Array, tape: Array, d_curves: Array, d_knobs: Array
) -> None:
    """Add to `d_knobs` the gradients for the patch's own note, hold and velocity.

    A module that is off gets no gradient: the search, not the descent, turns modules on.
    """
    heights, sweep, lfo = tape[:4], tape[4], tape[5]
    d_note, d_cutoff, d_tone = d_curves[at.NOTE_ROW], d_curves[at.CUTOFF_ROW], d_curves[at.TONE_ROW]
    d_lfo = d_note * (knobs[at.LFO_PITCH] / 100) + d_cutoff * knobs[at.LFO_CUTOFF]
    d_heights = np.empty(len(times_s))
    output_gain = math.exp(knobs[at.GAIN] * NEPERS_PER_DB)
    for source in range(len(heights)):
        if knobs[at.LEVEL[source]] <= OFF_DB:
            continue
        peak, d_peak, d_depth = _peak_gain(knobs, source), 0.0, 0.0
        opening = knobs[at.NOISE_SWEEP] if source == at.NOISE_SOURCE else 0.0
        for frame in range(len(times_s)):
            height, tremolo = heights[source, frame], _tremolo(knobs, lfo[frame])
            d_peak += d_curves[source, frame] * (height * tremolo) ** 2
            d_product = 2 * d_curves[source, frame] * peak * height * tremolo
            d_heights[frame] = d_product * tremolo + d_tone[frame] * opening
            d_depth += d_product * height * (lfo[frame] - 1) / 200
            d_lfo[frame] += d_product * height * knobs[at.LFO_LEVEL] / 200
        d_knobs[at.LFO_LEVEL] += d_depth
        d_knobs[at.LEVEL[source]] += d_peak * (peak + OFF_GAIN * output_gain) * NEPERS_PER_DB
        d_knobs[at.GAIN] += d_peak * peak * NEPERS_PER_DB
        _envelope_backward(knobs, at.ENVELOPE[source], times_s, d_heights, d_knobs)
    _envelope_backward(knobs, at.FILTER_ENVELOPE, times_s, d_cutoff * knobs[at.SWEEP], d_knobs)

    d_knobs[PITCH] += d_note.sum()
    d_knobs[at.CUTOFF] += d_cutoff.sum() / (knobs[at.CUTOFF] * _LN2)
    d_knobs[at.SWEEP] += (d_cutoff * sweep).sum()
    d_knobs[at.NOISE_TONE] += d_tone.sum() / (knobs[at.NOISE_TONE] * _LN2)
    d_knobs[at.NOISE_SWEEP] += (d_tone * heights[at.NOISE_SOURCE]).sum()
    d_knobs[at.LFO_PITCH] += (d_note * lfo).sum() / 100
    d_knobs[at.LFO_CUTOFF] += (d_cutoff * lfo).sum()
    _slide_backward(knobs, times_s, d_note, d_knobs)
    _lfo_backward(knobs, times_s, lfo, d_lfo, d_knobs)


@kernel
def _envelope_backward(
    knobs: Array, first: int, times_s: Array, d_heights: Array, d_knobs: Array
) -> None:
    d_hold = envelope_backward(knobs[first:], knobs[HOLD], times_s, d_heights, d_knobs[first:])
    d_knobs[HOLD] += d_hold


@kernel
def _slide_backward(knobs: Array, times_s: Array, d_note: Array, d_knobs: Array) -> None:
    slide, amount = bend_of(knobs[at.SLIDE_CURVE]), knobs[at.SLIDE]
    for frame in range(len(times_s)):
        share = 1000 * times_s[frame] / knobs[at.SLIDE_DECAY]
        if share >= 1:
            break
        height, by_share, by_curve = bent(share, slide)
        d_knobs[at.SLIDE] += d_note[frame] * (1 - height)
        d_knobs[at.SLIDE_DECAY] += d_note[frame] * amount * by_share * share / knobs[at.SLIDE_DECAY]
        d_knobs[at.SLIDE_CURVE] -= d_note[frame] * amount * by_curve


@kernel
def _lfo_backward(knobs: Array, times_s: Array, lfo: Array, d_lfo: Array, d_knobs: Array) -> None:
    for frame in range(len(times_s)):
        if d_lfo[frame] == 0:
            continue
        fade = 1000 * times_s[frame] / knobs[at.LFO_FADE]
        if fade < 1:
            d_knobs[at.LFO_FADE] -= d_lfo[frame] * lfo[frame] / knobs[at.LFO_FADE]
        d_angle = d_lfo[frame] * min(fade, 1.0) * math.cos(_lfo_angle(knobs, times_s[frame]))
        d_knobs[at.LFO_RATE] += 2 * math.pi * d_angle * times_s[frame]
        d_knobs[at.LFO_PHASE] += 2 * math.pi * d_angle / 360
