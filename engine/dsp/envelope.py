"""The delay-attack-hold-decay-sustain-release envelope, with Vital's curve law."""

import math

import numpy as np

from ..arrays import Array
from ..kernel import kernel
from .adsr import (
    ATTACK,
    ATTACK_CURVE,
    DECAY,
    DECAY_CURVE,
    DELAY,
    HOLD,
    RELEASE,
    RELEASE_CURVE,
    SUSTAIN,
)

# A curve nearer to straight than this is taken as this, to keep clear of 0 / 0.
MIN_CURVE = 1e-3


@kernel
def bend_of(curve: float) -> tuple[float, float]:
    """The curve, and the scale that makes `bent` end at 1."""
    curve = curve if abs(curve) > MIN_CURVE else MIN_CURVE
    return curve, 1 / math.expm1(curve)


@kernel
def bent(share: float, bend: tuple[float, float]) -> tuple[float, float, float]:
    """A rise from 0 to 1 as `share` goes from 0 to 1, and its slopes in share and curve."""
    curve, scale = bend
    growth = math.exp(curve * share)
    height = (growth - 1) * scale
    return height, curve * growth * scale, share * growth * scale - height * (1 + scale)


@kernel
def envelope(knobs: Array, hold_s: float, times_s: Array) -> Array:
    """Heights from 0 to 1 at rising `times_s`. `knobs` starts at the envelope's first knob."""
    heights = np.zeros(len(times_s))
    held = np.searchsorted(times_s, hold_s)
    _while_held(knobs, times_s[:held], heights)
    if held < len(times_s):
        last = np.zeros(1)
        _while_held(knobs, np.full(1, hold_s), last)
        bend = bend_of(knobs[RELEASE_CURVE])
        for frame in range(held, len(times_s)):
            share = 1000 * (times_s[frame] - hold_s) / knobs[RELEASE]
            if share >= 1:
                break
            heights[frame] = last[0] * (1 - bent(share, bend)[0])
    return heights


@kernel
def _while_held(knobs: Array, times_s: Array, heights: Array) -> None:
    attack, decay = bend_of(knobs[ATTACK_CURVE]), bend_of(knobs[DECAY_CURVE])
    sustain = knobs[SUSTAIN] / 100
    for frame in range(len(times_s)):
        risen_ms = 1000 * times_s[frame] - knobs[DELAY]
        fallen_ms = risen_ms - knobs[ATTACK] - knobs[HOLD]
        if risen_ms <= 0:
            heights[frame] = 0.0
        elif risen_ms < knobs[ATTACK]:
            heights[frame] = bent(risen_ms / knobs[ATTACK], attack)[0]
        elif fallen_ms <= 0:
            heights[frame] = 1.0
        elif fallen_ms < knobs[DECAY]:
            heights[frame] = 1 + (sustain - 1) * bent(fallen_ms / knobs[DECAY], decay)[0]
        else:
            heights[frame] = sustain


@kernel
def envelope_backward(
    knobs: Array, hold_s: float, times_s: Array, d_heights: Array, d_knobs: Array
) -> float:
    """Add the knobs' gradients to `d_knobs`, and return the gradient of `hold_s`."""
    held = np.searchsorted(times_s, hold_s)
    _while_held_backward(knobs, times_s[:held], d_heights, d_knobs)
    if held == len(times_s):
        return 0.0
    last, d_last, d_hold_s = np.zeros(1), np.zeros(1), 0.0
    _while_held(knobs, np.full(1, hold_s), last)
    bend = bend_of(knobs[RELEASE_CURVE])
    for frame in range(held, len(times_s)):
        share = 1000 * (times_s[frame] - hold_s) / knobs[RELEASE]
        if share >= 1:
            break
        height, by_share, by_curve = bent(share, bend)
        d_fall = -d_heights[frame] * last[0]
        d_last[0] += d_heights[frame] * (1 - height)
        d_knobs[RELEASE_CURVE] += d_fall * by_curve
        d_knobs[RELEASE] -= d_fall * by_share * share / knobs[RELEASE]
        d_hold_s -= d_fall * by_share * 1000 / knobs[RELEASE]
    # A later note-off moves the height that the release starts from as a shorter delay would.
    d_delay_before = d_knobs[DELAY]
    _while_held_backward(knobs, np.full(1, hold_s), d_last, d_knobs)
    return d_hold_s - 1000 * (d_knobs[DELAY] - d_delay_before)


@kernel
def _while_held_backward(knobs: Array, times_s: Array, d_heights: Array, d_knobs: Array) -> None:
    attack, decay = bend_of(knobs[ATTACK_CURVE]), bend_of(knobs[DECAY_CURVE])
    sustain = knobs[SUSTAIN] / 100
    d_risen_ms = d_fallen_ms = 0.0
    for frame in range(len(times_s)):
        d_height = d_heights[frame]
        risen_ms = 1000 * times_s[frame] - knobs[DELAY]
        fallen_ms = risen_ms - knobs[ATTACK] - knobs[HOLD]
        if 0 < risen_ms < knobs[ATTACK]:
            share = risen_ms / knobs[ATTACK]
            _, by_share, by_curve = bent(share, attack)
            d_risen_ms += d_height * by_share / knobs[ATTACK]
            d_knobs[ATTACK] -= d_height * by_share * share / knobs[ATTACK]
            d_knobs[ATTACK_CURVE] += d_height * by_curve
        elif 0 < fallen_ms < knobs[DECAY]:
            share = fallen_ms / knobs[DECAY]
            height, by_share, by_curve = bent(share, decay)
            d_fall = d_height * (sustain - 1)
            d_fallen_ms += d_fall * by_share / knobs[DECAY]
            d_knobs[DECAY] -= d_fall * by_share * share / knobs[DECAY]
            d_knobs[DECAY_CURVE] += d_fall * by_curve
            d_knobs[SUSTAIN] += d_height * height / 100
        elif fallen_ms >= knobs[DECAY]:
            d_knobs[SUSTAIN] += d_height / 100
    d_knobs[DELAY] -= d_risen_ms + d_fallen_ms
    d_knobs[ATTACK] -= d_fallen_ms
    d_knobs[HOLD] -= d_fallen_ms
