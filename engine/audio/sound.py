"""Mono audio with its sample rate."""

from dataclasses import dataclass

import numpy as np
import soxr

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Sound:
    """Mono float32 samples, shape (samples,). `name` is what messages call it."""

    samples: Array
    rate_hz: int
    name: str = "sound"
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    def cut(self, start_s: float, length_s: float) -> "Sound":
        first = round(start_s * self.rate_hz)
        samples = self.samples[first : first + round(length_s * self.rate_hz)]
        return Sound(samples, self.rate_hz, self.name, self.warnings)

    def resampled(self, rate_hz: int) -> "Sound":
        if rate_hz == self.rate_hz:
            return self
        samples = soxr.resample(np.ascontiguousarray(self.samples), self.rate_hz, rate_hz)
        return Sound(samples, rate_hz, self.name, self.warnings)
