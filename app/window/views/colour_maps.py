"""Arrays of decibels as images."""

from functools import cache

import numpy as np
from PySide6.QtGui import QImage

from ....engine.arrays import Array

# The name of one of matplotlib's maps, or colours to blend.
ColourMap = str | tuple[str, ...]
LEVEL_MAP = "magma"


@cache
def colour_table(colours: ColourMap) -> Array:
    """256 opaque colours as 32-bit ARGB. The first call imports matplotlib."""
    from matplotlib import colormaps
    from matplotlib.colors import LinearSegmentedColormap

    if isinstance(colours, str):
        colour_map = colormaps[colours]
    else:
        colour_map = LinearSegmentedColormap.from_list("", colours, N=255)
    rgb = colour_map(np.linspace(0, 1, 256), bytes=True).astype(np.uint32)
    return 0xFF000000 | rgb[:, 0] << 16 | rgb[:, 1] << 8 | rgb[:, 2]


def image_of(db: Array, low_db: float, high_db: float, colour_map: ColourMap) -> QImage:
    """`db` has shape (rows, columns), with its first row at the bottom."""
    steps = np.clip((db[::-1] - low_db) * (255 / (high_db - low_db)) + 0.5, 0, 255)
    pixels = np.ascontiguousarray(colour_table(colour_map)[steps.astype(np.uint8)])
    rows, columns = pixels.shape
    return QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGB32).copy()
