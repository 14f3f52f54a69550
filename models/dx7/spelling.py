"""One spelling for each sound of the DX7, so that a network isn't taught the mean of several.

A voice can say the same by its scalings or its levels, by its transposition or its ratios, and
with its operators in several orders and algorithms.
"""

import itertools
from functools import cache

import numpy as np

from ...engine.arrays import Array
from ...engine.synths.dx7 import layout
from ...engine.synths.dx7.algorithms import CARRIERS, LOOP_SHARES, LOOPS, ROUTES
from ...engine.synths.dx7.scaling import EIGHTHS, extra_speed, faster_rate, output_level, played_key
from ...engine.synths.dx7.table import OPERATORS
from ...engine.synths.dx7.voice import PLAIN_VOICE, operators_of

# An octave down, so that the ratios reach two octaves below the key and fifths are whole numbers.
_SPELLED_OCTAVE = -1
_FULL = EIGHTHS[-1]
# In eighths of a doubling: a carrier this far below the loudest, and a modulator below full.
_UNHEARD_CARRIER, _UNHEARD_MODULATOR = 56, 62
_LEAST_FEEDBACK = 3
_RATIOS = np.outer(np.maximum(np.arange(32), 0.5), 1 + np.arange(100) / 100)
_FINE_COST = 1e-5
# A step of detune is this many times as wide on a key an octave higher.
_DETUNE_AN_OCTAVE = 0.76
_ENVELOPE_LEVELS = slice(layout.LEVELS, layout.LEVELS + 4)
_SILENT_OPERATOR = operators_of(PLAIN_VOICE)[0]


def respelled(voice: Array, note: int, velocity: int) -> Array:
    """A voice that sounds, however it is played, as this one does on `note` at `velocity`.

    Only nearly so: beats change their rate a little, and a very quiet voice its attack.
    """
    voice, key = voice.copy(), played_key(voice, note)
    for operator in operators_of(voice):
        _fold_scalings(operator, key, velocity)
    heard = _drop_unheard(voice)
    _drop_idle_modulation(voice)
    return _reordered(_in_octave(voice, _SPELLED_OCTAVE), heard)


def in_usual_octave(voice: Array) -> Array:
    """Not transposed down, unless an operator needs it to reach its ratio."""
    operators = operators_of(voice)
    by_ratio = operators[(operators[:, layout.LEVEL] > 0) & (operators[:, layout.FIXED] == 0)]
    is_lowered = voice[layout.TRANSPOSE] == layout.NO_TRANSPOSE + 12 * _SPELLED_OCTAVE
    return _in_octave(voice, 0) if is_lowered and by_ratio[:, layout.COARSE].all() else voice


def _in_octave(voice: Array, octave: int) -> Array:
    """The voice transposed by about so many octaves, with the ratios that make up for it."""
    voice, transposed_st = voice.copy(), int(voice[layout.TRANSPOSE]) - layout.NO_TRANSPOSE
    octaves = round(transposed_st / 12) - octave
    voice[layout.TRANSPOSE] = layout.NO_TRANSPOSE + transposed_st - 12 * octaves
    for operator in operators_of(voice):
        if operator[layout.LEVEL] and not operator[layout.FIXED]:
            wanted = _RATIOS[operator[layout.COARSE], operator[layout.FINE]] * 2.0**octaves
            gaps = np.abs(_RATIOS / wanted - 1) + _FINE_COST * np.arange(100)
            operator[[layout.COARSE, layout.FINE]] = np.unravel_index(gaps.argmin(), gaps.shape)
            detune = (int(operator[layout.DETUNE]) - layout.IN_TUNE) * _DETUNE_AN_OCTAVE**octaves
            operator[layout.DETUNE] = np.clip(round(detune) + layout.IN_TUNE, 0, 2 * layout.IN_TUNE)
    return voice


def _setting(eighths: Array | float) -> Array:
    return np.abs(np.subtract.outer(eighths, EIGHTHS)).argmin(axis=-1)


