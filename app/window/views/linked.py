"""The zoom and cursor that every plot of the comparison shares."""

import math

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QWheelEvent

from ....engine.audio.spectrogram import HIGH_HZ, LOW_HZ
from ...state.document import Snapshot
from ...state.signal import Signal
from ...state.workspace import Workspace
from ..drawing import Canvas, Span, notches, vline
from ..theme import theme

ALL_OCTAVES = Span(math.log2(LOW_HZ), math.log2(HIGH_HZ))
AXIS_WIDTH, TITLE_HEIGHT = 46, 17
_LEAST_S, _LEAST_OCTAVES = 0.02, 1.0


def hertz(octaves: float) -> str:
    hz = 2**octaves
    return f"{hz / 1000:.2f} kHz" if hz >= 1000 else f"{hz:.0f} Hz"


class Zoom:
    """The span of time, and of octaves above 1 Hz, that is in view."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._time: Span | None = None
        self.octaves = ALL_OCTAVES
        self.changed: Signal[[]] = Signal()
        workspace.document.changed.connect(self._follow)

    @property
    def whole(self) -> Span:
        picture = self._workspace.preview.picture
        return Span(0, picture.duration_s if picture else 1)

    @property
    def time(self) -> Span:
        return self._time or self.whole

    @property
    def is_zoomed(self) -> bool:
        return self._time is not None or self.octaves != ALL_OCTAVES

    def magnify(self, factor: float, share: float, *, in_time: bool) -> None:
        if in_time:
            self._look(self.time.zoomed(factor, share, self.whole, _LEAST_S), self.octaves)
        else:
            self._look(self.time, self.octaves.zoomed(factor, share, ALL_OCTAVES, _LEAST_OCTAVES))

    def slide(self, time_share: float, octaves_share: float) -> None:
        time = self.time.moved(time_share * self.time.size, self.whole)
        self._look(time, self.octaves.moved(octaves_share * self.octaves.size, ALL_OCTAVES))

    def reset(self) -> None:
        self._look(self.whole, ALL_OCTAVES)

    def _look(self, time: Span, octaves: Span) -> None:
        self._time = None if time == self.whole else time
        self.octaves = ALL_OCTAVES if octaves.size > ALL_OCTAVES.size - 1e-6 else octaves
        self._workspace.preview.look_at((time.low, time.high) if self._time else None)
        self.changed.emit()

    def _follow(self, before: Snapshot) -> None:
        if before.target is not self._workspace.document.now.target:
            self.reset()


class LinkedView(Canvas):
    """Plots side by side. `pointer` is the plot under the mouse, and the shares across and up."""

    def __init__(self, workspace: Workspace, zoom: Zoom, name: str, hint: str) -> None:
        super().__init__(name, hint)
        self.workspace, self.zoom = workspace, zoom
        self.pointer: tuple[int, float, float] | None = None
        self._last: QPointF | None = None
        self.setMinimumHeight(104)
        workspace.preview.changed.connect(self.redraw)
        workspace.player.changed.connect(self.update)
        zoom.changed.connect(self.redraw)

    def plots(self) -> list[QRectF]:
        raise NotImplementedError

    def runs_in_time(self, plot: int) -> bool:
        """Whether a plot has time along it and frequency up it, or frequency along it."""
        return True

    def draw_playhead(self, painter: QPainter, plot: QRectF) -> None:
        player = self.workspace.player
        if player.position_s is not None:
            x = plot.left() + self.zoom.time.share(player.position_s) * plot.width()
            vline(painter, plot, x, getattr(theme(), player.side), 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._point(event.position())
        self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._last is None or self.pointer is None:
            self._point(event.position())
            return
        moved, self._last = event.position() - self._last, event.position()
        plot = self.plots()[self.pointer[0]]
        across, up = -moved.x() / plot.width(), moved.y() / plot.height()
        self.zoom.slide(*((across, up) if self.runs_in_time(self.pointer[0]) else (0, across)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._last = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom.reset()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._point(event.position())
        if self.pointer is not None:
            plot, across, up = self.pointer
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self.zoom.magnify(1.3 ** notches(event), up, in_time=False)
            else:
                self.zoom.magnify(1.3 ** notches(event), across, in_time=self.runs_in_time(plot))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        slides: dict[int, tuple[float, float]] = {
            key.Key_Left: (-0.1, 0), key.Key_Right: (0.1, 0),
            key.Key_Down: (0, -0.1), key.Key_Up: (0, 0.1),
        }  # fmt: skip
        factors: dict[int, float] = {key.Key_Plus: 2, key.Key_Equal: 2, key.Key_Minus: 0.5}
        if event.key() in slides:
            self.zoom.slide(*slides[event.key()])
        elif event.key() in factors:
            self.zoom.magnify(factors[event.key()], 0, in_time=True)
        elif event.key() in (key.Key_PageUp, key.Key_PageDown):
            self.zoom.magnify(1.5 if event.key() == key.Key_PageUp else 1 / 1.5, 0.5, in_time=False)
        elif event.key() == key.Key_0:
            self.zoom.reset()
        else:
            event.ignore()

    def _point(self, at: QPointF) -> None:
        self.pointer = None
        for index, plot in enumerate(self.plots()):
            if plot.contains(at):
                across = (at.x() - plot.left()) / plot.width()
                self.pointer = index, across, (plot.bottom() - at.y()) / plot.height()
        self.update()
