"""An audio input whose hits play the mixer's drum."""

from functools import partial
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.remap.hits import Detection
from ...engine.remap.live import LiveDetector
from .microphone import mono_input
from .mixer import Mixer
from .sound_cards import Card, SoundCards


class Trigger:
    """Starts at once. `hits` counts what it has heard."""

    def __init__(
        self, cards: SoundCards, card: Card, mixer: Mixer, detection: Detection, gain_db: float
    ) -> None:
        self.hits = self._blocks = 0
        self._mixer, self._live = mixer, LiveDetector(card.rate_hz, detection)
        self._energies = np.zeros(min(card.channels, 2))
        self.adjust(detection.threshold_db, gain_db)
        self._live.process(np.zeros(1, dtype=np.float32))  # Loads the kernel ahead of the callback.
        self.stream = cards.open(
            "input", card, mixer.block, self._take, lambda: self._blocks, prompt=True
        )

    @property
    def level(self) -> float:
        """The recent peak, after the gain."""
        return self._live.detector.onsets.level

    def adjust(self, threshold_db: float, gain_db: float) -> None:
        self._live.detector.onsets.threshold_db, self._gain = threshold_db, 10 ** (gain_db / 20)

    def _take(self, block: Array, _frames: int, _time: Any, _status: Any) -> None:
        self._blocks += 1
        block = np.nan_to_num(block, posinf=0, neginf=0)
        self._energies += np.square(block).sum(axis=0)
        mono = mono_input(block, self._energies)
        for features, wait_s in self._live.process(mono * self._gain):
            self.hits += 1
            if drum := self._mixer.drum:
                self._mixer.later(partial(drum.hit, features, wait_s))
