"""Random music. A note's pitch counts keys from the instrument's own."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ...engine.arrays import Array
from ...engine.audio.note import Note
from .sampler import RATE_HZ, log_uniform

_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
_KEYS = (-10, 12)


def _scale(random: Generator) -> Array:
    keys = np.arange(_KEYS[0], _KEYS[1] + 1)
    return keys[np.isin((keys + random.integers(12)) % 12, _MAJOR)]


def _rhythm(random: Generator, beat_s: float, length_s: float) -> list[tuple[float, float, float]]:
    """Velocities, starts and holds."""
    beats = np.arange(0, max(length_s - 0.4, 1.1 * beat_s), beat_s)
    starts_s = beats[(beats == 0) | (random.random(len(beats)) < random.uniform(0.6, 1.1))]
    starts_s[1:] += random.normal(0, random.choice([0, 0.008]), len(starts_s) - 1)
    spans_s = np.diff(starts_s, append=beats[-1] + beat_s) if random.random() < 0.5 else beat_s
    shares = random.uniform(0.3, 1.1, random.choice([1, 2, len(beats)]))
    holds_s = spans_s * np.minimum(random.choice(shares, len(starts_s)), 1)
    velocities = 100 - random.random(len(starts_s)) * random.choice([0, 15, 35])
    return list(zip(velocities, starts_s, holds_s, strict=True))


def line(random: Generator, beat_s: float, length_s: float, *, legato: bool = False) -> list[Note]:
    """A melody or a riff on a few keys."""
    scale, rhythm = _scale(random), _rhythm(random, beat_s, length_s)
    if random.random() < 0.5:
        places = len(scale) // 2 + random.choice([-2, -1, -1, 0, 1, 1, 2], len(rhythm)).cumsum()
        keys = scale[np.abs((places + len(scale) - 1) % (2 * len(scale) - 2) - len(scale) + 1)]
    else:
        lowest = random.choice(scale[scale <= 0])
        octave = [*scale[(scale >= lowest) & (scale < lowest + 12)], lowest + 12]
        keys = random.choice(random.choice(octave, random.integers(2, 12)), len(rhythm))
    ends_s = [start_s for _, start_s, _ in rhythm[1:]] + [length_s - 0.2]
    return [
        Note(float(key), velocity, start_s, max(end_s - start_s, 0.05) if legato else hold_s)
        for key, (velocity, start_s, hold_s), end_s in zip(keys, rhythm, ends_s, strict=True)
    ]


def voicing(random: Generator, scale: Array | None = None) -> Array:
    """Three to six keys of a scale, in thirds or suspended, close or spread; seldom two."""
    scale = _scale(random) if scale is None else scale
    degrees = np.arange(random.choice([2, 3, 4, 5, 6], p=[0.04, 0.5, 0.32, 0.1, 0.04])) * 2
    degrees[1] += random.choice([0, 1, -1], p=[0.8, 0.12, 0.08]) * (len(degrees) > 2)
    if random.random() < 0.5:
        degrees[random.integers(len(degrees))] += 7
    degrees += random.integers(7) - degrees.min()
    keys = np.unique(scale[degrees % 7] + 12 * (degrees // 7))
    return keys - 12 * (keys[-1] > _KEYS[1] + 2)


def progression(random: Generator, beat_s: float, length_s: float) -> list[Note]:
    scale = _scale(random)
    chords = [voicing(random, scale) for _ in range(4)]
    return [
        Note(float(key), *timing)
        for timing in _rhythm(random, beat_s, length_s)
        for key in chords[random.integers(len(chords))]
    ]


def cloud(random: Generator, length_s: float) -> list[Note]:
    """Notes with no scale or pulse."""
    starts_s = np.sort(random.uniform(0, length_s - 0.1, round(8 * length_s)))
    return [Note(random.uniform(*_KEYS), 100, at_s, random.uniform(0.2, 1)) for at_s in starts_s]


def drum_loop(random: Generator, kit: Sequence[Array], beat_s: float, length_s: float) -> Array:
    sound = np.zeros(round(length_s * RATE_HZ), np.float32)
    density, dynamics = random.uniform(0.7, 1.2), random.choice([0, 0.5])
    gains = [log_uniform(random, 0.4, 1) for _ in kit]
    for first in range(0, len(sound), round(beat_s * RATE_HZ)):
        count = random.choice([1, 1, 1, 2]) * (first == 0 or random.random() < density)
        for drum in random.integers(len(kit), size=count):
            hit = kit[drum][: len(sound) - first]
            sound[first : first + len(hit)] += hit * gains[drum] * (1 - dynamics * random.random())
    return sound
