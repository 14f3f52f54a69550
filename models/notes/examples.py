"""Sounds whose notes and kind are known: real takes, and random music played on real notes."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from ...engine.arrays import Array
from ...engine.audio.note import Note
from ...engine.audio.onsets import find_region
from ...engine.audio.sound import Sound
from ...engine.audio.transcription.axis import RATE_HZ as ANALYSIS_RATE_HZ
from ...engine.audio.transcription.transcriber import analysed_samples
from ...engine.errors import SoundError
from ...engine.synths.rendering import render
from ..drum.examples import random_hit
from . import parts
from .material import Material, samples_of
from .production import compressed, separated, under, with_effects
from .sampler import RATE_HZ, Sample, log_uniform, play, random_tone

# How many examples of each style are made for one instrument, besides its own takes.
STYLES = {
    "recorded note": 1.6, "tone": 1.6, "hit": 0.7, "chord": 2.0,
    "line": 1.5, "fast": 0.7, "legato": 0.7, "progression": 0.8, "stem": 0.8,
    "over drums": 1.5, "full mix": 0.6, "drum loop": 0.7,
    "speech": 1.2, "noise": 0.15, "dense": 0.2,
}  # fmt: skip
_SINGLE_TAKES = 3
_SYNTH_HITS = 60
Thing = TypeVar("Thing")


@dataclass(frozen=True, eq=False)
class Example:
    style: str
    kind: str  # one of the note finder's CLASSES
    sound: Sound
    notes: tuple[Note, ...]  # Their pitches are right up to a transposition.


def examples(material: Material, random: Generator) -> Iterator[Example]:
    band = Band(material, random)
    for takes in material.instruments:
        singles = [take for take in takes if len(take.notes) == 1]
        chosen = [singles[i] for i in random.permutation(len(singles))[:_SINGLE_TAKES]]
        for take in chosen + [take for take in takes if len(take.notes) > 1]:
            sound, notes = samples_of(take.path), take.notes
            if len({note.start_s for note in notes}) == 1:
                style = "real note" if len(notes) == 1 else "real chord"
                yield _example(style, "stroke", sound, notes)
            else:
                yield _example("real phrase", "solo", sound, notes)
                yield _example("real over drums", "over_drums", band.over_drums(sound), notes)
    for style, share in STYLES.items():
        for _ in range(max(1, round(share * len(material.instruments)))):
            with suppress(SoundError):  # A recording may be silent.
                yield band.example(style)


def _example(style: str, kind: str, samples: Array, notes: Sequence[Note] = ()) -> Example:
    """Cut as a match cuts it."""
    sound = Sound((samples / (np.abs(samples).max() + 1e-20)).astype(np.float32), RATE_HZ)
    start_s, length_s = find_region(sound, 0.0, min(sound.duration_s, 10.0))
    sound = Sound(analysed_samples(sound.cut(start_s, length_s)), ANALYSIS_RATE_HZ)
    moved = (replace(note, start_s=max(note.start_s - start_s, 0)) for note in notes)
    return Example(style, kind, sound, tuple(moved))


class Band:
    """Plays examples of each style on the material."""

    def __init__(self, material: Material, random: Generator) -> None:
        self.material, self.random, self._load = material, random, cache(samples_of)
        self._singles = [t for takes in material.instruments for t in takes if len(t.notes) == 1]
        self._synth_hits = [
            render(random_hit(random), rate_hz=RATE_HZ).samples for _ in range(_SYNTH_HITS)
        ]

    def example(self, style: str) -> Example:
        random, length_s = self.random, self.random.uniform(2, 4.5)
        if style == "recorded note":
            return _example(style, "stroke", samples_of(self._any(self.material.notes)))
        if style == "hit":
            return _example(style, "stroke", self._hit())
        if style in ("tone", "chord"):
            keys = parts.voicing(random) if style == "chord" else [0]
            hold_s = log_uniform(random, 0.15, length_s)
            notes = [Note(float(key), random.uniform(90, 100), 0, hold_s) for key in keys]
            sample = random_tone(random) if style == "tone" else self._sample()
            sound, notes = play(sample, notes, length_s, random)
            return _example(style, "stroke", with_effects(sound, random), notes)
        if style == "drum loop":
            sound = self._drums(log_uniform(random, 0.1, 0.5), length_s)
            return _example(style, "drums", self._produced(sound))
        if style in ("speech", "noise", "dense"):
            return _example(style, "unclear", self._unclear(style, length_s))
        if style == "full mix":
            return _example(style, "full_mix", compressed(self._song(length_s), random))
        sound, notes = self.part(style, length_s)
        if style == "over drums":
            return _example(style, "over_drums", self.over_drums(sound), notes)
        return _example(style, "solo", sound, notes)

    def part(self, style: str, length_s: float) -> tuple[Array, list[Note]]:
        """One instrument's phrase."""
        random, glide_s = self.random, 0.0
        if style == "progression":
            notes = parts.progression(random, log_uniform(random, 0.22, 0.9), length_s)
        elif style == "legato":
            notes = parts.line(random, log_uniform(random, 0.13, 0.5), length_s, legato=True)
            glide_s = log_uniform(random, 0.005, 0.12)
        else:
            beats_s = {"fast": (0.085, 0.15), "stem": (0.1, 0.4)}.get(style, (0.15, 0.65))
            notes = parts.line(random, log_uniform(random, *beats_s), length_s)
        sound, notes = play(self._sample(), notes, length_s, random, glide_s)
        if style == "stem":
            sound = separated(compressed(sound, random), self._song(length_s), random)
        return self._produced(sound), notes

    def over_drums(self, sound: Array) -> Array:
        drums = self._drums(log_uniform(self.random, 0.12, 0.45), len(sound) / RATE_HZ)
        return under(sound, drums, self.random.uniform(1, 11))

    def _any(self, things: Sequence[Thing]) -> Thing:
        return things[int(self.random.integers(len(things)))]

    def _sample(self) -> Sample:
        draw = self.random.random()
        if draw < 0.35:
            return random_tone(self.random)
        if draw < 0.55:
            return Sample(samples_of(self._any(self.material.notes)))
        take = self._any(self._singles)
        return Sample(samples_of(take.path), take.notes[0].hold_s)

    def _produced(self, sound: Array) -> Array:
        sound = with_effects(sound, self.random) if self.random.random() < 0.6 else sound
        return compressed(sound, self.random) if self.random.random() < 0.2 else sound

    def _hit(self) -> Array:
        if self.random.random() < 0.3:
            hit = self._any(self._synth_hits)
            return hit / (np.abs(hit).max() + 1e-20)
        return self._load(self._any(self.material.hits))

    def _drums(self, beat_s: float, length_s: float) -> Array:
        kit = [self._hit() for _ in range(self.random.choice([1, 2, 3, 3, 4, 5]))]
        return parts.drum_loop(self.random, kit, beat_s, length_s)

    def _song(self, length_s: float) -> Array:
        random = self.random
        beat_s = random.uniform(0.18, 0.33)
        bass = [replace(n, note=n.note - 12) for n in parts.line(random, beat_s, length_s)]
        chords = parts.progression(random, beat_s * random.integers(2, 5), length_s)
        sound = self._drums(beat_s, length_s)
        level = sound.std()
        for notes in (bass, chords, parts.line(random, beat_s * random.integers(1, 3), length_s)):
            part = play(self._sample(), notes, length_s, random)[0]
            sound += part * (level * random.uniform(0.5, 1.2) / (part.std() + 1e-12))
        return sound

    def _unclear(self, style: str, length_s: float) -> Array:
        random = self.random
        if style == "dense":
            clouds = (parts.cloud(random, length_s) for _ in range(3))
            layers = [play(self._sample(), notes, length_s, random)[0] for notes in clouds]
            return np.sum([layer / (layer.std() + 1e-12) for layer in layers], axis=0)
        count = 2 * round(length_s * RATE_HZ / 2)
        spectrum = np.fft.rfft(random.normal(size=count))
        tilt = (np.fft.rfftfreq(count, 1 / RATE_HZ) + 40) ** -random.uniform(0, 1.2)
        noise = np.fft.irfft(spectrum * tilt)
        if style == "noise":
            gusts = random.lognormal(0, random.choice([0, 0.5]), 8)
            return noise * np.interp(np.linspace(0, 7, count), range(8), gusts)
        speech = samples_of(self._any(self.material.speech), length_s)
        speech = np.interp(
            np.arange(0, len(speech), random.uniform(0.85, 1.2)), range(len(speech)), speech
        )
        return under(self._produced(speech), noise, random.uniform(15, 60))
