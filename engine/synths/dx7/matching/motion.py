"""The pitch envelope and vibrato that follow the target's pitch.

A spectral distance leads to a vibrato only once its rate and phase are nearly right.
"""

import numpy as np

from ....arrays import Array
from ....audio.analysis import Analysis
from ....kernel import kernel
from .. import layout
from ..envelopes import MOST_CORNERS, TICKS_PER_S, bend_corners, lfo_at, lfo_hz, value_at
from ..voice import PLAIN_VOICE
from .genes import HIGHS, HOLD, LOWS, MOTION, TUNING, TUNINGS_PER_ST, genes_of

_TRIES, _MOST_MOMENTS = 1200, 400
_SPEEDS, _WAVES, _DELAYS = range(4, 72), (0, 4), (0, 35, 55)
_PROBE_DEPTH, _PROBE_RANGE = 20, 3
# The motion must explain this share of how the pitch strays, and it must stray by this much.
_WORTH, _LEAST_STRAY_ST = 0.25, 0.015


def pitch_motion(analysis: Analysis) -> Array | None:
    """Values for the MOTION genes, or None if a steady pitch does as well."""
    track = analysis.track
    trusted = np.flatnonzero(track.weights > 0.02)[:_MOST_MOMENTS]
    if len(trusted) < 8:
        return None
    weights = np.sqrt(track.weights[trusted]) / np.sqrt(track.weights[trusted]).sum()
    course = (track.times_s[trusted], track.notes[trusted] - round(analysis.note), weights)
    genes = genes_of(PLAIN_VOICE, analysis.note, analysis.note_offs_s[0])
    steady_st = _miss_st(genes, *course)
    if steady_st < _LEAST_STRAY_ST:
        return None
    _climb(genes, *course)
    swaying = _with_vibrato(genes, *course)
    _climb(swaying, *course)
    genes = swaying if _miss_st(swaying, *course) < 0.9 * _miss_st(genes, *course) else genes
    return genes[MOTION] if _miss_st(genes, *course) < (1 - _WORTH) * steady_st else None


def _with_vibrato(genes: Array, times_s: Array, notes_st: Array, weights: Array) -> Array:
    """The LFO that best explains what the pitch envelope leaves over."""
    genes = genes.copy()
    genes[[layout.LFO_PITCH_DEPTH, layout.LFO_PITCH_RANGE]] = 0, _PROBE_RANGE
    plain_st, best, most = _pitches_st(genes, times_s), genes.copy(), 0.0
    left_st = np.clip(notes_st - plain_st, -1.5, 1.5)
    genes[layout.LFO_PITCH_DEPTH] = _PROBE_DEPTH
    for speed, wave, delay, sync in np.ndindex(len(_SPEEDS), len(_WAVES), len(_DELAYS), 2):
        genes[[layout.LFO_SPEED, layout.LFO_WAVE]] = _SPEEDS[speed], _WAVES[wave]
        genes[[layout.LFO_DELAY, layout.LFO_SYNC]] = _DELAYS[delay], sync
        sway_st = _pitches_st(genes, times_s) - plain_st
        along, size = (weights * sway_st) @ left_st, (weights * sway_st) @ sway_st + 1e-12
        if along / size**0.5 > most:
            most, best = along / size**0.5, genes.copy()
            best[layout.LFO_PITCH_DEPTH] = min(round(_PROBE_DEPTH * along / size), 99)
    return best


@kernel
def _pitches_st(genes: Array, times_s: Array) -> Array:
    corners, pitches_st = np.empty((MOST_CORNERS, 2)), np.empty(len(times_s))
    count, hz = bend_corners(genes, float(genes[HOLD]), corners), lfo_hz(genes[layout.LFO_SPEED])
    for i, time_s in enumerate(times_s):
        octaves = value_at(corners, count, time_s * TICKS_PER_S)
        if genes[layout.LFO_PITCH_DEPTH]:
            octaves += lfo_at(genes, time_s, time_s * hz)[0]
        pitches_st[i] = 12 * octaves + genes[TUNING] / TUNINGS_PER_ST
    return pitches_st


@kernel
def _miss_st(genes: Array, times_s: Array, notes_st: Array, weights: Array) -> float:
    pitches_st, miss = _pitches_st(genes, times_s), 0.0
    for i in range(len(times_s)):
        miss += weights[i] * abs(pitches_st[i] - notes_st[i])
    return miss


@kernel
def _climb(genes: Array, times_s: Array, notes_st: Array, weights: Array) -> None:
    """Improve the genes by random steps."""
    np.random.seed(0)
    least, trial = _miss_st(genes, times_s, notes_st, weights), genes.copy()
    for _ in range(_TRIES):
        for _ in range(np.random.randint(1, 4)):
            place = MOTION[np.random.randint(len(MOTION))]
            is_rate = layout.PITCH_ENVELOPE <= place < layout.PITCH_ENVELOPE + layout.LEVELS
            step = np.random.normal() * (60 if is_rate else 12) ** np.random.random()
            trial[place] = min(max(round(trial[place] + step), LOWS[place]), HIGHS[place])
        trial[layout.LFO_PITCH_DEPTH] *= genes[layout.LFO_PITCH_DEPTH] > 0
        miss = _miss_st(trial, times_s, notes_st, weights)
        for place in MOTION:
            genes[place] = trial[place] = trial[place] if miss < least else genes[place]
        least = min(least, miss)
