"""The noise source: one fixed loop, the same at every sample rate, coloured by its bands."""

from functools import lru_cache

import numpy as np
import scipy.fft

from .....arrays import Array
from .....audio.units import NEPERS_PER_DB
from .....kernel import kernel
from ... import layout as at
from ...table import NOISE_BANDS_HZ
from ..oscillators.wavetables import between

LOOP_S = 2
TOP_HZ = 22_000
# Power in each hertz at a level of 0 dB: an RMS of 0.5 over the audible band.
POWER_PER_HZ = 0.25 / 20_000
BANDS = len(NOISE_BANDS_HZ)


def random_phasors(seconds: int, rate_hz: int, seed: int) -> Array:
    """The spectrum of `seconds` of white noise. A lower rate gets the start of the same list."""
    # Only the legacy generator promises the same numbers in every NumPy release.
    turns = np.random.RandomState(seed).random_sample(seconds * rate_hz // 2 + 1)
    phasors = np.exp(2j * np.pi * turns).astype(np.complex64)
    phasors[0] = phasors[-1] = 0
    phasors[seconds * TOP_HZ :] = 0
    return phasors


@lru_cache(maxsize=8)
def white_spectrum(rate_hz: int) -> tuple[Array, Array, Array]:
    """The uncoloured loop's spectrum, and where each of its bins lies `between` the bands."""
    phasors = random_phasors(LOOP_S, rate_hz, seed=1)
    hz = np.arange(len(phasors)) / LOOP_S
    below, share = between(NOISE_BANDS_HZ, hz)
    subsonic = np.minimum(hz / NOISE_BANDS_HZ[0], 1) ** 2
    scale = LOOP_S * rate_hz * np.sqrt(POWER_PER_HZ / LOOP_S / 2)
    return (phasors * scale * subsonic).astype(np.complex64), below, share.astype(np.float32)


def noise_spectrum(knobs: Array, rate_hz: int) -> Array:
    white = white_spectrum(rate_hz)[0]
    bands = knobs[at.NOISE_BANDS : at.NOISE_BANDS + BANDS] * NEPERS_PER_DB
    nepers = np.interp(np.arange(len(white), dtype=np.float64), NOISE_BANDS_HZ * LOOP_S, bands)
    return white * np.exp(nepers.astype(np.float32))


def noise_loop(spectrum: Array) -> Array:
    """LOOP_S seconds that repeat without a seam, float32."""
    return scipy.fft.irfft(spectrum)


def noise_loop_backward(spectrum: Array, rate_hz: int, d_loop: Array, d_knobs: Array) -> None:
    _, below, share = white_spectrum(rate_hz)
    d_bands = _sum_into_bands(spectrum, scipy.fft.rfft(d_loop), below, share)
    d_knobs[at.NOISE_BANDS : at.NOISE_BANDS + BANDS] += d_bands * 2 / len(d_loop) * NEPERS_PER_DB


@kernel
def _sum_into_bands(spectrum: Array, d_spectrum: Array, below: Array, share: Array) -> Array:
    d_bands = np.zeros(BANDS)
    band, lower, upper = 0, 0.0, 0.0
    for i in range(len(spectrum)):
        if below[i] != band:
            d_bands[band] += lower
            band, lower, upper = below[i], upper, 0.0
        along = spectrum[i].real * d_spectrum[i].real + spectrum[i].imag * d_spectrum[i].imag
        lower += along * (1 - share[i])
        upper += along * share[i]
    d_bands[band] += lower
    d_bands[band + 1] += upper
    return d_bands


@kernel
def play_loop(loop: Array, gains: Array, start: int, out: Array) -> None:
    """Fill `out`, shape (frames - 1, hop), with the loop from sample `start`, at ramped gains."""
    hop, place = out.shape[1], start % len(loop)
    for frame in range(len(out)):
        ramp = (gains[frame + 1] - gains[frame]) / hop
        for i in range(hop):
            out[frame, i] = loop[place] * (gains[frame] + ramp * i)
            place = place + 1 if place + 1 < len(loop) else 0


@kernel
def play_loop_backward(loop: Array, gains: Array, d_out: Array) -> tuple[Array, Array]:
    """Gradients of the loop and the gains, for a start at 0."""
    d_loop, d_gains = np.zeros_like(loop), np.zeros(len(gains))
    hop, place = d_out.shape[1], 0
    for frame in range(len(d_out)):
        gain, ramp = gains[frame], (gains[frame + 1] - gains[frame]) / hop
        d_gain = d_ramp = 0.0
        for i in range(hop):
            d_loop[place] += d_out[frame, i] * (gain + ramp * i)
            d_gain += d_out[frame, i] * loop[place]
            d_ramp += d_out[frame, i] * loop[place] * i
            place = place + 1 if place + 1 < len(loop) else 0
        d_gains[frame] += d_gain - d_ramp / hop
        d_gains[frame + 1] += d_ramp / hop
    return d_loop, d_gains
