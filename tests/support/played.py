"""A small instrument, made without the project's synths, and music for it."""

import numpy as np
from soundalike.engine import Note, Sound

from .kinds import RATE_HZ, hz_of

RIFF = tuple(Note(key, 100, 0.3 * step, 0.22) for step, key in enumerate((57, 60, 64, 62)))
CHORD = tuple(Note(key, 100, 0, 0.5) for key in (57, 61, 64))


def played(notes, *, rate_hz=RATE_HZ, tail_s=0.15, name="played"):
    """A soft saw that falls a little while its key is down, and quickly after."""
    end_s = max(note.start_s + note.hold_s for note in notes) + tail_s
    samples = np.zeros(round(end_s * rate_hz))
    for note in notes:
        own = samples[round(note.start_s * rate_hz) :][: round((note.hold_s + 0.3) * rate_hz)]
        t, hz = np.arange(len(own)) / rate_hz, hz_of(note.note)
        wave = sum(np.sin(2 * np.pi * n * hz * t) / n**1.5 for n in range(1, int(7000 / hz)))
        level = np.minimum(t / 0.004, 1) * np.exp(-2 * t - np.maximum(t - note.hold_s, 0) / 0.02)
        own += 0.15 * (note.velocity / 100) ** 2 * level * wave
    return Sound(samples.astype(np.float32), rate_hz, name)


def single(key, *, velocity=100, hold_s=0.25, **options):
    return played([Note(key, velocity, 0, hold_s)], **options)


def later(notes, by_s):
    return tuple(Note(n.note, n.velocity, n.start_s + by_s, n.hold_s) for n in notes)
