"""What a match gives back, while it runs and at its end."""

from dataclasses import dataclass

from ..audio.sound import Sound
from ..patch.patch import Patch


@dataclass(frozen=True)
class Candidate:
    """A patch, its distance from the target (lower is closer) and how it is built, in words."""

    patch: Patch
    loss: float
    description: str


@dataclass(frozen=True)
class Match:
    """Up to four candidates, best first, for the `target` cut from the input at `start_s`.

    Where every synth was tried, they are the best of each.
    `progress` runs from 0 to 1. `hints` are remarks for the user, one line each.
    """

    candidates: tuple[Candidate, ...]
    target: Sound
    start_s: float
    pitched: bool
    progress: float = 1.0
    hints: tuple[str, ...] = ()

    @property
    def patch(self) -> Patch:
        """The closest patch."""
        return self.candidates[0].patch

    @property
    def note(self) -> float | None:
        """The fractional MIDI note, or None for a sound without a pitch."""
        return self.patch["note.pitch"] if self.pitched else None
