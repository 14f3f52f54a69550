"""Linear interpolation between the bars of a series, and its transpose."""

import numpy as np

from ..arrays import Array


def between(points: Array, places: Array) -> tuple[Array, Array]:
    """For each place, the index of the point below it and its share of the way to the next."""
    position = np.interp(places, points, np.arange(len(points)))
    below = np.minimum(position.astype(np.int64), len(points) - 2)
    return below, position - below


def shared_out(amounts: Array, below: Array, share: Array, points: int) -> Array:
    """The transpose of interpolating with `between`: sums for each point, shape (points,)."""
    lower = np.bincount(below, amounts * (1 - share), points)
    return lower + np.bincount(below + 1, amounts * share, points)
