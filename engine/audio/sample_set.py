"""Several recordings of one instrument: the few that tell most, and how hard each was played."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import SoundError
from .analysis import Analysis, analyse
from .frames import block_power, decibels
from .note import TYPICAL_VELOCITY
from .pitch import find_note, find_partials
from .sound import Sound
from .target import Target, one_note

MOST_SOUNDS = 128
# The ends of a keyboard are seldom played, so keys are fitted this far from the middle at most.
_REACH_ST = 24.5
_LOUDNESS_S, _PITCH_S = 0.1, 2.0
_LAYER_GAP_DB, _MOST_LAYERS = 1.5, 4
_FITTED_KEYS_ST = (-24, 24, -12, 12)


class Sample(NamedTuple):
    analysis: Analysis
    velocity: float


class _Heard(NamedTuple):
    target: Target
    note: float
    level_db: float


def telling_samples(sounds: Iterable[Sound]) -> tuple[Target, list[Sample]]:
    """The main note's target, and the samples to fit, of which that note is the first.

    The main note is the loudest on the middle key. Recordings of one key are taken as velocity
    layers, spread evenly up to the typical velocity.
    """
    heard: list[_Heard] = []
    for sound in sounds:
        if len(heard) == MOST_SOUNDS:
            raise SoundError(f"one instrument can be matched to at most {MOST_SOUNDS} sounds")
        heard.append(_heard(sound))
    if not heard:
        raise SoundError("there are no sounds to match")
    middle = sorted(each.note for each in heard)[(len(heard) - 1) // 2]

    def layers_near(note: float) -> list[_Heard]:
        near = (each.note for each in heard if abs(each.note - middle) < _REACH_ST)
        key = min(near, key=lambda own: abs(own - note))
        layers = (each for each in heard if abs(each.note - key) < 0.5)
        return sorted(layers, key=lambda each: -round(each.level_db))

    keys = [layers_near(middle + away_st) for away_st in (0, *_FITTED_KEYS_ST)]
    keys = list({layers[0].target: layers for layers in keys}.values())
    chosen = [(layers[0], TYPICAL_VELOCITY) for layers in keys]
    if len(layers := max(keys, key=len)) > 1:
        count = 1 + np.count_nonzero(-np.diff([each.level_db for each in layers]) > _LAYER_GAP_DB)
        chosen.append((layers[-1], TYPICAL_VELOCITY / float(np.clip(count, 2, _MOST_LAYERS))))
    return keys[0][0].target, [
        Sample(analyse(each.target.sound, None, each.target.silence_after_s), velocity)
        for each, velocity in chosen
    ]


def _heard(sound: Sound) -> _Heard:
    target = one_note(sound)
    samples = target.sound.samples
    size = min(round(_LOUDNESS_S * sound.rate_hz), len(samples))
    level_db = float(decibels(block_power(samples - samples.mean(), size)).max())
    return _Heard(target, find_note(find_partials(target.sound.cut(0, _PITCH_S))), level_db)
