"""Conversions between musical and physical units."""

import math

NEPERS_PER_DB = math.log(10) / 20
# Sound reaches up to this share of its sample rate; above it, a resampler's filter cuts in.
PASSBAND = 0.45
_NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def note_to_hz(note: float) -> float:
    return 440.0 * 2.0 ** ((note - 69.0) / 12.0)


def hz_to_note(hz: float) -> float:
    return 69.0 + 12.0 * math.log2(hz / 440.0)


def note_name(note: float) -> str:
    """'C4' for 60, 'A4 +12 ct' for 69.12."""
    nearest = round(note)
    cents = round(100 * (note - nearest))
    name = f"{_NOTE_NAMES[nearest % 12]}{nearest // 12 - 1}"
    return f"{name} {cents:+d} ct" if cents else name
