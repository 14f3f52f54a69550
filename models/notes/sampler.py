"""Instruments for training: one note, recorded or made up, played at other speeds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from ...engine.arrays import Array
from ...engine.audio.note import Note
from ...engine.audio.transcription.axis import RATE_HZ as ANALYSIS_RATE_HZ

RATE_HZ = 2 * ANALYSIS_RATE_HZ  # An octave of room, so that a raised note doesn't alias.
_TABLE, _TOP_HZ, _TONE_S = 2048, 7500, 3.5
_RELEASES_S = (0.008, 0.2)  # time constants
_TAIL_CONSTANTS = 6


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


@dataclass(frozen=True, eq=False)
class Sample:
    """One note at RATE_HZ. Its key came up at `hold_s`, if that is known."""

    samples: Array
    hold_s: float | None = None


def random_tone(random: Generator) -> Sample:
    """A synth note, which may have a stack, a second oscillator, or no fundamental."""
    time_s = np.arange(round(_TONE_S * RATE_HZ), dtype=np.float32) / RATE_HZ
    hz = log_uniform(random, 41, 620)
    numbers = np.arange(1, min(int(_TOP_HZ / hz / 1.5), 128) + 1)
    levels = numbers ** -random.uniform(0.4, 1.8) * random.lognormal(
        0, random.random(), len(numbers)
    )
    levels[1::2] *= random.choice([1, 1, 0.3, 0])
    levels[0] *= random.choice([1, 0.2, 0], p=[0.8, 0.1, 0.1])
    spectrum = np.append(0, levels * np.exp(2j * np.pi * random.random(len(levels))))
    closed = np.append(0, 1 / (1 + (numbers / log_uniform(random, 1.2, 12)) ** 3))
    bright, dark = (np.fft.irfft(spectrum * gains, _TABLE) for gains in (1, closed))
    vibrato = random.choice([0, 0, 0, 0.005, 0.02]) * np.sin(random.uniform(20, 42) * time_s)
    places = np.cumsum(1.0 + vibrato.astype(float)) * (hz * _TABLE / RATE_HZ)
    detunes = random.uniform(-1, 1, random.choice([1, 1, 2, 3, 5, 7])) * log_uniform(
        random, 0.03, 0.35
    )
    oscillators = [(detune, len(detunes) ** -0.5) for detune in detunes]
    if random.random() < 0.4:
        oscillators.append((random.choice([-12, -12, -5, 5, 7, 7, 12, 19]), random.uniform(0.4, 1)))
    opening = np.exp(-time_s / log_uniform(random, 0.04, 6))
    samples = np.zeros(len(time_s), np.float32)
    for tune, level in oscillators:
        at = (places * 2 ** (tune / 12) + random.integers(_TABLE)).astype(np.int64) & (_TABLE - 1)
        samples += level * (dark[at] + opening * (bright - dark)[at])
    sustain = random.choice([0, 0.15, 0.5, 1])
    samples *= sustain + (1 - sustain) * np.exp(-time_s / log_uniform(random, 0.08, 1.5))
    samples *= np.minimum(time_s / random.choice([0.002, 0.005, 0.02, 0.08, 0.25]), 1)
    if random.random() < 0.2:
        wobble = np.sin(log_uniform(random, 6, 30) * time_s) ** 2
        samples *= 1 - random.uniform(0.3, 1) * wobble
    return Sample(samples)


def play(
    sample: Sample, notes: Sequence[Note], length_s: float, random: Generator, glide_s: float = 0
) -> tuple[Array, list[Note]]:
    """The sound, and the notes as held. `note` counts keys from the sample's own.

    With `glide_s`, notes that touch are slurred.
    """
    sound = np.zeros(round(length_s * RATE_HZ), np.float32)
    release_s, played = log_uniform(random, *_RELEASES_S), []
    for slur in _slurs(notes) if glide_s else [[note] for note in notes]:
        first, last = slur[0], slur[-1]
        hold_s = last.start_s + last.hold_s - first.start_s
        own_s = (sample.hold_s or len(sample.samples) / RATE_HZ) / 2 ** (last.note / 12)
        # A recording that was let go in time keeps its own release and effects.
        end_s = hold_s + _TAIL_CONSTANTS * release_s if hold_s < own_s else length_s
        room = sound[round(first.start_s * RATE_HZ) :][: round(end_s * RATE_HZ)]
        time_s = np.arange(len(room), dtype=np.float32) / RATE_HZ
        keys = np.full(len(room), first.note)
        for before, note in pairwise(slur):
            way = (time_s - (note.start_s - first.start_s)) / glide_s
            keys += (note.note - before.note) * way.clip(0, 1)
        at, share = np.divmod(np.cumsum(np.exp2(keys / 12)), 1)
        below, above = (sample.samples.take(at.astype(int) + i, mode="clip") for i in (0, 1))
        voice = (below + share * (above - below)) * (at < len(sample.samples))
        if hold_s < own_s:
            voice *= np.exp(-np.maximum(time_s - hold_s, 0) / release_s)
        room += voice * (first.velocity / 100) ** 2
        played += [Note(n.note, n.velocity, n.start_s, min(n.hold_s, own_s)) for n in slur]
    return sound, played


def _slurs(notes: Sequence[Note], most: int = 4) -> list[list[Note]]:
    slurs = [[notes[0]]]
    for before, note in pairwise(notes):
        touches = before.start_s + before.hold_s > note.start_s - 0.01
        if touches and note.note != before.note and len(slurs[-1]) < most:
            slurs[-1].append(note)
        else:
            slurs.append([note])
    return slurs
