"""The noise layers, fitted to the sound's band levels without rendering them.

Noise's expected power in a band and a frame follows from its gains, and adds to the sines'.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from ....audio.frames import block_power, decibels, hann, power_at
from ....dsp.noise import BANDS_HZ, POWER_PER_HZ
from ....fit.descent import Descent
from ....fit.problem import Draft
from .. import envelopes, layout, voicing
from ..signal_path import hit_of
from ..table import LAYERS, OFF_DB
from .problem import NOISE_KNOBS, DrumProblem, without
from .settings import NOISE_PACE

# Each view's window, its last frame, and its share of the cost.
_VIEWS = ((0.006, 0.09, 0.3), (0.046, math.inf, 1.0))
_MOST_FRAMES = 48
_FLOOR = 2e-7
_CLAP_SPACINGS_MS, _CLAP_RISE_DB = np.arange(6, 25, 0.5), 5.0


@dataclass(frozen=True, eq=False)
class _View:
    """Band powers, (bands, frames), are `spread @ squared gains @ blur`."""

    window: Array
    centres: Array
    bank: Array
    spread: Array
    blur: Array
    weight: float

    def of(self, samples: Array) -> Array:
        return self.bank @ power_at(samples, self.centres, self.window).T


def _view(times_s: Array, rate_hz: int, window_s: float, last_s: float, weight: float) -> _View:
    window = hann(2 * round(window_s * rate_hz / 2))
    count = int(np.clip(2 * last_s / window_s, 2, _MOST_FRAMES))
    # A long sound's frames crowd towards its start.
    crowding = 1 + (2 * last_s / window_s > _MOST_FRAMES) / 2
    centres_s = last_s * np.linspace(0, 1, count) ** crowding
    hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    bank = np.stack([np.interp(hz, BANDS_HZ, peak) for peak in np.eye(layout.BANDS)])
    spread = bank @ bank.T * POWER_PER_HZ * 3 * rate_hz / len(window)
    fine_s = centres_s[:, None] + (np.arange(64) / 64 - 0.5) * window_s
    places = np.interp(fine_s, times_s, np.arange(len(times_s)))
    taper = hann(64) ** 2 / np.square(hann(64)).sum()
    blur = np.zeros((len(times_s) + 1, count))
    below, frames = places.astype(np.int64), np.arange(count)[:, None]
    np.add.at(blur, (below, frames), taper * (1 - places % 1))
    np.add.at(blur, (below + 1, frames), taper * (places % 1))
    return _View(
        window, (centres_s * rate_hz).astype(np.int64), bank.astype(np.float32),
        spread.astype(np.float32), blur[:-1].astype(np.float32), weight,
    )  # fmt: skip


class NoiseSketch:
    def __init__(self, problem: DrumProblem) -> None:
        self._problem, sound = problem, problem.sound
        # Every other knot is plenty for powers.
        self._times_s = envelopes.knots_s(0.0, sound.duration_s)[::2].copy()
        self._views = [
            _view(self._times_s, sound.rate_hz, window_s, min(last_s, sound.duration_s), weight)
            for window_s, last_s, weight in _VIEWS
        ]
        self._gain = np.float32(10 ** (-problem.silence[layout.GAIN] / 20))
        self._targets = [view.of(sound.samples * self._gain) for view in self._views]
        self._floors = [_FLOOR * target.max() + np.float32(1e-20) for target in self._targets]

    def layouts(self, knobs: Array) -> list[Array]:
        """`knobs` with some likely sets of envelopes for the layers, not yet levelled."""
        length_ms = 1000 * self._problem.sound.duration_s
        plain = without(knobs, *LAYERS)
        layers = np.array([layout.NOISE, layout.NOISE2, layout.CLICK])
        plain[layers], plain[layers + layout.HIGHPASS], plain[layers + layout.ATTACK] = -20, 10, 0.5
        plain[layers + layout.DECAY] = min(0.35 * length_ms, 300), 1.3 * length_ms, 20
        brisk = plain.copy()
        brisk[layers + layout.DECAY] = min(0.15 * length_ms, 80), 0.6 * length_ms, 6
        brisk[layers[:2] + layout.DAMPING], brisk[layout.NOISE2 + layout.ATTACK] = 25, 10
        layouts = [plain, brisk]
        if clap := self._clap():
            bursts, spacing_ms = clap
            clapped = plain.copy()
            clapped[[layout.BURSTS, layout.SPACING, layout.CLICK + layout.DECAY]] = (
                *clap,
                2.5 * spacing_ms,
            )
            clapped[layout.NOISE + layout.DELAY] = (bursts - 1) * spacing_ms
            layouts.append(clapped)
        return layouts

    def _clap(self) -> tuple[int, float] | None:
        """The count and spacing of the evenly spaced jumps in level that a clap starts with."""
        sound = self._problem.sound
        treble = np.diff(sound.samples[: round(0.15 * sound.rate_hz)])
        size = round(0.0005 * sound.rate_hz)
        power = np.convolve(block_power(treble, size), np.ones(5))
        levels_db = decibels(power + 3e-3 * power.max())
        rises_db = np.pad(levels_db[5:] - levels_db[:-5], (0, 300))
        rises_db = np.maximum.reduce([np.roll(rises_db, shift) for shift in (-2, -1, 0, 1, 2)])
        places = np.outer(_CLAP_SPACINGS_MS / 1000 * sound.rate_hz / size, np.arange(1, 6))
        gains_db = np.cumsum(rises_db[places.round().astype(np.int64)] - _CLAP_RISE_DB, axis=1)
        spacing, more = np.unravel_index(gains_db.argmax(), gains_db.shape)
        return (int(more) + 2, float(_CLAP_SPACINGS_MS[spacing])) if gains_db.max() > 0 else None

    def sine_powers(self, knobs: Array) -> list[Array]:
        """The band powers of the patch's sines."""
        sines = self._problem.render(without(knobs, *LAYERS)) * self._gain
        return [view.of(sines) for view in self._views]

    def levelled(self, knobs: Array, sines: list[Array]) -> Array:
        """A copy whose bands share out what the sines leave, by multiplicative updates."""
        knobs = self._problem.allowed(knobs)
        strands, shapes = hit_of(knobs).strands, envelopes.shapes_at(knobs, self._times_s)
        heights, paces = strands[:, layout.SINES :].reshape(2, len(LAYERS), layout.BANDS, 1)
        rises, falls = shapes[:, layout.FIRST_LAYER :, None]
        powers = np.square(heights * rises * np.exp(-np.minimum(paces * falls, 30)))
        parts = np.concatenate(
            [view.spread.sum(axis=1)[:, None] * (powers @ view.blur) for view in self._views], 2
        )
        target, rest = (
            np.hstack([power + floor for power, floor in zip(side, self._floors, strict=True)])
            for side in (self._targets, sines)
        )
        scales = np.ones((len(LAYERS), layout.BANDS, 1))
        for _ in range(12):
            total = (scales * parts).sum(axis=0) + rest
            shares = scales * parts / total + 1e-20
            gaps = (shares * np.log(target / total)).sum(axis=2) / shares.sum(axis=2)
            scales *= np.exp(gaps.clip(-3, 3))[..., None]
        for layer, bars, scale in zip(
            layout.SOURCES[layout.FIRST_LAYER :], layout.LAYER_BANDS, scales[..., 0], strict=True
        ):
            bars_db = knobs[bars : bars + layout.BANDS] + decibels(scale)
            if knobs[layer] > OFF_DB:
                level_db = np.clip(knobs[layer] + np.quantile(bars_db, 0.7), -60, 6)
                shift_db = (level_db - knobs[layer]) * self._problem.free[layer]
                knobs[layer] += shift_db
                knobs[bars : bars + layout.BANDS] = bars_db - shift_db
        return self._problem.allowed(knobs)

    def fit(self, knobs: Array, sines: list[Array], steps: int) -> Draft:
        """A descent of the layers alone."""
        times_s = self._times_s

        def objective(knobs: Array) -> tuple[float, Array]:
            strands, shapes = hit_of(knobs).strands, envelopes.shapes_at(knobs, times_s)
            strands[0, : layout.SINES] = 0
            gains = envelopes.gains_of(strands, shapes)
            powers, d_gains, cost = np.square(gains[layout.SINES :]), np.zeros_like(gains), 0.0
            for view, target, rest, floor in zip(
                self._views, self._targets, sines, self._floors, strict=True
            ):
                total = view.spread @ (powers @ view.blur) + rest + floor
                gaps = np.log(total / (target + floor))
                sizes = np.sqrt(gaps * gaps + 0.1)
                scale = view.weight / max(int(np.count_nonzero(target > 2 * floor)), 1)
                cost += scale * float(sizes.sum())
                d_total = np.float32(2 * scale) * gaps / sizes / total
                d_gains[layout.SINES :] += (view.spread @ d_total) @ view.blur.T
            d_knobs = np.zeros(len(knobs))
            d_strands, d_shapes = envelopes.gains_backward(strands, shapes, d_gains * gains)
            envelopes.shapes_backward(knobs, times_s, shapes, d_shapes, d_knobs)
            voicing.strands_backward(knobs, d_strands, d_knobs)
            return cost, d_knobs

        space = self._problem.space_for(knobs, NOISE_KNOBS)
        return Descent(objective, space, knobs, steps, NOISE_PACE).finished()
