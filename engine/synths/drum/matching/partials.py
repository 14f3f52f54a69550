"""Ringing partials, by matching pursuit of damped sines, and their places in a patch."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.ndimage

from ....arrays import Array
from .. import layout
from ..carriers import FADE_FROM, clocks_of
from ..envelopes import SIXTY_DB
from ..table import OFF_DB
from ..voicing import HZ, SWEEP_HZ
from .body import time_weights
from .problem import DrumProblem, is_on

_LONGEST_S = 0.8
_DECAYS_MS = np.geomspace(12, 6000, 28)
_SEARCHED_DECAYS_MS = (25, 110, 480, 2000)
# How far the spectrum is flattened first, so that quiet treble can outbid errors in the bass.
_FLATTENING = 0.6
_RANGE_DB = 62.0
_FOUND_AT_ONCE = 3
# Any shorter, and the step at a partial's start is heard as a click of its own.
_ATTACK_MS = 0.6


class Partial(NamedTuple):
    hz: float
    level_db: float
    decay_ms: float
    degrees: float


def pursued(problem: DrumProblem, knobs: Array, count: int, sweep_st: float = 0.0) -> list[Partial]:
    """The partials that `knobs` leave out, most telling first, if they glide by `sweep_st`."""
    rate_hz = problem.sound.rate_hz
    target = problem.sound.samples[: round(_LONGEST_S * rate_hz)]
    left = target - problem.render(knobs)[: len(target)]
    weights, times_s = time_weights(target, rate_hz), np.arange(len(left)) / rate_hz
    if sweep_st:
        # On a clock that runs fast while the pitch is high, a gliding partial is steady.
        clocks = clocks_of(knobs, 0, len(left), float(rate_hz))
        warped_s = clocks[HZ] + (2 ** (sweep_st / 12) - 1) * clocks[SWEEP_HZ]
        real_s = np.interp(times_s, warped_s, clocks[HZ])
        left, weights = (np.interp(real_s, times_s, a).astype(np.float32) for a in (left, weights))
    else:
        real_s = times_s
    falls = np.exp(-np.minimum(SIXTY_DB * 1000 * real_s / _DECAYS_MS[:, None], 30), dtype="f4")
    falls *= -np.expm1(-4000 * real_s / _ATTACK_MS)
    sizes = np.square(falls) @ weights
    searched = np.searchsorted(_DECAYS_MS, _SEARCHED_DECAYS_MS)
    windows = falls[searched] * weights / np.sqrt(sizes[searched, None])
    size = scipy.fft.next_fast_len(max(len(left) * 3 // 2, rate_hz // 8), real=True)
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    worth = _worth(np.abs(scipy.fft.rfft(windows[1] * target, size)) ** 2, hz)
    worth *= (hz > 25) & (hz < min(18_000, FADE_FROM * rate_hz / 2 ** max(sweep_st / 12, 0)))

    found: list[Partial] = []
    while len(found) < count:
        heights = np.abs(scipy.fft.rfft(windows * left, size))
        scores = heights.max(axis=0) * worth
        for _ in range(_FOUND_AT_ONCE if len(found) >= layout.TONE_COUNT else 1):
            peak = int(scores[1:-1].argmax()) + 1
            if scores[peak] <= 0 or len(found) == count:
                return found
            row = int(heights[:, peak].argmax())
            before, here, after = np.log(heights[row, peak - 1 : peak + 2] + 1e-30)
            offset = np.clip(0.5 * (before - after) / min(before - 2 * here + after, -1e-9), -1, 1)
            found_hz = float(hz[1] * (peak + offset))
            scores[np.abs(hz - found_hz) < 20 + 6000 / _SEARCHED_DECAYS_MS[row]] = 0
            decay, sine, cosine = _taken_out(left, found_hz * times_s, falls, weights, sizes)
            level_db = 20 * math.log10(math.hypot(sine, cosine) + 1e-12) - knobs[layout.GAIN]
            degrees = math.degrees(math.atan2(cosine, sine))
            found.append(Partial(found_hz, level_db, _DECAYS_MS[decay], degrees))
    return found


def _worth(power: Array, hz: Array) -> Array:
    """What an amplitude counts for at each frequency."""
    edges = np.unique(np.searchsorted(hz, 400 * np.expm1(np.arange(0, 4, 0.1))))
    edges = edges[edges < len(hz)]
    means = np.add.reduceat(power, edges) / np.diff(edges, append=len(hz))
    means = scipy.ndimage.gaussian_filter1d(means, 1.5, mode="nearest", truncate=2)
    floor = means.max() * 10 ** (-_RANGE_DB / 20) + 1e-30
    return np.interp(hz, hz[edges], (means + floor) ** (-_FLATTENING / 2))


def _taken_out(
    left: Array, turns: Array, falls: Array, weights: Array, sizes: Array
) -> tuple[int, float, float]:
    """Subtract the closest damped sine from `left`; return its decay's index and its two parts."""
    angles = ((turns - np.rint(turns)) * math.tau).astype(np.float32)
    waves = np.stack([np.sin(angles), np.cos(angles)])
    overlaps = np.stack([falls @ (wave * left * weights) for wave in waves], axis=1)
    decay = int((np.square(overlaps).sum(axis=1) / sizes).argmax())
    atoms = waves * falls[decay]
    gram = (atoms * weights) @ atoms.T + 0.01 * sizes[decay] * np.eye(2)
    parts = np.linalg.solve(gram, overlaps[decay]).astype(np.float32)
    left -= parts @ atoms
    return decay, float(parts[0]), float(parts[1])


def with_tones(knobs: Array, partials: list[Partial], sweep_st: float = 0.0) -> Array:
    """A copy in which the tones that are off play the first of `partials`."""
    knobs = knobs.copy()
    for tone, partial in zip(spare_tones(knobs), partials, strict=False):
        offsets = np.array(
            [
                layout.FREQUENCY,
                layout.LEVEL,
                layout.DECAY,
                layout.PHASE,
                layout.SWEEP,
                layout.ATTACK,
            ]
        )
        knobs[tone + offsets] = *partial, sweep_st, _ATTACK_MS
    return knobs


def spare_tones(knobs: Array) -> list[int]:
    tones = zip(layout.SOURCES[: layout.TONE_COUNT], layout.SOURCE_NAMES, strict=False)
    return [tone for tone, name in tones if not is_on(knobs, name)]


def with_metal(knobs: Array, partials: list[Partial], sweep_st: float = 0.0) -> Array:
    """A copy in which the metal bank plays `partials`, from the lowest up."""
    knobs = knobs.copy()
    if not partials:
        return knobs
    hz, levels_db, decays_ms, degrees = np.array(sorted(partials)).T
    level_db, decay_ms = levels_db.max(), np.clip(np.median(decays_ms), 200, 600)
    offsets = np.array([layout.LEVEL, layout.DECAY, layout.ATTACK])
    knobs[layout.METAL + offsets], knobs[layout.METAL_SWEEP] = (
        (level_db, decay_ms, _ATTACK_MS),
        sweep_st,
    )
    knobs[layout.METAL_LEVELS : layout.METAL_LEVELS + layout.PARTIALS] = OFF_DB
    places = np.arange(len(partials))
    knobs[layout.METAL_LEVELS + places] = levels_db - level_db
    knobs[layout.METAL_FREQUENCIES + places], knobs[layout.METAL_PHASES + places] = hz, degrees
    knobs[layout.METAL_DECAYS + places] = 100 * decays_ms / decay_ms
    return knobs