def _fold_scalings(operator: Array, key: int, velocity: int) -> None:
    """The envelope peaks at full level, and the key and the velocity do nothing."""
    settings = operator[_ENVELOPE_LEVELS]
    short = (_FULL - EIGHTHS[settings].max()) // 2 * 2
    level = _setting(8 * output_level(operator, key, velocity) - short)
    operator[_ENVELOPE_LEVELS] = _setting(EIGHTHS[settings] + short) * (settings > 0)
    faster = extra_speed(operator, key)
    operator[:4] = [faster_rate(rate, faster) for rate in operator[:4].tolist()]
    scalings = [*range(layout.BREAK_POINT, layout.TREMOLO), layout.VELOCITY]
    operator[scalings], operator[layout.LEVEL] = _SILENT_OPERATOR[scalings], level


def _drop_unheard(voice: Array) -> Array:
    """Turn the loudest carrier fully up and faint operators off; say which are left."""
    operators, algorithm = operators_of(voice), voice[layout.ALGORITHM]
    eighths, carriers = EIGHTHS[operators[:, layout.LEVEL]], CARRIERS[algorithm]
    first, last = LOOPS[algorithm]
    loudest = eighths[carriers].max()
    heard = carriers & (eighths > max(loudest - _UNHEARD_CARRIER, 0))
    for op in reversed(np.flatnonzero(~carriers)):
        heard[op] = (
            eighths[op] > _FULL - _UNHEARD_MODULATOR and heard[ROUTES[algorithm, :, op]].any()
        )
    if voice[layout.FEEDBACK] < _LEAST_FEEDBACK or not heard[first]:
        voice[layout.FEEDBACK] = 0
    if not (voice[layout.FEEDBACK] and carriers[last]):  # Its level would set its tone too.
        operators[carriers, layout.LEVEL] = _setting(eighths[carriers] + _FULL - loudest)
    operators[~heard] = _SILENT_OPERATOR
    return heard


def _drop_idle_modulation(voice: Array) -> None:
    operators, idle = operators_of(voice), [layout.KEY_SYNC]
    if not (voice[layout.LFO_LEVEL_DEPTH] and operators[:, layout.TREMOLO].any()):
        voice[layout.LFO_LEVEL_DEPTH] = operators[:, layout.TREMOLO] = 0
    if not (voice[layout.LFO_PITCH_DEPTH] and voice[layout.LFO_PITCH_RANGE]):
        idle += [layout.LFO_PITCH_DEPTH, layout.LFO_PITCH_RANGE]
        if not voice[layout.LFO_LEVEL_DEPTH]:
            idle += [layout.LFO_SPEED, layout.LFO_DELAY, layout.LFO_SYNC, layout.LFO_WAVE]
    if (voice[layout.PITCH_ENVELOPE :][_ENVELOPE_LEVELS] == layout.NO_BEND).all():
        idle += range(layout.PITCH_ENVELOPE, layout.PITCH_ENVELOPE + 4)
    voice[idle] = PLAIN_VOICE[idle]


@cache
def _wirings() -> tuple[Array, Array]:
    """Every way to place the operators, and under each algorithm what each then feeds, as bits.

    The shapes are (placings, 6) and (32, placings, 6).
    """
    places = np.array(list(itertools.permutations(range(OPERATORS))))
    routes = ROUTES[:, places[:, :, None], places[:, None, :]]
    fed = (routes << np.arange(OPERATORS)[:, None]).sum(axis=2)
    return places, (fed + (CARRIERS[:, places] << OPERATORS)).astype(np.uint8)


def _reordered(voice: Array, heard: Array) -> Array:
    """In the first algorithm that can hold it, with the loudest operators at the lowest numbers."""
    (places, wirings), algorithm = _wirings(), voice[layout.ALGORITHM]
    bits = (heard << np.arange(OPERATORS)).sum() + (1 << OPERATORS)
    fits = (((wirings ^ wirings[algorithm, 0]) & np.uint8(bits))[:, :, heard] == 0).all(axis=2)
    if voice[layout.FEEDBACK]:
        fits &= (places[:, LOOPS[algorithm]] == LOOPS[:, None]).all(axis=2)
        fits &= (LOOP_SHARES[algorithm] == LOOP_SHARES)[:, None]
    voice[layout.ALGORITHM] = first = fits.any(axis=1).argmax()
    operators, options = operators_of(voice), places[fits[first]]
    held = EIGHTHS[operators[:, layout.LEVELS : layout.LEVELS + 3]].mean(axis=1)
    loudness = (EIGHTHS[operators[:, layout.LEVEL]] + held / 2) * heard
    order = options[(options @ (loudness * np.where(CARRIERS[algorithm], 100, 1))).argmax()]
    operators[order] = operators.copy()
    return voice
