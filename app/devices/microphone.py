"""One recording from an audio input."""

from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.audio.sound import Sound
from .sound_cards import Card, SoundCards

MAX_RECORDING_S = 60
_BLOCK = 1024
_METER_FALL_S = 0.15


def mono_input(block: Array, energies: Array) -> Array:
    """A microphone is often in one socket of two, and mixing in the other would halve it."""
    return block[:, energies >= energies.max() / 100].mean(axis=1)


class Recording:
    """Starts at once. `level` is the recent peak, and `gaps` counts losses of input."""

    def __init__(self, cards: SoundCards, card: Card) -> None:
        self.level, self.gaps = 0.0, 0
        self._rate_hz, self._filled = card.rate_hz, 0
        self._samples = np.zeros((MAX_RECORDING_S * card.rate_hz, min(card.channels, 2)), "float32")
        self.stream = cards.open("input", card, _BLOCK, self._take, lambda: self._filled)

    @property
    def full(self) -> bool:
        return self._filled == len(self._samples)

    def sound(self) -> Sound:
        """What has been recorded so far."""
        channels = self._samples[: self._filled]
        samples = mono_input(channels, np.square(channels).sum(axis=0))
        warnings = ("parts of the recording were lost",) if self.gaps else ()
        return Sound(samples, self._rate_hz, "Recording", warnings)

    def _take(self, block: Array, _frames: int, _time: Any, status: Any) -> None:
        self.gaps += bool(status.input_overflow and self._filled)
        block = np.nan_to_num(block[: len(self._samples) - self._filled], posinf=0, neginf=0)
        self._samples[self._filled : self._filled + len(block)] = block
        self._filled += len(block)
        fallen = self.level * np.exp(-len(block) / self._rate_hz / _METER_FALL_S)
        self.level = min(float(np.abs(block).max(initial=fallen)), 1.0)
