"""Voices to start from: built on the target's own partials, guessed, or out of cartridges."""

import numpy as np

from ....arrays import Array
from ....audio.analysis import Analysis
from ....audio.frames import hann, power_at
from ....audio.units import note_to_hz
from ....kernel import kernel
from ....patch.table import MATCHED_VELOCITY
from .. import layout
from ..algorithms import CARRIERS, ROUTES
from ..envelopes import FULL_LEVEL, MOST_CORNERS, TICKS_PER_S, level_corners, value_at
from ..scaling import evened
from ..table import OPERATORS
from ..voice import PLAIN_VOICE, operators_of
from .beats import beats_hz
from .genes import genes_of
from .moves import Clues, make_chorus, tune

_MOST_PEAKS, _FOLLOWED, _MOMENTS, _FITTING_TRIES = 24, 8, 40, 900
_PLUCK = (80, 45, 30, 55, 99, 90, 70)
_MODULATING_COARSE = (0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 5, 7)
# Pairs and stacks with few carriers come up most often, as they do in cartridges.
_ALGORITHMS = np.array([*range(1, 33), 1, 2, 2, 3, 3, 5, 5, 5, 5, 5, 7, 16, 18, 22, 22, 29]) - 1


def clues_in(analysis: Analysis, key: int) -> Clues:
    partials = analysis.partials
    loudest_hz = partials.hz[np.argsort(-partials.amplitudes)][:_MOST_PEAKS]
    peaks_hz = np.append(loudest_hz, note_to_hz(analysis.note))
    return Clues(key, peaks_hz, beats_hz(analysis, peaks_hz))


def built_starts(
    analysis: Analysis, clues: Clues, count: int, random: np.random.Generator
) -> Array:
    """Carriers that follow the loudest partials, under modulators of any kind."""
    key, starts = round(analysis.note), []
    plain = evened(PLAIN_VOICE, key, MATCHED_VELOCITY, key)
    followed_hz = np.append(note_to_hz(analysis.note), clues.peaks_hz[:_FOLLOWED])
    holds_s = analysis.note_offs_s[:2]
    followers = [_followers(analysis, plain, followed_hz, hold_s) for hold_s in holds_s]
    for _ in range(count):
        which, algorithm = int(random.random() < 0.25) % len(holds_s), random.choice(_ALGORITHMS)
        voice, known = plain.copy(), followers[which]
        voice[layout.ALGORITHM], voice[layout.FEEDBACK] = (
            algorithm,
            random.choice([0, 0, 5, 6, 7, 7]),
        )
        operators, carriers = operators_of(voice), np.flatnonzero(CARRIERS[algorithm])
        # The first follower is the whole sound, at its fundamental.
        order = np.argsort(np.arange(len(known)) + random.normal(0, 1.2, len(known)))
        operators[random.permutation(carriers)] = known[np.resize(order, len(carriers))]
        brightness = random.uniform(45, 85)
        for op in (op for op in reversed(range(OPERATORS)) if op not in carriers):
            fed = operators[ROUTES[algorithm, :, op].argmax()]
            operators[op] = _modulator(fed if random.random() < 0.6 else known[-1], random)
            operators[op, layout.LEVEL] = np.clip(random.normal(brightness, 8), 0, 95)
        if random.random() < 0.4:
            operators[:, layout.DETUNE] += random.integers(-5, 6, OPERATORS).astype(np.uint8)
        genes = genes_of(voice, analysis.note, holds_s[which])
        for op in carriers[random.random(len(carriers)) < 0.6 * (random.random() < 0.3)]:
            make_chorus(genes, op, clues.beats_hz[int(len(clues.beats_hz) * random.random() ** 2)])
        starts.append(genes)
    return np.array(starts)


def _modulator(model: Array, random: np.random.Generator) -> Array:
    """It moves as `model` does, but more gently: brightness falls less than loudness."""
    operator, gentleness = model.astype(np.int64), random.uniform(0, 14)
    operator[layout.RATES + 1 : layout.RATES + 4] -= round(gentleness)
    levels = operator[layout.LEVELS : layout.LEVELS + 3]
    levels[:] = 99 - (99 - levels) * (1 - gentleness / 18)
    operator[layout.COARSE], operator[layout.FINE] = random.choice(_MODULATING_COARSE), 0
    return np.maximum(operator, 0)


