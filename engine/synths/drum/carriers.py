"""The per-sample work: swept sines and bands of noise, under gains that ramp from knot to knot.

Nothing here has a memory, so any span of a hit can be rendered by itself. Knot `k` governs the
span's samples from `edges[k]`; `shares` says how far each sample is towards the next knot.
"""

import math
from functools import lru_cache

import numpy as np
import scipy.fft

from ...arrays import Array
from ...dsp.noise import BANDS_HZ, LOOP_S, POWER_PER_HZ, random_phasors
from ...fast_math import F, fast_sine
from ...kernel import kernel
from . import layout
from .envelopes import SIXTY_DB
from .voicing import HZ, SNAP_HZ, SWEEP_HZ, TURNS

# A sine fades out between these shares of the sample rate.
FADE_FROM, FADE_TO = 0.45, 0.49
SILENT_GAIN = 1e-7


@lru_cache(maxsize=6)
def noise_bands(rate_hz: int) -> Array:
    """One loop of white noise, the same at every rate, split into bands: (bands, samples)."""
    phasors = random_phasors(LOOP_S, rate_hz, seed=808)
    hz = np.arange(len(phasors)) / LOOP_S
    scale = LOOP_S * rate_hz * np.sqrt(POWER_PER_HZ / LOOP_S / 2)
    white = phasors * scale * np.minimum(hz / BANDS_HZ[0], 1) ** 2
    bands = np.empty((layout.BANDS, LOOP_S * rate_hz), dtype=np.float32)
    for band, peak in zip(bands, np.eye(layout.BANDS), strict=True):
        band[:] = scipy.fft.irfft((white * np.interp(hz, BANDS_HZ, peak)).astype(np.complex64))
    return bands


@kernel
def ramps(times_s: Array, first: int, count: int, rate_hz: float) -> tuple[Array, Array]:
    """The edges and shares of `count` samples from sample `first`."""
    edges, shares = np.empty(len(times_s), dtype=np.uint64), np.zeros(count, dtype=np.float32)
    for k in range(len(times_s)):
        edges[k] = min(max(math.ceil(times_s[k] * rate_hz) - first, 0), count)
    for k in range(len(times_s) - 1):
        start, span = times_s[k] * rate_hz - first, (times_s[k + 1] - times_s[k]) * rate_hz
        for i in range(edges[k], edges[k + 1]):
            shares[i] = (i - start) / span
    return edges, shares


@kernel
def clocks_of(knobs: Array, first: int, count: int, rate_hz: float) -> Array:
    """Time, and the integrals over it of the two pitch envelopes, in seconds: (3, count)."""
    clocks = np.empty((3, count))
    for i in range(count):
        clocks[HZ, i] = (first + i) / rate_hz
    for row in (SWEEP_HZ, SNAP_HZ):
        constant_s = knobs[layout.SWEEP_DECAY + row - SWEEP_HZ] / 1000 / SIXTY_DB
        left, keep = math.exp(-first / rate_hz / constant_s), math.exp(-1 / rate_hz / constant_s)
        clocks[row] = constant_s
        for i in range(count):
            if left < 1e-9:
                break
            clocks[row, i] -= constant_s * left
            left *= keep
    return clocks


@kernel
def fade_aliases(
    knobs: Array, tunings: Array, times_s: Array, rate_hz: float, gains: Array
) -> None:
    """Turn each sine's gain down, in place, wherever it nears half the sample rate."""
    for sine in range(layout.SINES):
        hz, sweep_hz, snap_hz = tunings[HZ, sine], tunings[SWEEP_HZ, sine], tunings[SNAP_HZ, sine]
        if hz + max(sweep_hz, 0.0) + snap_hz < FADE_FROM * rate_hz:
            continue
        for k in range(len(times_s)):
            nepers = -1000 * SIXTY_DB * times_s[k]
            now_hz = hz + sweep_hz * math.exp(nepers / knobs[layout.SWEEP_DECAY])
            now_hz += snap_hz * math.exp(nepers / knobs[layout.SNAP_DECAY])
            room = (FADE_TO - now_hz / rate_hz) / (FADE_TO - FADE_FROM)
            gains[sine, k] *= min(max(room, 0.0), 1.0)


@kernel
def add_sines(
    tunings: Array, clocks: Array, gains: Array, edges: Array, shares: Array, out: Array
) -> None:
    time_s, swept_s, snapped_s = clocks[HZ], clocks[SWEEP_HZ], clocks[SNAP_HZ]
    for k in range(len(edges) - 1):
        for sine in range(layout.SINES):
            gain, ramp = gains[sine, k], gains[sine, k + 1] - gains[sine, k]
            if max(gain, gain + ramp) < SILENT_GAIN:
                continue
            hz, sweep_hz = tunings[HZ, sine], tunings[SWEEP_HZ, sine]
            snap_hz, start = tunings[SNAP_HZ, sine], tunings[TURNS, sine]
            for i in range(edges[k], edges[k + 1]):
                turns = start + hz * time_s[i] + sweep_hz * swept_s[i] + snap_hz * snapped_s[i]
                out[i] += (gain + ramp * shares[i]) * fast_sine(F(turns - np.rint(turns)))


