"""What the live instrument asks of a synth."""

from dataclasses import dataclass
from typing import Protocol

from ..arrays import Array

# Whatever a voice remembers between blocks. Each array has a row a slot, which is zeroed when
# a note starts there. Voices of one class and rate must be able to take over each other's state.
State = tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class Room:
    """A reverb that all voices share, and that is fed their mid signal.

    `responses` has shape (2, samples), for mid and side; the same array stands for the same room.
    """

    responses: Array
    dry_gain: float
    mid_gain: float
    side_gain: float


@dataclass(frozen=True)
class Echo:
    """A delay that all voices share, before the room. `width` scales a ping-pong's side."""

    mix: float
    samples: int
    feedback: float
    pole: float
    ping_pong: bool
    width: float


class Voices(Protocol):
    """One patch made ready to play at one rate. It never changes: a knob move makes another."""

    @property
    def hop(self) -> int:
        """Samples in a control frame, about a millisecond's worth. Notes start on frames."""

    @property
    def ring_s(self) -> float:
        """How long a voice sounds after its key is released, not counting echo and room."""

    @property
    def settle_s(self) -> float:
        """How long after taking over another patch's state a voice can still click from it."""

    @property
    def echo(self) -> Echo | None: ...

    @property
    def room(self) -> Room | None: ...

    def new_state(self, slots: int) -> State: ...

    def render(self, slots: Array, bends_st: Array, gains: Array, state: State, out: Array) -> None:
        """Add each active slot's voice to `out`, mid and side, shape (2, frames, hop).

        `slots` are `slots.SLOT` records. `bends_st` and `gains` give each slot's distance from
        its note and its loudness at the frames' edges, and at one more: (slots, frames + 2).
        """
