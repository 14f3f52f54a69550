"""Exports are in concert pitch, whatever the tuning of the sound that was matched."""

from ..audio.units import note_name
from ..patch.patch import Patch

_NOTICEABLE_CENTS = 5


def tuning_notes(patch: Patch) -> list[str]:
    pitch = patch["note.pitch"]
    cents = round(100 * (pitch - round(pitch)))
    if abs(cents) <= _NOTICEABLE_CENTS:
        return []
    return [
        f"Keys are in concert pitch, and the matched sound was {note_name(pitch)}: "
        f"tune by {cents:+d} cents to play along with it."
    ]
