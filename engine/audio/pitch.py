"""The steady partials of a sound, and the fundamentals that would explain them."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..arrays import Array
from .frames import decibels, hann, power_at
from .sound import Sound
from .units import hz_to_note

LOWEST_HZ, HIGHEST_HZ = 19.0, 8400.0
_WINDOW_S = 0.35
_MOST_PEAKS = 80
_RANGE_DB, _PROMINENCE_DB = 60.0, 8.0
# How much a quiet partial counts against a loud one, and a high harmonic against a low one.
_LOUDNESS_POWER, _HARMONIC_POWER = 0.8, 0.4
_BELOW_PENALTY = 0.5
_MIN_TONAL_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Partials:
    """Peaks of the average spectrum, and the share of its power that stands clear of noise."""

    hz: Array
    amplitudes: Array
    tonal_share: float

    @property
    def pitched(self) -> bool:
        return self.tonal_share > _MIN_TONAL_SHARE


def find_partials(sound: Sound) -> Partials:
    size = min(round(_WINDOW_S * sound.rate_hz), len(sound.samples))
    fft_size = scipy.fft.next_fast_len(2 * size, real=True)
    centres = np.arange(size // 4, len(sound.samples) - size // 4, size // 3)
    power = power_at(sound.samples, centres, hann(size), fft_size)
    # Frames count by their amplitude, not their power, or a thump would outvote the note.
    totals = power.sum(axis=1, keepdims=True)
    mean = (power / np.sqrt(totals + 1e-4 * totals.max() + 1e-30)).sum(axis=0).astype(np.float64)
    levels, hz_per_bin = decibels(mean), sound.rate_hz / fft_size
    floor = _noise_floor_db(levels, hz_per_bin)

    bins = 1 + np.flatnonzero((levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:]))
    bins = bins[(bins * hz_per_bin > LOWEST_HZ) & (levels[bins] > levels.max() - _RANGE_DB)]
    near = np.lib.stride_tricks.sliding_window_view(np.pad(levels, 7, constant_values=-300), 15)
    bins = bins[levels[bins] > near[bins].max(axis=1) - 10]  # Not a neighbour's side lobe.
    clear = bins[levels[bins] > floor[bins] + _PROMINENCE_DB]
    bins = clear if len(clear) else bins
    bins = np.sort(bins[np.argsort(-levels[bins])[:_MOST_PEAKS]])
    before, here, after = levels[bins - 1], levels[bins], levels[bins + 1]
    offsets = 0.5 * (before - after) / np.minimum(before - 2 * here + after, -1e-9)
    tonal = mean[levels > floor + _PROMINENCE_DB].sum() / max(mean.sum(), 1e-30)
    return Partials((bins + offsets) * hz_per_bin, 10 ** ((here - levels.max()) / 20), float(tonal))


def _noise_floor_db(levels_db: Array, hz_per_bin: float) -> Array:
    """A low quantile of the levels around each bin."""
    places = np.unique(np.geomspace(8, len(levels_db) - 1, 40).astype(np.int64))
    reaches = np.maximum(places // 4, max(16, round(80 / hz_per_bin)))
    around = (levels_db[max(0, p - r) : p + r] for p, r in zip(places, reaches, strict=True))
    lows = [np.sort(levels)[len(levels) * 35 // 100] for levels in around]
    return np.interp(np.arange(len(levels_db)), places, lows)


def pitch_candidates(partials: Partials) -> list[float]:
    """Up to three fractional MIDI notes, the likeliest first."""
    if not len(partials.hz):
        return [60.0]
    grid_hz = np.geomspace(LOWEST_HZ, HIGHEST_HZ, 2100).astype(np.float32)
    ratios = partials.hz.astype(np.float32) / grid_hz[:, None]
    # A partial on a harmonic speaks for a fundamental; one between two, or below, against it.
    votes = np.cos(2 * np.pi * ratios) * np.maximum(ratios, 1) ** -_HARMONIC_POWER
    votes = np.where(ratios < 0.75, -_BELOW_PENALTY, votes * (ratios < 40))
    scores = (votes * partials.amplitudes.astype(np.float32) ** _LOUDNESS_POWER).sum(axis=1)
    notes: list[float] = []
    for index in np.argsort(-scores)[:200]:
        if notes and (scores[index] < 0.6 * scores.max() or len(notes) == 3):
            break
        if all(abs(hz_to_note(grid_hz[index]) - note) > 1.5 for note in notes):
            notes.append(hz_to_note(tuned_hz(partials, float(grid_hz[index]))))
    return notes


def tuned_hz(partials: Partials, rough_hz: float) -> float:
    """The fundamental near `rough_hz` whose harmonics lie closest to the loud partials."""
    numbers = np.maximum(np.round(partials.hz / rough_hz), 1)
    near = np.abs(partials.hz / rough_hz - numbers) < np.minimum(0.025 * numbers, 0.2)
    weights = partials.amplitudes**2 * numbers * near
    return (
        float((weights * partials.hz / numbers).sum() / weights.sum()) if near.any() else rough_hz
    )


def is_chord(partials: Partials) -> bool:
    """Whether three or more notes sound, each a strong partial with overtones of its own."""
    left, roots = partials.amplitudes > 0.03, 0
    while left.any() and partials.amplitudes[left].max() > 0.25:
        lowest = np.flatnonzero(left & (partials.amplitudes > 0.25))[0]
        ratios = partials.hz / partials.hz[lowest]
        own = np.abs(ratios - np.round(ratios)) < np.minimum(0.012 * ratios, 0.1)
        roots += bool((own & left)[np.round(ratios) == 2].any() and own.sum() >= 3)
        left &= ~own
    # One note's odd harmonics have overtones too, but then they share its fundamental.
    ratios = partials.hz / 440 / 2 ** ((pitch_candidates(partials)[0] - 69) / 12)
    has_fundamental = (np.abs(ratios[partials.amplitudes > 0.03] - 1) < 0.03).any()
    harmonic = np.abs(ratios - np.round(ratios)) < 0.1
    power = partials.amplitudes**2
    return roots >= 3 and not (has_fundamental and power[harmonic].sum() > 0.85 * power.sum())
