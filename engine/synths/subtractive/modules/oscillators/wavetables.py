"""An oscillator's harmonics, and the band-limited single cycles made from them."""

import numpy as np
import scipy.fft

from .....arrays import Array
from .....audio.units import NEPERS_PER_DB
from .....dsp.interpolation import between, shared_out
from ... import layout
from ...layout import PHASE
from .knobs import MAX_HARMONIC, PHASED_HARMONICS, PROFILE_HARMONICS, PULSE, SAW

TABLE_SIZE = 8192
BARS = len(PROFILE_HARMONICS)
HARMONICS = np.arange(1, MAX_HARMONIC + 1)
_ODD = HARMONICS % 2
SAW_WAVE = 2 / np.pi / HARMONICS
SQUARE_WAVE = 2 * SAW_WAVE * _ODD
# What each wave's table holds. A pulse is a saw less the same saw, a pulse's width ahead.
TABLE_WAVES = np.stack(
    [SAW_WAVE, SAW_WAVE, 8 / (np.pi * HARMONICS) ** 2 * (2 - HARMONICS % 4) * _ODD, HARMONICS == 1]
)
# The last harmonic in each band-limited table: a semitone apart, so that at most the top 6% of
# the band below Nyquist is empty. The first table is silent.
LIMITS = np.unique(np.append(0, MAX_HARMONIC * 2 ** (-np.arange(121) / 12)).astype(np.int64))


BAR_BELOW, BAR_SHARE = between(np.log(PROFILE_HARMONICS), np.log(HARMONICS))


def harmonic_spectrum(knobs: Array, oscillator: int, count: int = MAX_HARMONIC) -> Array:
    """Complex amplitude c of the first `count` harmonics; harmonic k is |c| sin(kx + angle c)."""
    spectrum = table_spectrum(knobs, oscillator, count)
    if knobs[layout.WAVE[oscillator]] == PULSE:
        turns = HARMONICS[:count] * knobs[layout.PULSE_WIDTH[oscillator]] / 100
        spectrum *= 1 - np.exp(2j * np.pi * turns)
    return spectrum


def table_spectrum(knobs: Array, oscillator: int, count: int = MAX_HARMONIC) -> Array:
    return _wave(knobs, oscillator, count) * _shaping(knobs, oscillator, count)


def lead_deg(knobs: Array, oscillator: int) -> float:
    """How far an oscillator's cycle starts ahead of the first's."""
    return knobs[layout.LEAD[oscillator]] if oscillator else 0.0


def _wave(knobs: Array, oscillator: int, count: int) -> Array:
    wave = TABLE_WAVES[int(knobs[layout.WAVE[oscillator]]), :count]
    return wave + knobs[layout.SHAPE[oscillator]] * _per_shape(knobs, oscillator, count)


def _per_shape(knobs: Array, oscillator: int, count: int) -> Array:
    return (knobs[layout.WAVE[oscillator]] == SAW) * (SQUARE_WAVE - SAW_WAVE)[:count] / 100


def _shaping(knobs: Array, oscillator: int, count: int) -> Array:
    profile_db = knobs[layout.PROFILE[oscillator] :]
    below, share = BAR_BELOW[:count], BAR_SHARE[:count]
    gain_db = profile_db[below] * (1 - share) + profile_db[below + 1] * share
    degrees = (knobs[PHASE.start] + lead_deg(knobs, oscillator)) * HARMONICS[:count]
    degrees[:PHASED_HARMONICS] += knobs[
        PHASE.harmonics : PHASE.harmonics + min(count, PHASED_HARMONICS)
    ]
    return np.exp(gain_db * NEPERS_PER_DB + 1j * np.radians(degrees))


def wavetables(knobs: Array, oscillator: int, limits: Array = LIMITS) -> Array:
    """One cycle for each of the rising `limits`, shape (limits, TABLE_SIZE), float32."""
    count = limits[-1]
    spectra = np.zeros((len(limits), TABLE_SIZE // 2 + 1), dtype=np.complex64)
    spectrum = table_spectrum(knobs, oscillator, count) * (-0.5j * TABLE_SIZE)
    spectra[:, 1 : count + 1] = spectrum * (HARMONICS[:count] <= limits[:, None])
    return scipy.fft.irfft(spectra)


def wavetables_backward(
    knobs: Array, oscillator: int, limits: Array, d_tables: Array, d_knobs: Array
) -> None:
    count = limits[-1]
    kept = HARMONICS[:count] <= limits[:, None]
    d_spectrum = 1j * (scipy.fft.rfft(d_tables)[:, 1 : count + 1] * kept).sum(axis=0)
    along = d_spectrum.conj() * _shaping(knobs, oscillator, count)
    d_knobs[layout.SHAPE[oscillator]] += (along.real * _per_shape(knobs, oscillator, count)).sum()
    along *= _wave(knobs, oscillator, count)

    first = layout.PROFILE[oscillator]
    d_knobs[first : first + BARS] += shared_out(
        along.real * NEPERS_PER_DB, BAR_BELOW[:count], BAR_SHARE[:count], BARS
    )
    d_degrees = -np.radians(along.imag)
    starts = [PHASE.start, layout.LEAD[oscillator]] if oscillator else [PHASE.start]
    d_knobs[starts] += (d_degrees * HARMONICS[:count]).sum()
    d_knobs[PHASE.harmonics : PHASE.harmonics + min(count, PHASED_HARMONICS)] += d_degrees[
        :PHASED_HARMONICS
    ]
