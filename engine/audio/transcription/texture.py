"""Cues to what kind of sound it is that need no notes: its attacks, steadiness and balance."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...arrays import Array
from ..cue_networks import Cues
from ..frames import decibels
from .attacks import BIN_WEIGHTS, HOP_S, Frames
from .axis import COMPRESSION, HZ
from .events import Events
from .harmonics import stray_share

FIRST_STROKE_S = 0.12
_RANGE_DB = 40.0
_BAND_EDGES = np.searchsorted(HZ, (0, 90, 330, 1000, 2900))
_LINE_BINS = 17
_TINY = 1e-9


def texture_cues(frames: Frames, events: Events) -> Cues:
    bands = np.add.reduceat(frames.power * BIN_WEIGHTS**2, _BAND_EDGES, axis=1) + _TINY
    power, shares = bands.sum(axis=1), bands.sum(axis=0) / bands.sum()
    at = np.round(events.times_s / HOP_S).astype(np.int64)
    line_power = (events.most ** (2 / COMPRESSION)).sum()
    bands_db = decibels(uniform_filter1d(bands, 5, axis=0) / bands.max()).clip(-_RANGE_DB)
    return {
        **_level_cues(power, frames.rises @ BIN_WEIGHTS, at),
        **_line_cues(frames),
        **_novelty_cues(events),
        "tonal": np.log(line_power / uniform_filter1d(power, 10, origin=-5)[at].sum() + 1e-3),
        "bass": shares[0] ** 0.5,
        "treble": shares[-1] ** 0.25,
        "broad": np.log(shares + 1e-3).mean(),
        "filled": np.median(bands_db, axis=0).mean(),
    }


def _level_cues(power: Array, flux: Array, at: Array) -> Cues:
    """How strong the later attacks are, and how the level moves around them."""
    levels_db = decibels(uniform_filter1d(power, 3) / power.max()).clip(-_RANGE_DB)
    flux = maximum_filter1d(flux, 3) / (flux.max() + _TINY)
    later = -np.sort(-np.append(flux[at[at * HOP_S > FIRST_STROKE_S]], np.zeros(3)))
    padded = np.pad(levels_db, (4, 16), constant_values=-_RANGE_DB)
    peaks_db = padded[at[:, None] + np.arange(4, 9)].max(axis=1)
    weights = flux[at] ** 2 + _TINY
    sounding_db = levels_db[np.argmax(levels_db > -10) :]
    return {
        "second_attack": later[0],
        "fourth_attack": later[2],
        "attack_contrast": np.log((later[1] + 0.02) / (np.median(flux) + 0.02)),
        "attack_rate": np.log(len(at) / (len(power) * HOP_S)),
        "comeback": np.sqrt((sounding_db - np.minimum.accumulate(sounding_db)).max()),
        "centre": np.log(np.average(np.arange(len(power)), weights=power) * HOP_S + 0.05),
        "fall": np.average(peaks_db - padded[at + 13], weights=weights),
        "jump": np.average(peaks_db - padded[at], weights=weights),
        "level_range": levels_db.std(),
    }


def _line_cues(frames: Frames) -> Cues:
    """Whether there are spectral lines, and whether they stay put, as those of speech don't."""
    amplitudes = frames.power ** (COMPRESSION / 2) * BIN_WEIGHTS
    lines = amplitudes - uniform_filter1d(amplitudes, _LINE_BINS, axis=1)

    def likeness(lag: int) -> float:
        a, b = lines[lag:], lines[:-lag]
        return float(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b) + _TINY))

    return {
        **{f"steady_{lag}": likeness(lag) for lag in (2, 5, 10, 40)},
        "peaky": np.linalg.norm(lines) / (np.linalg.norm(amplitudes) + _TINY),
    }


def _novelty_cues(events: Events) -> Cues:
    """Whether later attacks bring partials that were not there, as echoes and tremolo don't."""
    energies, news = ((each**2).sum(axis=1) + _TINY for each in (events.most, events.least))
    late = events.times_s > FIRST_STROKE_S
    earlier = maximum_filter1d(np.maximum.accumulate(events.most), 5, axis=1)
    unheard = (np.maximum(events.most[1:] - 2 * earlier[:-1], 0) ** 2).sum(axis=1)
    novel = np.append(0, unheard)[late] / energies.max()
    mean = np.sqrt((events.most**2).mean(axis=0))
    likeness = (events.most @ mean) @ np.sqrt(energies) / energies.sum()
    return {
        "novel": np.sqrt(novel.sum()),
        "most_novel": np.sqrt(novel.max(initial=0)),
        "renewed": np.log1p(news[late].sum() / news.max()),
        "renewed_share": np.sqrt(news[late].sum() / (energies[late].sum() + 0.1 * energies.max())),
        "change": np.sqrt(max(1 - likeness / (np.linalg.norm(mean) + _TINY), 0)),
        "stray": np.sqrt(stray_share(mean)),
    }
