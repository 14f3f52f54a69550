"""From a sound to its notes, and to what kind of sound it is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Array
from ..cue_networks import SHIPPED_FOLDER, Networks, load_networks
from ..note import TYPICAL_VELOCITY, Note, velocity_of
from ..pitch import find_note, find_partials
from ..sound import Sound
from .attacks import HOP_S, Frames, find_attacks, sharpened_s
from .axis import BINS_PER_KEY, RATE_HZ, shifted
from .chords import likeliest_chord
from .clearest import clearest, strong_attacks_s
from .cues import Evidence
from .envelopes import Envelopes
from .events import events_at, mean_spectrum
from .kinds import classify, kind_cues
from .selection import chances_of, select
from .template import explanation_cues, explanations
from .texture import FIRST_STROKE_S
from .tuning import steps_of, tuned_keys

SHIPPED = SHIPPED_FOLDER / "notes.safetensors"
Kind = Literal["note", "phrase", "drums", "unclear"]
_CHORD_ODDS = 0.7  # A note that is taken for a chord is the worse mistake.
_LEAST_IN_BAND = 0.01  # of the power; less is only the faint distortion of a higher sound
_SHORTEST_S = 0.08  # Anything shorter can't show a semitone.


@dataclass(frozen=True)
class Transcription:
    """Times are in the sound that was transcribed."""

    kind: Kind  # "phrase" covers chords; "unclear" is speech, noise, or too dense to follow
    notes: tuple[Note, ...]  # by start, and never none
    clearest: tuple[float, float]  # the start and length of the clearest single note or hit
    has_drums: bool = False  # under the notes
    is_full_mix: bool = False


def analysed_samples(sound: Sound) -> Array:
    samples = Sound(sound.samples, sound.rate_hz).resampled(RATE_HZ).samples
    samples = samples - samples.mean()
    if samples.var() < _LEAST_IN_BAND * sound.samples.var():
        return np.zeros(len(samples), np.float32)
    return (samples / (np.abs(samples).max() + 1e-20)).astype(np.float32)


def transcribe(sound: Sound, networks: Networks | None = None) -> Transcription:
    """The notes in a sound of up to MAX_PHRASE_S that starts at its first sound."""
    networks = networks or load_networks(SHIPPED)
    whole = (0.0, sound.duration_s)
    if sound.duration_s < _SHORTEST_S or not (samples := analysed_samples(sound)).any():
        return _one_note(sound)
    frames = Frames.of(samples)
    events = events_at(samples, find_attacks(frames) * HOP_S)
    rivals = explanations(events, networks["chord"])
    if not rivals:
        return _one_note(sound)
    found = rivals[networks["template"].log_odds(explanation_cues(events, rivals)).argmax()]
    evidence = Evidence(frames, events, found)
    chances = chances_of(evidence, networks)
    kept = select(evidence, chances)
    cues = kind_cues(frames, events, evidence, chances, kept)
    heard = classify(cues, frames, evidence, kept, networks["kind"])

    if heard == "stroke" and (
        chord := likeliest_chord(mean_spectrum(samples), networks["chord"], _CHORD_ODDS)
    ):
        copies = np.array([shifted(chord.timbre, step * BINS_PER_KEY) for step in chord.steps])
        steps = np.array(chord.steps)
        notes = _played(samples, frames, steps, np.zeros(len(steps)), copies, networks)
        return Transcription("phrase", notes, whole)

    times_s, owners = np.unique(evidence.times_s[kept], return_inverse=True)
    starts_s = np.array([sharpened_s(samples, time_s) for time_s in times_s])[owners]
    steps = steps_of(found.roots[kept], found.gains[kept])
    notes = _played(samples, frames, steps, starts_s, found.copies()[kept], networks)
    if heard == "stroke":
        return Transcription("note", notes, whole)
    if heard == "unclear" and starts_s.max() <= FIRST_STROKE_S:
        return Transcription("unclear", notes, whole)
    if heard in ("drums", "unclear"):
        hits_s = [sharpened_s(samples, at_s) for at_s in strong_attacks_s(frames, events.times_s)]
        kind: Kind = "drums" if heard == "drums" else "unclear"
        return Transcription(kind, notes, clearest(frames, np.array(hits_s)))
    return Transcription(
        "phrase", notes, clearest(frames, starts_s), heard != "solo", heard == "full_mix"
    )


def _one_note(sound: Sound) -> Transcription:
    whole = (0.0, sound.duration_s)
    note = Note(find_note(find_partials(sound)), TYPICAL_VELOCITY, *whole)
    return Transcription("note", (note,), whole)


def _played(
    samples: Array, frames: Frames, steps: Array, starts_s: Array, copies: Array, networks: Networks
) -> tuple[Note, ...]:
    keys = tuned_keys(samples, steps, starts_s, copies)
    envelopes = Envelopes(frames, steps, starts_s, copies)
    levels, holds_s = envelopes.levels, envelopes.holds_s(networks["hold"])
    notes = (
        Note(float(key), float(velocity_of(level)), float(start_s), float(hold_s))
        for key, level, start_s, hold_s in zip(
            keys, levels / np.median(levels), starts_s, holds_s, strict=True
        )
    )
    return tuple(sorted(notes, key=lambda note: (note.start_s, note.note)))
