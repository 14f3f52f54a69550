"""From knobs to what is fixed for a whole hit: each sine's tuning and each strand's weight."""

import math

import numpy as np

from ...arrays import Array
from ...audio.units import NEPERS_PER_DB
from ...dsp.noise import BANDS_HZ
from ...kernel import kernel
from ...patch.table import MATCHED_VELOCITY
from . import layout
from .table import OFF_DB, OPEN_HZ

# Rows of the tunings. A sweep or a snap is the hertz that it adds at first.
HZ, SWEEP_HZ, SNAP_HZ, TURNS = range(4)
NEPERS_PER_ST = math.log(2) / 12
# Damping leaves this frequency alone, and soft hits are darker above it.
PIVOT_HZ = 1000.0
LOG_BANDS = np.log(BANDS_HZ / PIVOT_HZ)


@kernel
def tunings_of(knobs: Array, shift_st: float) -> Array:
    """Shape (4, sines)."""
    tunings = np.zeros((4, layout.SINES))
    for sine in range(layout.SINES):
        if sine < layout.TONE_COUNT:
            tone = layout.SOURCES[sine]
            hz, sweep_st = knobs[tone + layout.FREQUENCY], knobs[tone + layout.SWEEP]
            snap_st, degrees = knobs[tone + layout.SNAP], knobs[tone + layout.PHASE]
        else:
            partial = sine - layout.TONE_COUNT
            hz = knobs[layout.METAL_FREQUENCIES + partial] * 2.0 ** (knobs[layout.METAL_TUNE] / 12)
            sweep_st, snap_st = knobs[layout.METAL_SWEEP], 0.0
            degrees = knobs[layout.METAL_PHASES + partial]
        hz *= 2.0 ** (shift_st / 12)
        tunings[HZ, sine], tunings[TURNS, sine] = hz, degrees / 360
        tunings[SWEEP_HZ, sine] = hz * math.expm1(sweep_st * NEPERS_PER_ST)
        tunings[SNAP_HZ, sine] = hz * math.expm1(snap_st * NEPERS_PER_ST)
    return tunings


@kernel
def tunings_backward(knobs: Array, tunings: Array, d_tunings: Array, d_knobs: Array) -> None:
    for sine in range(layout.SINES):
        hz, sweep_hz, snap_hz = tunings[HZ, sine], tunings[SWEEP_HZ, sine], tunings[SNAP_HZ, sine]
        d_sweep, d_snap = d_tunings[SWEEP_HZ, sine], d_tunings[SNAP_HZ, sine]
        d_log_hz = d_tunings[HZ, sine] * hz + d_sweep * sweep_hz + d_snap * snap_hz
        if sine < layout.TONE_COUNT:
            tone = layout.SOURCES[sine]
            frequency, sweep, phase = (
                tone + layout.FREQUENCY,
                tone + layout.SWEEP,
                tone + layout.PHASE,
            )
            d_knobs[tone + layout.SNAP] += d_snap * (hz + snap_hz) * NEPERS_PER_ST
        else:
            partial, sweep = sine - layout.TONE_COUNT, layout.METAL_SWEEP
            frequency, phase = layout.METAL_FREQUENCIES + partial, layout.METAL_PHASES + partial
            d_knobs[layout.METAL_TUNE] += d_log_hz * NEPERS_PER_ST
        d_knobs[frequency] += d_log_hz / knobs[frequency]
        d_knobs[sweep] += d_sweep * (hz + sweep_hz) * NEPERS_PER_ST
        d_knobs[phase] += d_tunings[TURNS, sine] / 360


