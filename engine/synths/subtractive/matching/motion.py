"""The pitch envelope and vibrato that follow a tracked pitch, by least squares over a grid."""

import numpy as np

from ....arrays import Array
from ....audio.tracking import PitchTrack
from ....patch.table import PITCH
from .. import layout as at

_SLIDE_CURVES = (-1.5, -4.0, -8.0)
_FADES_S = (0.001, 0.5, 1.5)
# Movement is kept if it is this deep and accounts for this much of the pitch's wandering.
_MIN_SLIDE_ST, _MIN_VIBRATO_ST, _MIN_SHARE = 0.05, 0.035, 0.25


def with_pitch_motion(knobs: Array, track: PitchTrack) -> Array:
    """A copy with the note, pitch envelope and vibrato that fit `track`."""
    knobs, times_s = knobs.copy(), track.times_s
    if len(times_s) < 6 or not track.weights.any():
        return knobs
    weights = track.weights * np.gradient(times_s)
    weights /= weights.sum()
    notes = track.notes

    decays_s = np.geomspace(0.02, max(times_s[-1], 0.03), 22)
    slides = [(curve, decay_s) for curve in _SLIDE_CURVES for decay_s in decays_s]
    curves, spans_s = np.array(slides).T[:, :, None]
    shapes = 1 - np.expm1(curves * np.minimum(times_s / spans_s, 1)) / np.expm1(curves)
    index, amount, share = _best_fit(shapes, notes, weights)
    if share > _MIN_SHARE and _MIN_SLIDE_ST < abs(amount) < 48:
        knobs[at.SLIDE], knobs[at.SLIDE_CURVE] = amount, slides[index][0]
        knobs[at.SLIDE_DECAY] = 1000 * slides[index][1]
        notes = notes - amount * shapes[index]
        knobs[PITCH] = np.clip((notes * weights).sum(), 0, 127)

    rate_hz, phase_deg, fade_s, depth, share = strongest_wave(times_s, notes, weights, 2.0, 14.0)
    if share > _MIN_SHARE and depth > _MIN_VIBRATO_ST + abs(knobs[at.SLIDE]) / 100:
        knobs[at.LFO_RATE], knobs[at.LFO_PHASE] = rate_hz, phase_deg
        knobs[at.LFO_FADE], knobs[at.LFO_PITCH] = 1000 * fade_s, min(100 * depth, 1200)
    return knobs


def strongest_wave(
    times_s: Array, values: Array, weights: Array, low_hz: float, high_hz: float
) -> tuple[float, float, float, float, float]:
    """The faded-in sine nearest to `values`: rate, phase, fade, depth and the share it explains."""
    low_hz = max(low_hz, 2 / times_s[-1])
    if low_hz >= high_hz:
        return high_hz, 0.0, _FADES_S[0], 0.0, 0.0
    rates_hz = np.arange(low_hz, high_hz, 0.12 / times_s[-1])
    angles = (2 * np.pi * rates_hz[:, None] * times_s).astype(np.float32)
    sines, cosines = np.sin(angles), np.cos(angles)
    values = values - np.average(values, weights=weights)
    fits = []
    for fade_s in _FADES_S:
        fade = np.minimum(times_s / fade_s, 1)
        weighted = (weights * values * fade).astype(np.float32)
        sums = (sines * weighted).sum(axis=1) + 1j * (cosines * weighted).sum(axis=1)
        best, size = int(np.abs(sums).argmax()), (weights * fade**2).sum() / 2 + 1e-12
        depth = abs(sums[best]) / size
        share = depth**2 * size / ((weights * values**2).sum() + 1e-12)
        fits.append((rates_hz[best], np.degrees(np.angle(sums[best])), fade_s, depth, share))
    return max(fits, key=lambda fit: fit[-1])


def _best_fit(shapes: Array, values: Array, weights: Array) -> tuple[int, float, float]:
    """Which shape, scaled and offset, is nearest to `values`; its scale; the share it explains."""
    shapes = shapes - (shapes * weights).sum(axis=1, keepdims=True)
    values = values - (values * weights).sum()
    along, sizes = (shapes * values * weights).sum(axis=1), (shapes**2 * weights).sum(axis=1) + 1e-5
    best = int((along**2 / sizes).argmax())
    share = along[best] ** 2 / sizes[best] / ((values**2 * weights).sum() + 1e-12)
    return best, along[best] / sizes[best], share