def _followers(analysis: Analysis, plain: Array, followed_hz: Array, hold_s: float) -> Array:
    """An operator for the whole sound, and one for each partial, with its level and envelope."""
    sound, key = analysis.sound, round(analysis.note)
    times_s = sound.duration_s * np.linspace(0.02, 0.995, _MOMENTS) ** 1.8
    size = round(np.clip(4 / followed_hz[0], 0.02, 0.1) * sound.rate_hz)
    power = power_at(sound.samples, (times_s * sound.rate_hz).astype(np.int64), hann(size))
    near = np.abs(np.arange(power.shape[1]) - followed_hz[:, None] * size / sound.rate_hz) < 2
    near[0] = True
    tracks = np.sqrt(np.einsum("tb,pb->pt", power, near), dtype=np.float64, order="C")
    tracks *= 0.9 / max(tracks.max(), 1e-12)
    operators = np.tile(operators_of(plain)[-1], (len(tracks), 1))
    for operator, hz, track in zip(operators, followed_hz, tracks, strict=True):
        tune(operator, key, float(hz))
        operator[: layout.LEVELS + 3] = _PLUCK
        operator[layout.LEVEL] = np.clip(99 + 8 * np.log2(track.max() + 1e-9), 0, 99)
        _follow(operator, key, hold_s * TICKS_PER_S, times_s * TICKS_PER_S, track)
    return operators


@kernel
def _follow(operator: Array, key: int, hold: float, ticks: Array, amplitudes: Array) -> None:
    """Fit the operator's level and envelope to the amplitudes, by random steps."""
    np.random.seed(0)
    corners, least, floor = np.empty((MOST_CORNERS, 2)), np.inf, amplitudes.max() / 300 + 1e-6
    trial = operator.copy()
    for _ in range(_FITTING_TRIES):
        count, miss = level_corners(trial, key, MATCHED_VELOCITY, hold, corners), 0.0
        for i in range(len(ticks)):
            amplitude = 2 ** (value_at(corners, count, ticks[i]) - FULL_LEVEL)
            gap = abs(np.log2((amplitude + floor) / (amplitudes[i] + floor)))
            miss += gap * np.sqrt(amplitude + amplitudes[i] + floor)
        for place in range(len(trial)):
            operator[place] = trial[place] = trial[place] if miss <= least else operator[place]
        least = min(least, miss)
        for _ in range(np.random.randint(1, 3)):
            place = np.random.randint(8)
            place = layout.LEVEL if place == 7 else place
            step = np.random.normal() * 30 ** np.random.random()
            trial[place] = min(max(round(trial[place] + step), 0), 99)


def borrowed_starts(analysis: Analysis, voices: Array) -> Array:
    """A cartridge's voices as they are, and moved to the note if they sound octaves from it."""
    hold_s = analysis.note_offs_s[0]
    starts = np.tile(genes_of(PLAIN_VOICE, analysis.note, hold_s), (len(voices), 1))
    starts[:, : voices.shape[1]] = voices
    shifts = np.array([_octaves_up(voice) for voice in voices])
    moved = starts[shifts != 0]
    moved[:, layout.TRANSPOSE] = np.clip(
        moved[:, layout.TRANSPOSE] - 12 * shifts[shifts != 0], 0, 48
    )
    return np.concatenate([starts, moved])


@kernel
def _octaves_up(voice: Array) -> int:
    """How far above its key the lowest of the voice's loud carriers sounds."""
    lowest = np.inf
    for op in range(OPERATORS):
        operator = voice[op * layout.STRIDE :]
        if (
            CARRIERS[voice[layout.ALGORITHM], op]
            and operator[layout.LEVEL] > 70
            and not operator[layout.FIXED]
        ):
            lowest = min(
                lowest, max(operator[layout.COARSE], 0.5) * (1 + operator[layout.FINE] / 100)
            )
    transposed = (int(voice[layout.TRANSPOSE]) - layout.NO_TRANSPOSE) / 12
    return round(transposed + (np.log2(lowest) if lowest <= 4 else 0.0))
