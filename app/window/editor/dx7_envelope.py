"""A DX7 envelope: four rates, each the speed towards one of four levels."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QPointF

from ....engine.arrays import Array
from .envelope import LEAST_PX, SUSTAIN_SHARE, EnvelopeGraph, Handle

STAGE_KNOBS = tuple(f"{kind}{stage}" for kind in ("rate", "level") for stage in range(1, 5))
_TOP = 99
# Each stretch of the picture, with its rate and the level at which it ends.
_STRETCHES = {
    "rate 1": ("rate1", "level1"),
    "rate 2": ("rate2", "level2"),
    "rate 3": ("rate3", "level3"),
    "held": (None, "level3"),
    "rate 4": ("rate4", "level4"),
}


def stage_shares(values: Mapping[str, float]) -> dict[str, float]:
    """The slower a rate, the wider its stretch."""
    return {
        name: 1 - values[rate] / _TOP if rate else SUSTAIN_SHARE
        for name, (rate, _) in _STRETCHES.items()
    }


def stage_heights(values: Mapping[str, float]) -> Array:
    """The six corners, from 0 to 1. A note starts at the level where the last one ended."""
    return np.array([values["level4"], *(values[end] for _, end in _STRETCHES.values())]) / _TOP


class Dx7EnvelopeGraph(EnvelopeGraph):
    hint = "Drag a handle up for its level, and to the right to get there more slowly."

    def _floor(self) -> float:
        # The pitch envelope rests half-way up, and bends either way.
        return self.plot.bottom() - self.plot.height() * self.knobs["level4"].default / _TOP

    def _shares(self) -> dict[str, float]:
        return stage_shares(self.values)

    def _shape(self) -> tuple[Array, Array, list[Handle]]:
        plot, scale_px = self.plot, self._scale_px()
        xs = np.cumsum([plot.left(), *(LEAST_PX + s * scale_px for s in self._shares().values())])
        ys = plot.bottom() - plot.height() * stage_heights(self.values)
        handles = [
            Handle(QPointF(x, y), rate, level, sense=-1)
            for x, y, (rate, level) in zip(xs[1:], ys[1:], _STRETCHES.values(), strict=True)
            if rate
        ]
        return np.repeat(xs, 2)[1:-1], np.repeat(ys, 2)[1:-1], handles
