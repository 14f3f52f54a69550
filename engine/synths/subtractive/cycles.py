"""The patch that holds a single cycle of a wave. It is read off the spectrum, with no search."""

import numpy as np

from ...arrays import Array
from ...audio.single_cycle import ATTACK_S, RELEASE_S
from ...dsp import adsr
from ...dsp.interpolation import shared_out
from . import layout
from .layout import FILTER, OUTPUT, PHASE
from .modules.oscillators.knobs import MAX_HARMONIC, PHASED_HARMONICS, PULSE, SAW, SINE, TRIANGLE
from .modules.oscillators.wavetables import BAR_BELOW, BAR_SHARE, BARS, HARMONICS, harmonic_spectrum
from .table import SUBTRACTIVE_TABLE

# A named wave will do if each harmonic is within this share of itself, plus that of the loudest.
_TOLERANCE, _FAINT = 0.15, 0.001
_SHIFTS_PER_HARMONIC = 64
_BAR, _WIDTH = SUBTRACTIVE_TABLE["osc1.harmonics.1"], SUBTRACTIVE_TABLE["osc1.width"]


def holding(cycle: Array, base: Array) -> Array:
    """`base`, a default patch, sounding the cycle for as long as the key, in either polarity."""
    count = min((len(cycle) - 1) // 2, MAX_HARMONIC)
    wanted = np.fft.rfft(cycle.astype(np.float64))[1 : count + 1] * 2j / len(cycle)
    knobs, envelope = base.copy(), layout.ENVELOPE[0]
    knobs[[envelope + adsr.ATTACK, envelope + adsr.RELEASE]] = 1000 * ATTACK_S, 1000 * RELEASE_S
    knobs[[envelope + adsr.SUSTAIN, FILTER.key_track]] = 100, 0
    high_share = np.mean(cycle > (cycle.max() + cycle.min()) / 2)
    width = _WIDTH.clamped(100 * min(high_share, 1 - high_share))
    for wave in (SINE, TRIANGLE, PULSE, SAW):
        named = knobs.copy()
        named[layout.WAVE[0]] = wave
        named[layout.PULSE_WIDTH[0]] = width if wave == PULSE else _WIDTH.default
        # Towards Nyquist, a wave that was drawn sample by sample aliases.
        if gain := _named_gain(wanted[: max(count // 2, 1)], named):
            return _at_gain(named, gain)
    return _drawn(wanted, knobs)


def _named_gain(wanted: Array, knobs: Array) -> float:
    """The gain at which the knobs' wave, started anywhere, is the wanted one, or 0 if none."""
    knobs, ours = knobs.copy(), harmonic_spectrum(knobs, 0, len(wanted))
    knobs[PHASE.start], overlap = _aligned(wanted * ours.conj())
    gain = overlap / np.square(np.abs(ours)).sum()
    error = np.abs(wanted - gain * harmonic_spectrum(knobs, 0, len(wanted)))
    fits = (error <= _TOLERANCE * np.abs(wanted) + _FAINT * np.abs(wanted).max()).all()
    return abs(gain) if fits else 0.0


def _drawn(wanted: Array, knobs: Array) -> Array:
    wanted = np.pad(wanted, (0, MAX_HARMONIC - len(wanted)))
    heard = np.abs(wanted) > _FAINT * np.abs(wanted).max()
    # The high bars each set several harmonics, so only a square can leave out the even ones.
    knobs[layout.SHAPE[0]] = 0 if heard[1::2].any() else 100
    ours = harmonic_spectrum(knobs, 0)
    wanted_power, our_power = (
        shared_out(np.abs(each) ** 2, BAR_BELOW, BAR_SHARE, BARS) for each in (wanted, ours)
    )
    sounds = our_power > 1e-12
    bars_db = 10 * np.log10(wanted_power[sounds] / our_power[sounds] + 1e-30)
    gain_db = max(10 * np.log10(wanted_power.sum() / our_power.sum()), bars_db.max() - _BAR.high)
    profile_db = knobs[layout.PROFILE[0] : layout.PROFILE[0] + BARS]
    profile_db[sounds] = np.clip(bars_db - gain_db, _BAR.low, _BAR.high).round(1)

    # The start phase is all that the harmonics above the phase bars have, so they choose it.
    weights = np.where(HARMONICS > PHASED_HARMONICS, 1, _FAINT)
    knobs[PHASE.start], overlap = _aligned(weights * wanted * harmonic_spectrum(knobs, 0).conj())
    turns = np.sign(overlap) * wanted * harmonic_spectrum(knobs, 0).conj()
    phases = (np.angle(turns, deg=True).round() * heard)[:PHASED_HARMONICS]
    knobs[PHASE.harmonics : PHASE.harmonics + PHASED_HARMONICS] = phases
    return _at_gain(knobs, 10 ** (gain_db / 20))


def _aligned(cross: Array) -> tuple[float, float]:
    """The shift in degrees at which two waves correlate most, in either polarity, and how much."""
    size = _SHIFTS_PER_HARMONIC * max(len(cross), PHASED_HARMONICS)
    overlaps = np.fft.fft(np.append(0, cross), size).real
    best = int((np.abs(overlaps) + 1e-9 * overlaps).argmax())  # A tie keeps the polarity.
    return round((360 * best / size + 180) % 360 - 180, 3), float(overlaps[best])


def _at_gain(knobs: Array, gain: float) -> Array:
    knobs[OUTPUT.gain] = round(20 * np.log10(gain) - knobs[layout.LEVEL[0]], 1)
    return knobs
