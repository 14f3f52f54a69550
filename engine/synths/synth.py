"""What the rest of the product asks of a synth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from ..arrays import Array
from ..patch.patch import Patch
from ..patch.table import Table

if TYPE_CHECKING:
    from ..fit.search import Plan
    from ..fit.task import Task
    from ..play.voices import Voices


@dataclass(frozen=True)
class Key:
    """One key press: a fractional MIDI note, a velocity from 1 to 127 and its time down."""

    note: float
    velocity: float
    hold_s: float


class Synth(Protocol):
    """Methods import their kernels when first called, so that listing synths is instant."""

    @property
    def table(self) -> Table: ...

    def render(self, patch: Patch, key: Key, samples: int, rate_hz: int) -> Array:
        """Mono float32 audio, shape (samples,)."""

    def tail_s(self, patch: Patch) -> float:
        """How long the sound can go on after the key is released."""

    def voices(self, patch: Patch, rate_hz: int) -> "Voices":
        """The patch made ready for live playing. Too slow for an audio callback."""

    def plan(self, task: "Task") -> "Plan":
        """How this synth is fitted to a sound, with its first guesses made."""


@runtime_checkable
class StereoSynth(Protocol):
    """What a synth also has if left and right can differ."""

    def render_stereo(self, patch: Patch, key: Key, samples: int, rate_hz: int) -> Array:
        """Mid and side, shape (2, samples). The mid is what `render` gives."""
