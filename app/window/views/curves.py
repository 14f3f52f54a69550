"""The spectrum, the level over time and the width, with the match laid over the target."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from ....engine.arrays import Array
from ....engine.audio.spectrogram import BANDS_HZ, MONO_DB, RANGE_DB, ROWS_HZ, WIDEST_DB
from ...state.values import clock
from ...state.workspace import Workspace
from ..drawing import (
    AXIS_HEIGHT,
    LEFT,
    RIGHT,
    Span,
    curve,
    frequency_ticks,
    label_below,
    label_left,
    readout,
    time_ticks,
    vline,
    write,
)
from ..theme import faded, theme
from .linked import AXIS_WIDTH, TITLE_HEIGHT, LinkedView, Zoom, hertz

_TITLES = ("SPECTRUM", "LEVEL", "WIDTH")
_SPECTRUM, _LEVEL, _WIDTH = range(len(_TITLES))
_WIDTHS_DB = Span(MONO_DB - 1, WIDEST_DB + 1)
_WIDTH_NAMES = {MONO_DB: "mono", MONO_DB / 2: f"−{-MONO_DB / 2:.0f} dB", 0.0: "wide"}


class Curves(LinkedView):
    def __init__(self, workspace: Workspace, zoom: Zoom) -> None:
        hint = "The wheel zooms. Drag to scroll. Double-click shows all."
        super().__init__(workspace, zoom, "Spectrum, level and width curves", hint)

    def plots(self) -> list[QRectF]:
        width = (self.width() - 20) // len(_TITLES) - AXIS_WIDTH
        height = self.height() - TITLE_HEIGHT - AXIS_HEIGHT
        lefts = (AXIS_WIDTH + at * (AXIS_WIDTH + width + 10) for at in range(len(_TITLES)))
        return [QRectF(left, TITLE_HEIGHT, width, height) for left in lefts]

    def runs_in_time(self, plot: int) -> bool:
        return plot == _LEVEL

    def draw_still(self, painter: QPainter) -> None:
        colours = theme()
        grid = faded(colours.line, 0.6)
        for index, plot in enumerate(self.plots()):
            painter.fillRect(plot, colours.well)
            above = QRectF(plot.left(), 0, plot.width(), TITLE_HEIGHT - 2)
            write(painter, above, _TITLES[index], colours.soft, LEFT, 11, bold=True)
            write(painter, above.adjusted(0, 0, -62, 0), "— target", colours.target, RIGHT)
            write(painter, above, "— match", colours.match, RIGHT)
            if index == _LEVEL:
                ticks = time_ticks(self.zoom.time, plot.width())
            else:
                ticks = frequency_ticks(self.zoom.octaves, plot.width(), 46)
            label_below(painter, plot, ticks, grid)
            lines = self._lines(index)
            if not lines:
                continue
            levels, names = _level_axis(index, next(iter(lines.values()))[1])
            ticks = [(levels.share(db), name) for db, name in names.items()]
            label_left(painter, plot, ticks, grid)
            painter.save()
            painter.setClipRect(plot)
            for side, (shares, db) in lines.items():
                ys = plot.bottom() - np.maximum(levels.share(db), -0.1) * plot.height()
                floor = plot.bottom() if side == "target" else None
                # Qt strokes lines wider than a pixel many times more slowly.
                xs, ink = plot.left() + shares * plot.width(), getattr(colours, side)
                for offset in (0.0, 0.5):
                    curve(painter, xs, ys + offset, ink, floor=None if offset else floor, width=0)
            painter.restore()

    def draw_moving(self, painter: QPainter) -> None:
        plots = self.plots()
        self.draw_playhead(painter, plots[_LEVEL])
        if self.pointer is not None:
            index, across, _ = self.pointer
            plot = plots[index]
            vline(painter, plot, plot.left() + across * plot.width(), theme().soft)
            time_s, octaves = self.zoom.time.at(across), self.zoom.octaves.at(across)
            words = [clock(time_s) if index == _LEVEL else hertz(octaves)]
            for side, (shares, db) in self._lines(index).items():
                words.append(f"{side} {max(np.interp(across, shares, db), -120):.0f} dB")
            readout(painter, plot, "   ".join(words).replace("-", "−"))

    def _lines(self, plot: int) -> dict[str, tuple[Array, Array]]:
        """For each side, the shares across the plot and the decibels there."""
        picture, time, octaves = self.workspace.preview.picture, self.zoom.time, self.zoom.octaves
        sides = {"target": picture.target, "match": picture.match} if picture else {}
        lines = {}
        for side, each in sides.items():
            if each is None:
                continue
            if plot == _LEVEL:
                lines[side] = time.share(each.times_s), each.level_db
            elif plot == _SPECTRUM:
                lines[side] = octaves.share(np.log2(ROWS_HZ)), each.spectrum_db
            elif (heard := np.isfinite(width_db := each.width_by_band_db)).any():
                lines[side] = octaves.share(np.log2(BANDS_HZ[heard])), width_db[heard]
        return lines


def _level_axis(plot: int, db: Array) -> tuple[Span, dict[float, str]]:
    """The decibels that a plot spans, and the names of those that are marked."""
    if plot == _WIDTH:
        return _WIDTHS_DB, _WIDTH_NAMES
    top_db = 10 * math.ceil(max(float(db.max()), -100) / 10 + 0.3)
    marks = range(20 * math.ceil((top_db - RANGE_DB) / 20), top_db + 1, 20)
    # Three digits leave no room for the unit.
    names = {float(at): f"{at}{' dB' * (at > -100)}".replace("-", "−") for at in marks}
    return Span(top_db - RANGE_DB, top_db), names