@kernel
def sines_backward(
    knobs: Array, tunings: Array, clocks: Array, gains: Array, edges: Array, shares: Array,
    d_out: Array, d_gains: Array, d_knobs: Array,
) -> Array:  # fmt: skip
    """Add to the gradients of the gains and the pitch envelope; return that of the tunings."""
    time_s, swept_s, snapped_s = clocks[HZ], clocks[SWEEP_HZ], clocks[SNAP_HZ]
    d_tunings, d_turns = np.zeros_like(tunings), np.empty(len(d_out), dtype=np.float32)
    times, swept, snapped = time_s.astype(F), swept_s.astype(F), snapped_s.astype(F)
    per_sweep = 1000 * SIXTY_DB / knobs[layout.SWEEP_DECAY]
    per_snap = 1000 * SIXTY_DB / knobs[layout.SNAP_DECAY]
    # Each clock's slope in the logarithm of its decay time.
    longer = np.empty((2, len(d_out)), dtype=np.float32)
    for i in range(len(d_out)):
        longer[0, i] = swept_s[i] - time_s[i] * (1 - swept_s[i] * per_sweep)
        longer[1, i] = snapped_s[i] - time_s[i] * (1 - snapped_s[i] * per_snap)
    for k in range(len(edges) - 1):
        for sine in range(layout.SINES):
            gain, ramp = gains[sine, k], gains[sine, k + 1] - gains[sine, k]
            if max(gain, gain + ramp) < SILENT_GAIN:
                continue
            hz, sweep_hz = tunings[HZ, sine], tunings[SWEEP_HZ, sine]
            snap_hz, start = tunings[SNAP_HZ, sine], tunings[TURNS, sine]
            d_gain = d_ramp = d_start = d_hz = d_sweep = d_snap = d_slow = d_fast = F(0)
            for i in range(edges[k], edges[k + 1]):
                turns = start + hz * time_s[i] + sweep_hz * swept_s[i] + snap_hz * snapped_s[i]
                wrapped = F(turns - np.rint(turns))
                along = d_out[i] * fast_sine(wrapped)
                d_gain += along
                d_ramp += along * shares[i]
                d_turns[i] = d_out[i] * (gain + ramp * shares[i]) * fast_sine(wrapped + F(0.25))
            for i in range(edges[k], edges[k + 1]):
                d_start += d_turns[i]
                d_hz += d_turns[i] * times[i]
                d_sweep += d_turns[i] * swept[i]
                d_snap += d_turns[i] * snapped[i]
                d_slow += d_turns[i] * longer[0, i]
                d_fast += d_turns[i] * longer[1, i]
            d_gains[sine, k] += d_gain - d_ramp
            d_gains[sine, k + 1] += d_ramp
            d_tunings[HZ, sine] += math.tau * d_hz
            d_tunings[SWEEP_HZ, sine] += math.tau * d_sweep
            d_tunings[SNAP_HZ, sine] += math.tau * d_snap
            d_tunings[TURNS, sine] += math.tau * d_start
            d_knobs[layout.SWEEP_DECAY] += math.tau * d_slow * sweep_hz / knobs[layout.SWEEP_DECAY]
            d_knobs[layout.SNAP_DECAY] += math.tau * d_fast * snap_hz / knobs[layout.SNAP_DECAY]
    return d_tunings


@kernel
def _run(first: int, start: int, end: int, loop: int) -> tuple[np.uint64, np.uint64]:
    """Where in the loop the span's sample `start` is, and how far it goes before it wraps."""
    place = (first + np.int64(start)) % loop
    return np.uint64(place), np.uint64(min(np.int64(end) - np.int64(start), loop - place))


@kernel
def add_noise(
    bands: Array, first: int, gains: Array, edges: Array, shares: Array, out: Array
) -> None:
    for band in range(layout.BANDS):
        noise, row = bands[band], gains[layout.SINES + band]
        for k in range(len(edges) - 1):
            start, gain, ramp = edges[k], row[k], row[k + 1] - row[k]
            while start < edges[k + 1] and max(gain, gain + ramp) >= SILENT_GAIN:
                place, count = _run(first, start, edges[k + 1], len(noise))
                for i in range(count):
                    out[start + i] += (gain + ramp * shares[start + i]) * noise[place + i]
                start += count


@kernel
def noise_backward(
    bands: Array, first: int, gains: Array, edges: Array, shares: Array, d_out: Array,
    d_gains: Array,
) -> None:  # fmt: skip
    for band in range(layout.BANDS):
        noise, row, d_row = bands[band], gains[layout.SINES + band], d_gains[layout.SINES + band]
        for k in range(len(edges) - 1):
            start, d_gain, d_ramp = edges[k], F(0), F(0)
            while start < edges[k + 1] and max(row[k], row[k + 1]) >= SILENT_GAIN:
                place, count = _run(first, start, edges[k + 1], len(noise))
                for i in range(count):
                    along = d_out[start + i] * noise[place + i]
                    d_gain += along
                    d_ramp += along * shares[start + i]
                start += count
            d_row[k] += d_gain - d_ramp
            d_row[k + 1] += d_ramp
