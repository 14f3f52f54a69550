"""The drum's body: one swept sine, read off the phase of the sound's strongest low part.

Spectra say little about a pitch that falls within a few cycles, but the waveform says it all.
"""

import itertools
import math

import numpy as np
import scipy.fft
import scipy.ndimage

from ....arrays import Array
from ....audio.sound import Sound
from ....fit.descent import Descent
from ....fit.problem import Draft
from .. import layout
from ..envelopes import SIXTY_DB
from ..signal_path import render_knobs
from .problem import SINE_KNOBS, DrumProblem
from .settings import BODY_PACE, BODY_STEPS

TONE = layout.SOURCES[0]
_RATE_HZ, _LONGEST_S = 6000, 1.5
_LOWEST_HZ, _HIGHEST_HZ = 25.0, 1500.0
_SWEEPS_MS, _SNAPS_MS = (40, 80, 160, 320, 640, 1500), (8, 20, 50)


def time_weights(samples: Array, rate_hz: int) -> Array:
    """Weights for squared errors that let the quiet tail count, as it does to the ear."""
    power = scipy.ndimage.uniform_filter1d(samples.astype(np.float64) ** 2, round(0.03 * rate_hz))
    ceiling = np.maximum.accumulate(power[::-1])[::-1]
    return ((ceiling / max(ceiling[0], 1e-30) + 1e-4) ** -0.4).astype(np.float32)


def body_hz(sound: Sound) -> float:
    """The strongest frequency in the range of drum heads."""
    size = scipy.fft.next_fast_len(max(len(sound.samples), sound.rate_hz // 2), real=True)
    hz = np.fft.rfftfreq(size, 1 / sound.rate_hz)
    levels = np.abs(scipy.fft.rfft(sound.samples, size))
    return float(hz[(levels * (hz > _LOWEST_HZ) * (hz < _HIGHEST_HZ)).argmax()]) or _LOWEST_HZ


class Body:
    def __init__(self, problem: DrumProblem) -> None:
        self._problem = problem
        low = problem.sound.cut(0, _LONGEST_S).resampled(_RATE_HZ)
        self._samples, self._hz = low.samples, body_hz(low)
        self._weights = time_weights(low.samples, _RATE_HZ)
        self._weights /= max(float(self._weights @ self._samples**2), 1e-30)

    def traced(self, reach: float) -> Array:
        """A patch of one tone that follows what lies below `reach` times the body's frequency."""
        knobs, count = self._problem.silence.copy(), len(self._samples)
        size = scipy.fft.next_fast_len(count + _RATE_HZ // 4)
        ratios = np.fft.fftfreq(size, 1 / _RATE_HZ).clip(1e-3) / self._hz
        passed = 2 / (1 + (ratios / reach) ** 8) / (1 + (0.3 / ratios) ** 4)
        wave = scipy.fft.ifft(scipy.fft.fft(self._samples, size) * passed)[:count:3]
        times_s, heights = 3 * np.arange(len(wave)) / _RATE_HZ, np.abs(wave) + 1e-12
        # Once it has faded into whatever else is there, the phase slips.
        peak = int(heights.argmax())
        faded = np.flatnonzero(heights[peak:] < 0.06 * heights[peak])
        kept = slice(0, max(peak + int(faded.min(initial=len(wave))), 8))
        times_s, heights = times_s[kept], heights[kept]
        turns = np.unwrap(np.angle(wave[kept])) / math.tau + 0.25

        fits = (_glide(times_s, turns, heights, pair, self._hz) for pair in _TIMES_MS)
        _, (start, hz, sweep_hz, snap_hz), times_ms = min(fits, key=lambda fit: fit[0])
        knobs[[layout.SWEEP_DECAY, layout.SNAP_DECAY]] = [time_ms or 20 for time_ms in times_ms]
        knobs[TONE + layout.FREQUENCY], knobs[TONE + layout.PHASE] = (
            hz,
            (start * 360 + 180) % 360 - 180,
        )
        knobs[[TONE + layout.SWEEP, TONE + layout.SNAP]] = 12 * np.log2(
            1 + np.r_[sweep_hz, snap_hz] / hz
        )
        knobs[[TONE, TONE + layout.DECAY, TONE + layout.CURVE]] = _fall(times_s, heights)
        knobs[TONE] -= knobs[layout.GAIN]
        knobs[TONE + layout.ATTACK] = 1.0
        return self._problem.allowed(knobs)

    def refined(self, knobs: Array, steps: int = BODY_STEPS) -> Draft:
        """The share of the waveform that is left unexplained, and the sines that leave least."""

        def objective(knobs: Array) -> tuple[float, Array]:
            rendered, backward = render_knobs(knobs, len(self._samples), _RATE_HZ)
            errors = rendered - self._samples
            weighted = errors * self._weights
            left = float(weighted @ errors) + 1e-4
            return math.log(left), backward(weighted * np.float32(2 / left))

        space = self._problem.space_for(knobs, SINE_KNOBS)
        best = Descent(objective, space, knobs, steps, BODY_PACE).finished()
        return Draft(math.exp(best.loss), best.knobs)


# A time of 0 leaves that pitch envelope out.
_TIMES_MS = [(0, 0), *itertools.product(_SWEEPS_MS, (0, *_SNAPS_MS))]


def _glide(
    times_s: Array, turns: Array, heights: Array, times_ms: tuple[int, int], near_hz: float
) -> tuple[float, Array, tuple[int, int]]:
    """The error, and the least-squares phase, frequency, sweep and snap, at these decay times."""
    constants_s = np.array(times_ms)[:, None] / 1000 / SIXTY_DB
    clocks = -constants_s * np.expm1(-times_s / np.maximum(constants_s, 1e-9))
    basis = np.vstack([np.ones_like(times_s), times_s, clocks]) * heights
    fit = np.linalg.lstsq(basis.T, turns * heights, rcond=None)[0]
    _, hz, sweep_hz, snap_hz = fit
    if hz < max(0.4 * near_hz, 20) or not (-0.5 < sweep_hz / hz < 14 and 0 <= snap_hz / hz < 60):
        return math.inf, np.array([turns[0], near_hz, 0, 0]), times_ms
    error = float(np.square(fit @ basis - turns * heights).sum())
    return error * 1.1 ** np.count_nonzero(times_ms), fit, times_ms


def _fall(times_s: Array, heights: Array) -> tuple[float, float, float]:
    """The level, decay and curve that follow `heights` most closely."""
    decays_ms, curves = (a.ravel() for a in np.meshgrid(np.geomspace(15, 8000, 36), [-0.5, 0, 1]))
    stride = 1 + len(times_s) // 200
    along = 1000 * times_s[::stride] / decays_ms[:, None]
    shapes = np.exp(-SIXTY_DB * along ** (2 ** curves[:, None]))
    overlaps, sizes = shapes @ heights[::stride], np.square(shapes).sum(axis=1)
    best = int((overlaps**2 / sizes).argmax())
    return 20 * math.log10(overlaps[best] / sizes[best]), decays_ms[best], curves[best]
