"""The knobs that a descent may move, and Adam's steps over their positions.

Descent works on positions from 0 to 1, not on values, so that a step means the same on every
knob: a like ratio of a time or a frequency, a like turn of a fader.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..kernel import kernel
from ..patch.parameter import Parameter

_SKEWED, _BIPOLAR, _CYCLIC = range(3)
_MOMENTUM, _MEMORY = 0.85, 0.97
_WARM_UP_STEPS = 4
# Priors cost by distance, with the corner at zero rounded over this much of a turn.
_ROUNDING = 0.02


class Space(NamedTuple):
    """One entry a knob. `places` says where each stands in the synth's flat array."""

    places: Array
    kinds: Array
    lows: Array
    highs: Array
    skews: Array
    rests: Array
    steps: Array
    pulls: Array
    ties: Array
    tie_places: Array

    def only(self, chosen: Array) -> "Space":
        """The part of the space whose places are true in the flat mask `chosen`."""
        kept = chosen[self.places]
        return Space(*(column[kept] for column in self))


def space_of(parameters: Sequence[Parameter], places: Array) -> Space:
    priors = [parameter.prior for parameter in parameters]
    kinds = {"bipolar": _BIPOLAR, "cyclic": _CYCLIC}
    columns = np.array(
        [
            (p.low, p.high, p.skew, p.position_of(p.default), prior.step, prior.pull, prior.tie)
            for p, prior in zip(parameters, priors, strict=True)
        ]
    ).T.copy()
    lows, highs, skews, rests, steps, pulls, ties = columns
    return Space(
        places,
        np.array([kinds.get(parameter.curve, _SKEWED) for parameter in parameters]),
        *(lows, highs, skews, rests, steps, pulls, ties),
        places - np.array([prior.tie_back for prior in priors]),
    )


@kernel
def positions_in(space: Space, knobs: Array) -> Array:
    positions = np.empty(len(space.places))
    for i in range(len(positions)):
        low, high, skew = space.lows[i], space.highs[i], space.skews[i]
        value = min(max(knobs[space.places[i]], low), high)
        share = (value - low) / (high - low)
        if space.kinds[i] == _BIPOLAR:
            positions[i] = 0.5 + 0.5 * math.asinh(value / high * math.sinh(skew)) / skew
        else:
            positions[i] = math.log1p(share * math.expm1(skew)) / skew if skew else share
    return positions


@kernel
def turn_knobs(space: Space, positions: Array, knobs: Array) -> Array:
    """Set `knobs` to the values at `positions`; return each value's slope in its position."""
    slopes = np.empty(len(positions))
    for i in range(len(positions)):
        low, high, skew = space.lows[i], space.highs[i], space.skews[i]
        if space.kinds[i] == _BIPOLAR:
            angle, scale = skew * (2 * positions[i] - 1), high / math.sinh(skew)
            value, slopes[i] = scale * math.sinh(angle), 2 * skew * scale * math.cosh(angle)
        elif skew:
            growth, scale = math.exp(skew * positions[i]), (high - low) / math.expm1(skew)
            value, slopes[i] = low + scale * (growth - 1), scale * skew * growth
        else:
            value, slopes[i] = low + (high - low) * positions[i], high - low
        knobs[space.places[i]] = min(max(value, low), high)
    return slopes


@kernel
def prior_cost(
    space: Space, positions: Array, knobs: Array, d_knobs: Array, slopes: Array
) -> float:
    """The cost of leaving the defaults and of jagged series. Adds its gradient to `d_knobs`."""
    cost = 0.0
    for i in range(len(positions)):
        away = positions[i] - space.rests[i]
        size = math.sqrt(away * away + _ROUNDING**2)
        cost += space.pulls[i] * (size - _ROUNDING)
        d_knobs[space.places[i]] += space.pulls[i] * away / size / slopes[i]
        if space.ties[i]:
            apart = (knobs[space.places[i]] - knobs[space.tie_places[i]]) / slopes[i]
            size = math.sqrt(apart * apart + _ROUNDING**2)
            cost += space.ties[i] * (size - _ROUNDING)
            d_knobs[space.places[i]] += space.ties[i] * apart / size / slopes[i]
            d_knobs[space.tie_places[i]] -= space.ties[i] * apart / size / slopes[i]
    return cost


@kernel
def adam_step(
    space: Space,
    positions: Array,
    moments: Array,
    d_knobs: Array,
    slopes: Array,
    step: int,
    steps: int,
    pace: float,
) -> None:
    """Move `positions` by step number `step` of `steps`. `moments`, shape (2, knobs), start at 0.

    The pace rises over the first few steps and then falls along a cosine.
    """
    pace *= min(1.0, (step + 1) / _WARM_UP_STEPS) * (0.51 + 0.49 * math.cos(math.pi * step / steps))
    pace *= math.sqrt(1 - _MEMORY ** (step + 1)) / (1 - _MOMENTUM ** (step + 1))
    for i in range(len(positions)):
        gradient = d_knobs[space.places[i]] * slopes[i]
        if not math.isfinite(gradient):
            continue
        moments[0, i] += (1 - _MOMENTUM) * (gradient - moments[0, i])
        moments[1, i] += (1 - _MEMORY) * (gradient * gradient - moments[1, i])
        moved = positions[i] - pace * space.steps[i] * moments[0, i] / (moments[1, i] ** 0.5 + 1e-7)
        positions[i] = moved % 1.0 if space.kinds[i] == _CYCLIC else min(max(moved, 0.0), 1.0)
