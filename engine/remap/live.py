"""A mapping played block by block, from a microphone's hits or from MIDI."""

import numpy as np

from ..arrays import Array
from ..patch.patch import Patch
from ..synths.drum.live import Strikes
from .hits import Detection, HitDetector
from .mapping import Mapping
from .midi import GestureReader


class LiveDrum:
    """`patch` and `mapping` may be replaced from any thread; the methods are the audio thread's."""

    def __init__(self, patch: Patch, mapping: Mapping, rate_hz: int) -> None:
        self.patch, self.mapping = patch, mapping
        self._rate_hz, self._strikes, self._gestures = rate_hz, Strikes(rate_hz), GestureReader()

    def hit(self, features: tuple[float, ...], wait_s: float) -> None:
        """Play the hit with these onset features, `wait_s` into the next block."""
        self._strike(self.mapping.scale.gestures(np.array(features)), round(wait_s * self._rate_hz))

    def send(self, kind: int, channel: int, first: int, second: int) -> bool:
        """Take a MIDI message, and say whether it was a note that is now played here."""
        gesture = self._gestures.read(self.mapping.scale, kind, channel, first, second)
        if gesture is not None:
            self._strike(gesture, 0)
        return gesture is not None

    def process(self, count: int) -> Array:
        """The next `count` samples, mono."""
        return self._strikes.process(count)

    def _strike(self, gesture: Array, wait: int) -> None:
        self._strikes.strike(self.mapping.patch_for(self.patch, gesture), wait)


class LiveDetector:
    """Hears a stream, and says how far into the next block each hit should sound.

    A hit keeps its place within its block. So the delay is always the window and one block, and
    the strokes of a roll stay evenly spaced.
    """

    def __init__(self, rate_hz: int, detection: Detection) -> None:
        self.detector = HitDetector(rate_hz, detection)
        self._rate_hz, self._window, self._position = rate_hz, detection.samples(rate_hz), 0

    def process(self, block: Array) -> list[tuple[tuple[float, ...], float]]:
        """The onset features and the wait, in seconds, of each hit whose window ends here."""
        start, self._position = self._position, self._position + len(block)
        return [
            (hit.features, (hit.onset + self._window - start) / self._rate_hz)
            for hit in self.detector.process(block)
        ]
