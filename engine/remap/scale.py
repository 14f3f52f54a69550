"""Onset features as gestures from 0 to 1, and gestures as MIDI velocity and two controllers."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# General MIDI's brightness and timbre, for the spectral centroid and the flatness.
CONTROLLERS = (74, 71)
CENTRE = 64
# Without these, the chance differences between hits that are all alike would fill the range.
_LEAST_SPANS = (6.0, 0.25, 2.0)
_MARGIN = 0.05
_LEAST_REACH = 0.05


@dataclass(frozen=True, eq=False)
class Scale:
    """`lows` and `highs`, shape (3,), are the onset features at the ends of a gesture's range.

    A harder hit is brighter of itself. So a controller at its centre gives what the drummer did
    at that level, a line with `offsets` and `slopes`, and at its ends it is `reaches` away.
    """

    lows: Array
    highs: Array
    offsets: Array
    slopes: Array
    reaches: Array

    def gestures(self, features: Array) -> Array:
        """Shape (..., 3), from the same."""
        return np.clip((features - self.lows) / (self.highs - self.lows), 0, 1)

    def from_midi(self, velocity: float, controls: tuple[int, ...]) -> Array:
        level = (velocity - 1) / 126
        turns = (np.array(controls) - CENTRE) / (CENTRE - 1)
        return np.clip([level, *(self.offsets + self.slopes * level + self.reaches * turns)], 0, 1)

    def to_midi(self, gesture: Array) -> tuple[int, tuple[int, ...]]:
        """The velocity and the controllers' values that come nearest to one gesture."""
        turns = (gesture[1:] - self.offsets - self.slopes * gesture[0]) / self.reaches
        controls = np.clip(np.round(CENTRE + (CENTRE - 1) * turns), 0, 127)
        return round(1 + 126 * gesture[0]), tuple(int(value) for value in controls)


def scale_of(features: Array) -> Scale:
    """The scale that holds these hits, shape (hits, 3), and a little more."""
    middles = (features.max(axis=0) + features.min(axis=0)) / 2
    spans = np.maximum(np.ptp(features, axis=0), _LEAST_SPANS) * (1 + 2 * _MARGIN)
    gestures = (features - middles) / spans + 0.5
    away = gestures - gestures.mean(axis=0)
    slopes = away[:, 0] @ away[:, 1:] / (away[:, 0] @ away[:, 0] + 0.01)
    offsets = gestures[:, 1:].mean(axis=0) - slopes * gestures[:, 0].mean()
    reaches = np.abs(away[:, 1:] - away[:, :1] * slopes).max(axis=0)
    return Scale(
        middles - spans / 2, middles + spans / 2, offsets, slopes, np.maximum(reaches, _LEAST_REACH)
    )
