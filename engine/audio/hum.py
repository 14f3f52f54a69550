"""Mains hum: found where it sounds alone, before or after the note, and taken out all through."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from .frames import hann
from .sound import Sound

_MAINS_HZ = np.add.outer([50.0, 60.0], np.linspace(-0.2, 0.2, 41)).ravel()
_NUMBERS = np.arange(1, 30)
_SEARCH_RATE_HZ, _SEARCH_BINS_PER_HZ = 4000, 16
_BLOCK_S = 0.1  # Whole cycles of both frequencies.
_LEAST_BLOCKS, _MOST_BLOCKS, _LOUD_BLOCKS = 3, 10, 4
# Ratios of power: within steady hum, then of hum to the note's loudest block.
_STEADY, _LOUDEST, _QUIETEST = 1.3, 0.25, 1e-6
# Shares of power on the mains' harmonics: the least where hum is alone, the least of one that
# is taken out, and the most in the note, which would otherwise be what the hum is part of.
_ALONE_SHARE, _LINE_SHARE, _NOTE_SHARE = 0.6, 1e-3, 0.5
_STRONGEST_NUMBERS = 4
_TRACK_S, _TRACK_HOP_S = 1.0, 0.005


def without_hum(sound: Sound) -> Sound:
    """The same sound if it has none."""
    size = round(_BLOCK_S * sound.rate_hz)
    if len(sound.samples) <= _LEAST_BLOCKS * size:
        return sound
    power = sound.samples[: len(sound.samples) // size * size].reshape(-1, size).var(axis=1)
    blocks = _steady_end(power)
    if blocks is None:
        return sound
    alone = slice(blocks.start * size, blocks.stop * size)
    mains_hz, lines, total = _mains(sound.samples[alone], sound.rate_hz, _MAINS_HZ)
    if lines.sum() < _ALONE_SHARE * total or lines.argmax() >= _STRONGEST_NUMBERS:
        return sound
    loudest = sound.samples[max(power.argmax() - 1, 0) * size :][: _LOUD_BLOCKS * size]
    _, loud_lines, loud_total = _mains(loudest, sound.rate_hz, np.array([mains_hz]))
    if loud_lines.sum() - lines.sum() > _NOTE_SHARE * (loud_total - total):
        return sound
    lines_hz = mains_hz * _NUMBERS[lines > _LINE_SHARE * total]

    def cleaned(samples: Array) -> Array:
        hum = sum(_line(samples, hz, sound.rate_hz, alone) for hz in lines_hz)
        return (samples - hum).astype(np.float32)

    side = None if sound.side is None else cleaned(sound.side)
    return replace(sound, samples=cleaned(sound.samples), side=side)


def _steady_end(power: Array) -> slice | None:
    """The longer run of level, quiet blocks: the one at the start or the one at the end."""
    counts = []
    for end in (power[:_MOST_BLOCKS], power[::-1][:_MOST_BLOCKS]):
        highs, lows = np.maximum.accumulate(end), np.minimum.accumulate(end)
        quiet = (highs < _LOUDEST * power.max()) & (lows > _QUIETEST * power.max())
        counts.append(int(np.count_nonzero(quiet & (highs < _STEADY * lows))))
    if max(counts) < _LEAST_BLOCKS:
        return None
    return (
        slice(0, counts[0]) if counts[0] > counts[1] else slice(len(power) - counts[1], len(power))
    )


def _mains(samples: Array, rate_hz: int, choices_hz: Array) -> tuple[float, Array, float]:
    """The frequency whose harmonics hold the most power, the power of each, and of everything."""
    centred = samples - np.average(samples, weights=hann(len(samples)))
    low = Sound(centred, rate_hz).resampled(_SEARCH_RATE_HZ).samples
    window = hann(len(low))
    spectrum = np.fft.rfft(low * window, _SEARCH_BINS_PER_HZ * _SEARCH_RATE_HZ) / window.sum()
    bins = np.round(np.outer(choices_hz, _NUMBERS) * _SEARCH_BINS_PER_HZ).astype(int)
    lines = 2 * np.abs(spectrum[bins]) ** 2
    best = int(lines.sum(axis=1).argmax())
    total = np.average(centred**2, weights=hann(len(samples)))
    return float(choices_hz[best]), lines[best], float(total)


def _line(samples: Array, hz: float, rate_hz: int, alone: slice) -> Array:
    """One harmonic, at the level that it has `alone`. Its phase is followed, as mains drifts."""
    places = np.arange(len(samples))
    carrier = np.exp(2j * math.pi * hz / rate_hz * places)
    shifted = samples * carrier.conj()
    level = 2 * abs(np.average(shifted[alone], weights=hann(alone.stop - alone.start)))
    hop, reach = round(_TRACK_HOP_S * rate_hz), round(_TRACK_S / _TRACK_HOP_S / 2)
    sums = np.add.reduceat(shifted, places[::hop])
    phases = np.unwrap(np.angle(np.convolve(sums, hann(2 * reach))[reach : reach + len(sums)]))
    return level * (carrier * np.exp(1j * np.interp(places, places[::hop], phases))).real
