"""Reverb: convolution with decaying noise, whose treble decays faster than its bass."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy.fft

from .....arrays import Array
from .....dsp.noise import random_phasors
from ...layout import REVERB

NEPERS_PER_DECAY = math.log(1000)
# The response is cut after this many decay times, 75 dB down.
RESPONSE_DECAYS = 1.25
_LONGEST_S = 10
_CROSSOVER_HZ = 3000
MID_ROOM, SIDE_ROOM = 2, 3


@lru_cache(maxsize=6)
def room_noise(rate_hz: int, room: int = MID_ROOM) -> Array:
    """Unit white noise split into bass and treble, shape (2, samples). `room` is its seed."""
    phasors = random_phasors(_LONGEST_S, rate_hz, seed=room) * math.sqrt(_LONGEST_S * rate_hz)
    hz = np.arange(len(phasors), dtype=np.float32) / _LONGEST_S
    bass = 1 / (1 + (hz / _CROSSOVER_HZ) ** 2)
    return scipy.fft.irfft(np.stack([phasors * bass, phasors * (1 - bass)]))


def response_samples(decay_ms: float, rate_hz: int) -> int:
    return round(RESPONSE_DECAYS * decay_ms / 1000 * rate_hz)


def _bands(knobs: Array, rate_hz: int, samples: int, room: int) -> tuple[Array, Array]:
    """The response's two bands, and how many nepers each has fallen, both (2, samples)."""
    per_sample = NEPERS_PER_DECAY * 1000 / knobs[REVERB.decay] / rate_hz
    speeds = np.array([[per_sample], [per_sample / (1 - knobs[REVERB.damping] / 100)]], np.float32)
    fallen = speeds * np.arange(samples, dtype=np.float32)
    gains = np.exp(-np.minimum(fallen, 40)) * math.sqrt(2 * per_sample)
    return room_noise(rate_hz, room)[:, :samples] * gains, fallen


def impulse_response(knobs: Array, rate_hz: int, room: int = MID_ROOM) -> Array:
    """The wet signal's response, with a power gain of 1 on average in the bass."""
    samples = response_samples(knobs[REVERB.decay], rate_hz)
    return _bands(knobs, rate_hz, samples, room)[0].sum(axis=0)


def reverb(
    knobs: Array, signal: Array, rate_hz: int
) -> tuple[Array, Callable[[Array, Array], Array]]:
    """The mixed signal, and `backward(d_out, d_knobs)`, which returns the signal's gradient."""
    samples = min(response_samples(knobs[REVERB.decay], rate_hz), len(signal))
    bands, fallen = _bands(knobs, rate_hz, samples, MID_ROOM)
    size = scipy.fft.next_fast_len(len(signal) + samples, real=True)
    spectrum, response = scipy.fft.rfft(signal, size), scipy.fft.rfft(bands.sum(axis=0), size)
    change = scipy.fft.irfft(spectrum * response, size)[: len(signal)] - signal
    mix = np.float32(knobs[REVERB.mix] / 100)

    def backward(d_out: Array, d_knobs: Array) -> Array:
        d_wet = scipy.fft.rfft(d_out * mix, size)
        d_bands = scipy.fft.irfft(d_wet * spectrum.conj(), size)[:samples] * bands
        d_knobs[REVERB.mix] += (d_out * change).sum() / 100
        d_knobs[REVERB.decay] += (d_bands * (fallen - 0.5)).sum() / knobs[REVERB.decay]
        d_knobs[REVERB.damping] -= (d_bands[1] * fallen[1]).sum() / (100 - knobs[REVERB.damping])
        return d_out * (1 - mix) + scipy.fft.irfft(d_wet * response.conj(), size)[: len(signal)]

    return signal + mix * change, backward
