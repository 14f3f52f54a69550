"""The performance with its hits, over the patch playing them."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QWheelEvent

from ...state.player import Side
from ...state.source import Source
from ...state.workspace import Workspace
from ..drawing import AXIS_HEIGHT, fill_box, label_below, notches, readout, time_ticks, vline, write
from ..theme import faded, theme
from ..views.time_view import ZOOM_PER_NOTCH, TimeView

_MARK_PX = 7


class Timeline(TimeView):
    least_view_s = 0.05

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(
            "Performance and its hits",
            "Click either sound to play it from there. The wheel, + and − zoom; ← and → scroll.",
        )
        self._remapping, self._player = workspace.remapping, workspace.remap_player
        self._drawn: tuple[object, ...] = (None,)
        self.setMinimumHeight(130)
        self._remapping.changed.connect(self._follow)
        self._player.changed.connect(self.update)

    def lane(self, number: int) -> QRectF:
        height = (self.height() - AXIS_HEIGHT - 3) // 2
        return QRectF(0, number * (height + 3), self.width(), height)

    def draw_still(self, painter: QPainter) -> None:
        remapping, colours = self._remapping, theme()
        if remapping.source is None or remapping.performance is None:
            fill_box(painter, QRectF(self.rect()), colours.well)
            text = "Drop a performance here: one drum, played softly and hard, in different ways"
            write(painter, QRectF(self.rect()), text, colours.soft, size=14)
            return
        upper, lower = self.lane(0), self.lane(1)
        for lane in (upper, lower):
            fill_box(painter, lane, colours.well)
        marks = QRectF(0, 0, self.width(), _MARK_PX)
        for x in np.unique(np.round([self.x_of(s) for s in remapping.performance.times_s])):
            vline(painter, upper, x, faded(colours.text, 0.14))
            vline(painter, marks, x, colours.text)
        self._draw_sound(painter, upper, remapping.source, colours.target)
        readout(painter, upper.adjusted(0, _MARK_PX, 0, 0), "Performance")
        if remapping.played:
            self._draw_sound(painter, lower, remapping.played, colours.match)
            name = "Patch, remapped" if remapping.store.mapping else "Patch, every hit alike"
            readout(painter, lower, name)
        label_below(painter, lower, time_ticks(self.view, lower.width()))

    def draw_moving(self, painter: QPainter) -> None:
        if (position_s := self._player.position_s) is not None:
            lane = self.lane(int(self._player.side == "match"))
            vline(painter, lane, self.x_of(position_s), theme().text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            at, upper = event.position(), self.lane(0)
            side: Side = "target" if at.y() < upper.bottom() else "match"
            self._player.play(side, self.view.at(at.x() / self.width()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(ZOOM_PER_NOTCH ** notches(event), event.position().x() / self.width())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        zooms = {"+": ZOOM_PER_NOTCH, "=": ZOOM_PER_NOTCH, "-": 1 / ZOOM_PER_NOTCH, "0": 1e-9}
        moves = {Qt.Key.Key_Left.value: -0.25, Qt.Key.Key_Right.value: 0.25}
        if event.text() in zooms:
            self.zoom(zooms[event.text()], 0.5)
        elif event.key() in moves:
            self.look(self.view.moved(moves[event.key()] * self.view.size, self.whole))
        else:
            super().keyPressEvent(event)

    @property
    def source(self) -> Source | None:
        return self._remapping.source

    def _draw_sound(self, painter: QPainter, lane: QRectF, source: Source, colour: QColor) -> None:
        columns = max(self.width(), 1)
        outline = source.outline(self.view.low, self.view.high, columns)
        scale = (lane.height() / 2 - _MARK_PX - 1) / max(float(np.abs(source.peaks).max()), 1e-9)
        lows, highs = (lane.center().y() - scale * outline).tolist()
        for x in range(columns):
            painter.fillRect(QRectF(x, highs[x] - 0.5, 1, lows[x] - highs[x] + 1), colour)

    def _follow(self) -> None:
        remapping = self._remapping
        shown = (remapping.source, remapping.performance, remapping.played)
        if shown != self._drawn:
            if remapping.source is not self._drawn[0]:
                self.view = self.whole
            self._drawn = shown
            self.redraw()
