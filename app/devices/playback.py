"""Playing a sound, with fades that keep starts, stops and swaps from clicking."""

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Array
from ...engine.audio.sound import Sound
from ...engine.dsp.frames import end_fade

FADE_S = 0.005


def playable(sound: Sound, gain: float, rate_hz: int) -> Array:
    """The sound at the device's rate, shape (samples, 1 or 2). Too slow for the callback."""

    def finite(samples: Array) -> Array:
        return np.nan_to_num(samples * gain, posinf=0, neginf=0).astype(np.float32)

    side = None if sound.side is None else finite(sound.side)
    channels = Sound(finite(sound.samples), sound.rate_hz, side=side).resampled(rate_hz).channels
    return channels * end_fade(len(channels), rate_hz)[:, None]


@dataclass
class _Layer:
    samples: Array
    place: int
    length: int  # May be more than the samples', so that a shorter sound keeps the time.
    loop: bool
    level: float


class Playback:
    """One sound at a time, and whatever is still fading out. For the audio thread."""

    def __init__(self, block: int, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._counts = np.arange(block)
        self._fade = (self._counts + 1) / (FADE_S * rate_hz)
        self._playing: _Layer | None = None
        self._leaving: list[_Layer] = []

    @property
    def position_s(self) -> float | None:
        layer = self._playing
        return layer.place / self._rate_hz if layer else None

    def play(self, samples: Array, start_s: float, loop: bool) -> None:
        self.stop()
        place = max(round(start_s * self._rate_hz), 0)
        if place < len(samples):
            # From the very start there is no fade, which would blunt the attack.
            self._playing = _Layer(samples, place, len(samples), loop, level=float(place == 0))

    def swap(self, samples: Array) -> None:
        if old := self._playing:
            self._leaving.append(old)
            self._playing = _Layer(samples, old.place, max(old.length, len(samples)), old.loop, 0.0)

    def stop(self) -> None:
        if self._playing:
            self._leaving.append(self._playing)
        self._playing = None

    def add_to(self, stereo: Array) -> None:
        self._leaving = [layer for layer in self._leaving if self._add(layer, -1, stereo)]
        if self._playing and not self._add(self._playing, 1, stereo):
            self._playing = None

    def _add(self, layer: _Layer, direction: int, stereo: Array) -> bool:
        """Add a block of the layer, fading in or out, and say whether there is more of it."""
        places, after = layer.place + self._counts, layer.place + len(stereo)
        if layer.loop:
            places, after = places % layer.length, after % layer.length
        levels = np.clip(layer.level + direction * self._fade, 0, 1)
        inside = places < len(layer.samples)
        stereo[inside] += layer.samples[places[inside]] * levels[inside, None]
        layer.place, layer.level = after, float(levels[-1])
        return after < layer.length and layer.level > 0