@kernel
def strands_of(knobs: Array, shift_st: float, velocity: float) -> Array:
    """Each strand's height and pace, shape (2, strands). One that is off has a height of 0."""
    strands = np.zeros((2, layout.STRANDS))
    softness = 1 - velocity / MATCHED_VELOCITY
    touch = (1 - softness * knobs[layout.VELOCITY_LEVEL] / 100) ** 2
    darkening = softness * knobs[layout.VELOCITY_TONE] / 100
    for sine in range(layout.SINES):
        source = layout.SOURCES[min(sine, layout.TONE_COUNT)]
        bar_db, hz, pace = 0.0, knobs[source + layout.FREQUENCY], 1.0
        if source == layout.METAL:
            partial = sine - layout.TONE_COUNT
            bar_db, hz = (
                knobs[layout.METAL_LEVELS + partial],
                knobs[layout.METAL_FREQUENCIES + partial],
            )
            pace = (
                (100 / knobs[layout.METAL_DECAYS + partial]) ** 2.0 ** knobs[source + layout.CURVE]
            )
        if min(knobs[source], bar_db) > OFF_DB:
            nepers = (knobs[source] + bar_db) * NEPERS_PER_DB
            nepers -= darkening * max(math.log(hz / PIVOT_HZ), 0.0)
            strands[0, sine], strands[1, sine] = touch * math.exp(nepers), pace
    for layer in range(len(layout.LAYER_BANDS)):
        source, below = layout.SOURCES[layout.FIRST_LAYER + layer], 0
        if knobs[source] <= OFF_DB:
            continue
        for band in range(layout.BANDS):
            # The bands stay put; another note slides the layer's colour along them.
            log_hz = LOG_BANDS[band] - shift_st * NEPERS_PER_ST
            while below < layout.BANDS - 2 and LOG_BANDS[below + 1] < log_hz:
                below += 1
            share = (log_hz - LOG_BANDS[below]) / (LOG_BANDS[below + 1] - LOG_BANDS[below])
            bar, share = layout.LAYER_BANDS[layer] + below, min(max(share, 0.0), 1.0)
            level_db = knobs[source] + knobs[bar] + share * (knobs[bar + 1] - knobs[bar])
            nepers = level_db * NEPERS_PER_DB - darkening * max(log_hz, 0.0)
            passed = filter_gain(knobs, source, PIVOT_HZ * math.exp(log_hz))
            strand = layout.SINES + layer * layout.BANDS + band
            strands[0, strand] = touch * math.exp(nepers) * passed
            strands[1, strand] = math.exp(log_hz * knobs[source + layout.DAMPING] / 100)
    return strands


@kernel
def filter_gain(knobs: Array, source: int, hz: float) -> float:
    """The gain of a layer's two-pole filters. The low-pass is flat when it is fully open."""
    r = (hz / knobs[source + layout.HIGHPASS]) ** 2
    high = r * r / ((1 - r) ** 2 + r / knobs[source + layout.RESONANCE] ** 2)
    low = (1 + (hz / OPEN_HZ) ** 4) / (1 + (hz / knobs[source + layout.LOWPASS]) ** 4)
    return math.sqrt(high * low)


@kernel
def strands_backward(knobs: Array, d_strands: Array, d_knobs: Array) -> None:
    """From the gradients in the strands' logarithms, at the patch's own note and velocity."""
    for sine in range(layout.SINES):
        source = layout.SOURCES[min(sine, layout.TONE_COUNT)]
        d_knobs[source] += d_strands[0, sine] * NEPERS_PER_DB
        if source == layout.METAL:
            partial = sine - layout.TONE_COUNT
            decay, power = knobs[layout.METAL_DECAYS + partial], 2.0 ** knobs[source + layout.CURVE]
            d_pace = d_strands[1, sine] * power
            d_knobs[layout.METAL_LEVELS + partial] += d_strands[0, sine] * NEPERS_PER_DB
            d_knobs[layout.METAL_DECAYS + partial] -= d_pace / decay
            d_knobs[source + layout.CURVE] += d_pace * math.log(100 / decay) * math.log(2)
    for layer in range(len(layout.LAYER_BANDS)):
        source = layout.SOURCES[layout.FIRST_LAYER + layer]
        high_hz, low_hz = knobs[source + layout.HIGHPASS], knobs[source + layout.LOWPASS]
        q = knobs[source + layout.RESONANCE]
        for band in range(layout.BANDS):
            strand = layout.SINES + layer * layout.BANDS + band
            d_height = d_strands[0, strand]
            d_knobs[source] += d_height * NEPERS_PER_DB
            d_knobs[layout.LAYER_BANDS[layer] + band] += d_height * NEPERS_PER_DB
            d_knobs[source + layout.DAMPING] += d_strands[1, strand] * LOG_BANDS[band] / 100
            r, over = (BANDS_HZ[band] / high_hz) ** 2, (BANDS_HZ[band] / low_hz) ** 4
            poles = (1 - r) ** 2 + r / q**2
            by_log_hz = (r / q**2 - 2 * r * (1 - r)) / poles - 2
            d_knobs[source + layout.HIGHPASS] += d_height * by_log_hz / high_hz
            d_knobs[source + layout.RESONANCE] += d_height * r / q**3 / poles
            d_knobs[source + layout.LOWPASS] += d_height * 2 * over / (1 + over) / low_hz
