"""Distances between a target and its match, for reports. Lower is closer for all of them.

Both sounds start together; the shorter is padded with silence.
"""

import numpy as np

from ..arrays import Array
from .frames import decibels, hann, mel_bank, power_at
from .sound import Sound
from .units import PASSBAND

PAPER_RATE_HZ, FULL_RATE_HZ = 16_000, 44_100
_AUDIBLE_RANGE_DB = 60.0


def aligned(target: Sound, match: Sound, rate_hz: int, least_s: float = 0.0) -> list[Array]:
    """The samples of both at one rate and one length."""
    both = [sound.resampled(rate_hz).samples for sound in (target, match)]
    length = max(round(least_s * rate_hz), *map(len, both))
    return [np.pad(samples, (0, length - len(samples))) for samples in both]


def _power(samples: Array, size: int, hop: int, margin: int = 0) -> Array:
    """The unscaled Hann power spectrogram, with no frame centred within `margin` of an end."""
    centres = np.arange(margin, len(samples) - margin + 1, hop)
    return power_at(samples, centres, hann(size)).astype(np.float64) * (size / 4) ** 2


def lsd(target: Sound, match: Sound) -> float:
    """Log-spectral distortion as Masuda and Saito compute it, on the first 4 s at 16 kHz."""
    both = aligned(target, match, PAPER_RATE_HZ, least_s=4)
    a, b = (decibels(_power(x[: 4 * PAPER_RATE_HZ], 1024, 256, margin=512) + 1e-5) for x in both)
    return float(np.linalg.norm(a - b) / len(a))


def spectral_convergence(target: Sound, match: Sound) -> float:
    """The error of the magnitudes at 16 kHz, as a share of the target's. Silence scores 1."""
    a, b = (np.sqrt(_power(x, 1024, 256)) for x in aligned(target, match, PAPER_RATE_HZ))
    return float(np.linalg.norm(a - b) / np.linalg.norm(a))


def mel_db(target: Sound, match: Sound) -> float:
    """The mean gap between audible cells of 80-band mel spectrograms, up to 16 kHz."""
    hz = np.fft.rfftfreq(2048, 1 / FULL_RATE_HZ)
    bank = mel_bank(hz, 30, min(16_000, PASSBAND * target.rate_hz), 80).T
    a, b = (_power(x, 2048, 512) @ bank for x in aligned(target, match, FULL_RATE_HZ))
    return _audible_gap_db(a, b)


def envelope_db(target: Sound, match: Sound) -> float:
    """The mean gap between the audible parts of the level curves."""
    a, b = (_power(x, 2048, 256).sum(axis=1) for x in aligned(target, match, FULL_RATE_HZ))
    return _audible_gap_db(a, b)


def _audible_gap_db(target: Array, match: Array) -> float:
    floor = target.max() * 10 ** (-_AUDIBLE_RANGE_DB / 10)
    gaps = decibels(np.maximum(target, floor)) - decibels(np.maximum(match, floor))
    audible = np.maximum(target, match) > floor
    return float(np.abs(gaps[audible]).mean()) if audible.any() else 0.0
