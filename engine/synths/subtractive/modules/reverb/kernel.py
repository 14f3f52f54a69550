"""Reverb: convolution with decaying noise, whose treble decays faster than its bass."""

import math
from functools import lru_cache

import numpy as np
import scipy.fft

from .....arrays import Array
from .....dsp.noise import random_phasors
from ...layout import REVERB, EffectBackward

NEPERS_PER_DECAY = math.log(1000)
# The response is cut after this many decay times, 75 dB down.
RESPONSE_DECAYS = 1.25
_LONGEST_S = 10
CROSSOVER_HZ = 3000
# The seeds of the mid's and the side's response. Both are fed the mid.
ROOMS = (2, 3)


@lru_cache(maxsize=8)
def room_noise(rate_hz: int, room: int = ROOMS[0]) -> Array:
    """Unit white noise split into bass and treble, shape (2, samples). `room` is its seed."""
    phasors = random_phasors(_LONGEST_S, rate_hz, seed=room) * math.sqrt(_LONGEST_S * rate_hz)
    hz = np.arange(len(phasors), dtype=np.float32) / _LONGEST_S
    bass = 1 / (1 + (hz / CROSSOVER_HZ) ** 2)
    return scipy.fft.irfft(np.stack([phasors * bass, phasors * (1 - bass)]))


def response_samples(decay_ms: float, rate_hz: int) -> int:
    return round(RESPONSE_DECAYS * decay_ms / 1000 * rate_hz)


def _gains(knobs: Array, rate_hz: int, samples: int) -> tuple[Array, Array]:
    """The gains of the response's two bands, and the nepers that each has fallen: (2, samples)."""
    per_sample = NEPERS_PER_DECAY * 1000 / knobs[REVERB.decay] / rate_hz
    speeds = np.array([[per_sample], [per_sample / (1 - knobs[REVERB.damping] / 100)]], np.float32)
    fallen = speeds * np.arange(samples, dtype=np.float32)
    gains = np.exp(-np.minimum(fallen, 40)) * math.sqrt(2 * per_sample)
    return gains, fallen


def impulse_response(knobs: Array, rate_hz: int, room: int = ROOMS[0]) -> Array:
    """The wet signal's response, with a power gain of 1 on average in the bass."""
    samples = response_samples(knobs[REVERB.decay], rate_hz)
    return (room_noise(rate_hz, room)[:, :samples] * _gains(knobs, rate_hz, samples)[0]).sum(axis=0)


def reverb(knobs: Array, sound: Array, rate_hz: int) -> tuple[Array, EffectBackward]:
    count = sound.shape[1]
    samples = min(response_samples(knobs[REVERB.decay], rate_hz), count)
    gains, fallen = _gains(knobs, rate_hz, samples)
    bands = np.stack(
        [room_noise(rate_hz, room)[:, :samples] * gains for room in ROOMS[: len(sound)]]
    )
    size = scipy.fft.next_fast_len(count + samples, real=True)
    spectrum, responses = scipy.fft.rfft(sound[0], size), scipy.fft.rfft(bands.sum(axis=1), size)
    wet = scipy.fft.irfft(spectrum * responses, size)[:, :count]
    levels = np.array([[1], [knobs[REVERB.spread] / 100]], dtype=np.float32)[: len(sound)]
    change, mix = wet * levels - sound, np.float32(knobs[REVERB.mix] / 100)

    def backward(d_out: Array, d_knobs: Array) -> Array:
        d_wet = scipy.fft.rfft(d_out * (mix * levels), size)
        d_responses = scipy.fft.irfft(d_wet * spectrum.conj(), size)[:, None, :samples]
        d_bands = (d_responses * bands).sum(axis=0)
        d_knobs[REVERB.mix] += (d_out * change).sum() / 100
        d_knobs[REVERB.spread] += (d_out[1:] * wet[1:]).sum() * mix / 100
        d_knobs[REVERB.decay] += (d_bands * (fallen - 0.5)).sum() / knobs[REVERB.decay]
        d_knobs[REVERB.damping] -= (d_bands[1] * fallen[1]).sum() / (100 - knobs[REVERB.damping])
        d_sound = d_out * (1 - mix)
        d_sound[0] += scipy.fft.irfft((d_wet * responses.conj()).sum(axis=0), size)[:count]
        return d_sound

    return sound + mix * change, backward
