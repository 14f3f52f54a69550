"""From a sound to its notes, and to what kind of sound it is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Array
from ..note import Note, velocity_of
from ..pitch import find_note, find_partials
from ..sound import Sound
from .attacks import HOP_S, Frames, find_attacks, sharpened_s
from .axis import BINS_PER_KEY, NOTES, RATE_HZ, shifted
from .chords import find_chord
from .cues import Evidence
from .envelopes import hold_of, level_of, power_track
from .events import events_at, mean_spectrum
from .harmonics import lowest_line
from .percussion import find_hits_s
from .selection import chances_of, select
from .template import learn

Kind = Literal["note", "phrase", "drums", "unclear"]


@dataclass(frozen=True)
class Transcription:
    """Times are in the sound that was transcribed."""

    kind: Kind  # "phrase" covers chords; "unclear" is speech, noise, or too dense to follow
    notes: tuple[Note, ...]  # by start, and never none
    clearest: tuple[float, float]  # the start and length of the clearest single note or hit
    drum_times_s: tuple[float, ...] = ()
    is_full_mix: bool = False

    @property
    def has_drums(self) -> bool:
        """Whether there is percussion under the notes."""
        return self.kind == "phrase" and bool(self.drum_times_s)


def transcribe(sound: Sound) -> Transcription:
    """The notes in a sound of up to MAX_PHRASE_S that starts at its first sound."""
    samples = Sound(sound.samples, sound.rate_hz).resampled(RATE_HZ).samples
    samples = (samples / (np.abs(samples).max() + 1e-20)).astype(np.float32)
    frames = Frames.of(samples)
    events = events_at(samples, find_attacks(frames) * HOP_S)
    found = learn(events)
    whole = (0.0, sound.duration_s)
    if not len(found.roots):
        return Transcription("note", (Note(find_note(find_partials(sound)), 100.0, *whole),), whole)
    evidence = Evidence(frames, events, found)
    kept = select(evidence, chances_of(evidence))
    starts_s = np.array(
        [sharpened_s(samples, time_s) for time_s in events.times_s[found.events[kept]]]
    )
    keys = NOTES[found.roots[kept]]
    copies = np.array([found.copy(index) for index in kept])
    steps = np.round(keys - keys[found.gains[kept].argmax()])
    is_phrase = len(set(steps[starts_s > 0.1]) - {0, 12, 19, 24, -12}) >= 2
    if not is_phrase:
        chord = find_chord(mean_spectrum(samples))
        if chord.odds > 0:
            is_phrase, steps = True, np.array(chord.steps)
            keys = NOTES[lowest_line(chord.timbre)] + steps
            starts_s = np.zeros(len(steps))
            copies = np.array([shifted(chord.timbre, step * BINS_PER_KEY) for step in steps])
    keys = steps + np.median(keys - steps)
    notes = _played(frames, keys, starts_s, copies)
    if not is_phrase:
        return Transcription("note", notes, whole)
    hits_s = find_hits_s(frames, events.times_s, starts_s, copies)
    hits_s = hits_s if len(hits_s) >= max(4, sound.duration_s) else hits_s[:0]
    loudest = max(notes, key=lambda note: note.hold_s * note.velocity)
    return Transcription("phrase", notes, (loudest.start_s, loudest.hold_s), tuple(hits_s.tolist()))


def _played(frames: Frames, keys: Array, starts_s: Array, copies: Array) -> tuple[Note, ...]:
    levels, holds_s = [], []
    for key, start_s, copy in zip(keys, starts_s, copies, strict=True):
        end_s = starts_s[(keys == key) & (starts_s > start_s)].min(
            initial=len(frames.power) * HOP_S
        )
        track = power_track(frames, copy)
        levels.append(level_of(track, start_s, end_s) + 1e-12)
        holds_s.append(hold_of(track, start_s, end_s))
    typical = float(np.median(levels))
    notes = (
        Note(float(key), velocity_of(level / typical), float(start_s), float(hold_s))
        for key, level, start_s, hold_s in zip(keys, levels, starts_s, holds_s, strict=True)
    )
    return tuple(sorted(notes, key=lambda note: (note.start_s, note.note)))
