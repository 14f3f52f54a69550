"""What every decoder gives: a file's samples, block by block."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

from ..arrays import Array

BLOCK_FRAMES = 1 << 16

Blocks = Generator[Array, None, None]


@dataclass(frozen=True)
class Stream:
    """`blocks(first)` yields float32 arrays of shape (frames, channels), from frame `first` on.

    `frames` is what the header claims, if anything.
    """

    rate_hz: int
    channels: int
    frames: int | None
    blocks: Callable[[int], Blocks]
