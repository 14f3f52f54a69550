"""Jumps that descent can't make. Each takes flat knobs and returns a changed copy."""

import numpy as np
from numpy.random import Generator

from ....arrays import Array
from ....audio.units import note_to_hz
from ....dsp import adsr
from ....patch.table import HOLD, LENGTH, PITCH
from .. import layout
from ..layout import FILTER, LFO, NOISE
from ..modules.oscillators.knobs import OFF_DB
from ..modules.oscillators.wavetables import BARS
from .motion import strongest_wave
from .problem import SubtractiveProblem
from .switches import MODULE_MASKS, is_on
from .tunings import unexplained

_NOISE_START_DB = -35.0


def _log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _new_envelope(knobs: Array, first: int, random: Generator, kind: int | None = None) -> None:
    """Draw a burst, a long decay, a swell or a sustain, scaled to the note."""
    hold_ms, length_ms = 1000 * knobs[HOLD], 1000 * knobs[LENGTH]
    envelope = knobs[first : first + adsr.KNOBS]
    envelope[:] = layout.DEFAULT_KNOBS[layout.ENVELOPE[0] : layout.ENVELOPE[0] + adsr.KNOBS]
    kind = int(random.integers(4)) if kind is None else kind % 4
    attack_ms, decay_ms, sustain = (
        (_log_uniform(random, 1, 10), _log_uniform(random, 0.03, 0.4) * length_ms, 3),
        (_log_uniform(random, 2, 30), _log_uniform(random, 0.4, 2) * length_ms, 10),
        (_log_uniform(random, 0.05, 0.7) * hold_ms, _log_uniform(random, 0.3, 1.5) * length_ms, 50),
        (_log_uniform(random, 5, 150), _log_uniform(random, 0.1, 1) * length_ms, 70),
    )[kind]
    envelope[[adsr.ATTACK, adsr.DECAY, adsr.SUSTAIN]] = attack_ms, decay_ms, sustain
    envelope[adsr.DECAY_CURVE] = random.uniform(-6, -1)
    envelope[adsr.RELEASE] = max(length_ms - hold_ms, 100) * random.uniform(0.6, 1.6)
    envelope[adsr.RELEASE_CURVE] = -3


def fresh_start(problem: SubtractiveProblem, knobs: Array, random: Generator, kind: int) -> Array:
    """One oscillator, the filter and the noise, drawn afresh."""
    knobs = knobs.copy()
    _new_envelope(knobs, layout.ENVELOPE[0], random, kind)
    return new_noise(problem, _with_new_filter(knobs, random), random)


def _with_new_filter(knobs: Array, random: Generator) -> Array:
    knobs = knobs.copy()
    _new_envelope(knobs, layout.FILTER_ENVELOPE, random)
    knobs[FILTER.cutoff] = note_to_hz(knobs[PITCH]) * _log_uniform(random, 0.7, 10)
    knobs[FILTER.envelope], knobs[FILTER.resonance] = random.uniform(0.5, 4), 0.707
    return knobs


def new_filter(problem: SubtractiveProblem, knobs: Array, random: Generator) -> Array:
    return problem.levelled(_with_new_filter(knobs, random))


def new_noise(problem: SubtractiveProblem, knobs: Array, random: Generator) -> Array:
    knobs = knobs.copy()
    _new_envelope(knobs, layout.ENVELOPE[layout.NOISE_SOURCE], random)
    knobs[NOISE.tone], knobs[NOISE.sweep] = (
        _log_uniform(random, 300, 8000),
        random.uniform(0, 3),
    )
    if not is_on(knobs, "noise"):
        knobs[layout.LEVEL[layout.NOISE_SOURCE]] = _NOISE_START_DB
    return problem.levelled(knobs)


def doubled(knobs: Array, index: int, below_db: float) -> Array:
    """A copy in which an oscillator is a quieter twin of the first."""
    knobs = knobs.copy()
    knobs[layout.LEVEL[index] : layout.PROFILE[index] + BARS] = knobs[
        layout.LEVEL[0] : layout.PROFILE[0] + BARS
    ]
    knobs[layout.LEVEL[index]] = max(knobs[layout.LEVEL[0]] - below_db, OFF_DB + 20)
    return knobs


def new_oscillator(
    problem: SubtractiveProblem,
    knobs: Array,
    random: Generator,
    index: int,
    kind: int | None = None,
) -> Array:
    """Give an oscillator a new envelope. One that was off starts as a twin of the first."""
    is_off = knobs[layout.LEVEL[index]] <= OFF_DB
    knobs = doubled(knobs, index, random.uniform(3, 12)) if is_off else knobs.copy()
    _new_envelope(knobs, layout.ENVELOPE[index], random, kind)
    return knobs


def other_note_off(problem: SubtractiveProblem, knobs: Array, random: Generator) -> Array:
    knobs = knobs.copy()
    knobs[HOLD] = random.choice(problem.analysis.note_offs_s)
    after_ms = max(1000 * (knobs[LENGTH] - knobs[HOLD]), 100) * _log_uniform(random, 0.3, 2)
    for first in (*layout.ENVELOPE, layout.FILTER_ENVELOPE):
        knobs[first + adsr.RELEASE], knobs[first + adsr.RELEASE_CURVE] = after_ms, -3
    return knobs


def with_tremolo(problem: SubtractiveProblem, knobs: Array) -> Array | None:
    """The LFO set to the strongest wave in what the sketch leaves unexplained, if there is one."""
    times_s = problem.spectrum(knobs[PITCH]).row_times_s
    if len(times_s) < 12 or not problem.can_set(LFO.level, LFO.rate, LFO.phase):
        return None
    knobs = knobs.copy()
    if knobs[LFO.pitch]:
        knobs[LFO.level], knobs[LFO.cutoff] = 1, 0.01
        return knobs
    gaps, weights = unexplained(problem, knobs)
    row_weights = weights.sum(axis=0) + 1e-12
    row_gaps = (gaps * weights).sum(axis=0) / row_weights
    rate_hz, phase_deg, fade_s, depth, share = strongest_wave(
        times_s, row_gaps, row_weights, 0.4, 12
    )
    if share < 0.2 or depth < 0.05:
        return None
    knobs[MODULE_MASKS["lfo"]] = rate_hz, phase_deg, 1000 * fade_s, 0, min(50 * depth, 90), 0.01
    return knobs
