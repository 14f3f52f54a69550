"""Control frames: gains, pitches and cutoffs are worked out about once a millisecond."""

import math

import numpy as np

from ..arrays import Array

CONTROL_RATE_HZ = 1000
_END_FADE_S = 0.003


def control_hop(rate_hz: int) -> int:
    return round(rate_hz / CONTROL_RATE_HZ)


def frame_times_s(samples: int, rate_hz: int) -> Array:
    """The edges of the control frames that cover `samples`."""
    hop = control_hop(rate_hz)
    return np.arange(math.ceil(samples / hop) + 1) * (hop / rate_hz)


def end_fade(samples: int, rate_hz: int) -> Array:
    """Gains that keep a sound cut short from clicking, shape (samples,)."""
    gains = np.ones(samples, dtype=np.float32)
    count = min(round(_END_FADE_S * rate_hz), samples)
    gains[samples - count :] = np.cos(np.linspace(0, np.pi / 2, count)) ** 2
    return gains
