"""What the painted views share: axes, ticks, curves and a cached canvas."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QPolygonF,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from ...engine.arrays import Array
from ..state.values import clock
from .theme import faded, font, theme

Align = Qt.AlignmentFlag
CENTRE = Align.AlignCenter
LEFT, RIGHT = Align.AlignLeft | Align.AlignVCenter, Align.AlignRight | Align.AlignVCenter
AXIS_HEIGHT = 15
Ticks = list[tuple[float, str]]
Value = TypeVar("Value", float, Array)


@dataclass(frozen=True)
class Span:
    """The part of an axis that is in view."""

    low: float
    high: float

    @property
    def size(self) -> float:
        return self.high - self.low

    def share(self, value: Value) -> Value:
        return (value - self.low) / self.size

    def at(self, share: float) -> float:
        return self.low + share * self.size

    def moved(self, by: float, within: "Span") -> "Span":
        low = max(min(self.low + by, within.high - self.size), within.low)
        return Span(low, low + self.size)

    def zoomed(self, factor: float, share: float, within: "Span", least: float) -> "Span":
        """Magnified by `factor` about the point `share` of the way along."""
        size = max(self.size / factor, least)
        if size >= within.size:
            return within
        low = self.at(share) - share * size
        return Span(low, low + size).moved(0, within)


def time_ticks(span: Span, width: float) -> Ticks:
    least_s = span.size * 56 / max(width, 1)
    steps_s = [base * 10.0**power for power in range(-3, 1) for base in (1, 2, 5)]
    steps_s += [10, 30, 60, 120, 300, 600, 1800]
    step_s = next((step for step in steps_s if step >= least_s), 3600)
    digits = max(0, -math.floor(math.log10(step_s) + 1e-9))
    counts = range(math.ceil(span.low / step_s - 1e-9), math.floor(span.high / step_s) + 1)
    return [(span.share(count * step_s), clock(count * step_s, digits)) for count in counts]


def frequency_ticks(octaves: Span, length: float, least_gap: float) -> Ticks:
    """Round frequencies on an axis of octaves above 1 Hz, the roundest that there is room for."""
    ticks: Ticks = []
    octave_px = length / octaves.size
    bases = (1, 2, 5, 3, 7) if octave_px > 2.5 * least_gap else (1, 2, 5)
    for base in bases if octave_px >= least_gap else (1, 3):
        for hz in (base * 10**power for power in range(1, 5)):
            share = octaves.share(math.log2(hz))
            if 0 <= share <= 1 and all(abs(share - s) * length >= least_gap for s, _ in ticks):
                ticks.append((share, f"{hz // 1000} kHz" if hz >= 1000 else f"{hz} Hz"))
    return ticks


def write(
    painter: QPainter,
    box: QRectF,
    text: str,
    colour: QColor,
    align: Align = CENTRE,
    size: int = 10,
    *,
    bold: bool = False,
) -> None:
    painter.setFont(font(size, bold=bold))
    painter.setPen(colour)
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, math.ceil(box.width()))
    painter.drawText(box, align, text)


def readout(painter: QPainter, box: QRectF, text: str) -> None:
    """A read-out on a plate, at the top right of `box`."""
    painter.setFont(font(11))
    width = min(painter.fontMetrics().horizontalAdvance(text) + 12, box.width() - 6)
    plate = QRectF(box.right() - width - 3, box.top() + 3, width, 17)
    fill_box(painter, plate, faded(theme().panel, 0.9), 3)
    write(painter, plate, text, theme().text, size=11)


def fill_box(painter: QPainter, box: QRectF, colour: QColor, radius: float = 4) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(box, radius, radius)


def outline(painter: QPainter, box: QRectF, colour: QColor, radius: float = 4) -> None:
    painter.setPen(QPen(colour, 1))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), radius, radius)


def vline(painter: QPainter, box: QRectF, x: float, colour: QColor, width: float = 1) -> None:
    if box.left() - 1 <= x <= box.right() + 1:
        painter.fillRect(QRectF(round(x - width / 2), box.top(), width, box.height()), colour)


def hline(painter: QPainter, box: QRectF, y: float, colour: QColor) -> None:
    painter.fillRect(QRectF(box.left(), round(y - 0.5), box.width(), 1), colour)


def label_below(painter: QPainter, box: QRectF, ticks: Ticks, grid: QColor | None = None) -> None:
    painter.setFont(font(10))
    taken: list[QRectF] = []
    for share, text in ticks:
        x, width = box.left() + share * box.width(), painter.fontMetrics().horizontalAdvance(text)
        left = min(max(x - width / 2, box.left()), box.right() - width)
        place = QRectF(left - 2, box.bottom() + 3, width + 4, AXIS_HEIGHT - 3)
        vline(painter, QRectF(box.left(), box.bottom(), box.width(), 3), x, theme().faint)
        if not any(place.intersects(other) for other in taken):
            write(painter, place, text, theme().soft)
            taken.append(place)
        if grid:
            vline(painter, box, x, grid)


def label_left(painter: QPainter, box: QRectF, ticks: Ticks, grid: QColor | None = None) -> None:
    for share, text in ticks:
        y = box.bottom() - share * box.height()
        top = min(max(y - 6, box.top() - 2), box.bottom() - 10)
        write(painter, QRectF(box.left() - 46, top, 42, 12), text, theme().soft, RIGHT)
        if grid:
            hline(painter, box, y, grid)


def polygon(xs: Iterable[float] | Array, ys: Iterable[float] | Array) -> QPolygonF:
    pairs = zip(np.asarray(xs).tolist(), np.asarray(ys).tolist(), strict=True)
    return QPolygonF([QPointF(x, y) for x, y in pairs])


def curve(
    painter: QPainter, xs: Array, ys: Array, colour: QColor, *, floor: float | None = None,
    width: float = 1.6,
) -> None:  # fmt: skip
    """A line through the points, shaded down to `floor`."""
    points = polygon(xs, ys)
    if floor is not None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(colour, 0.16))
        painter.drawPolygon(polygon([xs[0], *xs, xs[-1]], [floor, *ys, floor]))
    painter.setPen(QPen(colour, width))
    painter.drawPolyline(points)


def notches(event: QWheelEvent) -> float:
    """How far the wheel turned. Some systems turn it sideways while Shift or Alt is down."""
    return (event.angleDelta().y() or event.angleDelta().x()) / 120


def came_by_keyboard(event: QFocusEvent) -> bool:
    return event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)


class Canvas(QWidget):
    """Draws a still picture once, and on top of it what moves, such as a playhead."""

    def __init__(self, name: str, hint: str) -> None:
        super().__init__(accessibleName=name, accessibleDescription=hint, statusTip=hint)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self._still: QPixmap | None = None
        self._shows_focus = False

    def draw_still(self, painter: QPainter) -> None:
        raise NotImplementedError

    def draw_moving(self, painter: QPainter) -> None:
        pass

    def redraw(self) -> None:
        self._still = None
        self.update()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self.redraw()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._shows_focus = came_by_keyboard(event)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._still is None or self._still.size() != self.size() * ratio:
            self._still = QPixmap(self.size() * ratio)
            self._still.setDevicePixelRatio(ratio)
            self._still.fill(theme().panel)
            with QPainter(self._still) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.draw_still(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._still)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw_moving(painter)
            if self._shows_focus and self.hasFocus():
                outline(painter, QRectF(self.rect()), theme().text)
