"""Pictures of a whole DX7 voice: its algorithm, and its six operators side by side."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QPolygonF

from ....engine.patch.patch import Patch
from ...state.operators import NUMBERS, diagram_of, frequency_text, role_text, sounding
from ...state.workspace import Workspace
from ..drawing import LEFT, RIGHT, Canvas, curve, fill_box, outline, write
from ..theme import theme
from ..widgets import tip
from .dx7_envelope import STAGE_KNOBS, stage_heights, stage_shares
from .graph import TITLE_HEIGHT

_OUTPUT_HEIGHT, _LOOP_GAP, _TILE_GAP = 20, 5, 4


class VoiceView(Canvas):
    """Each operator has a box. A click on one emits `picked` with its module's name."""

    picked = Signal(str)

    def __init__(self, workspace: Workspace, name: str, hint: str) -> None:
        super().__init__(name, hint)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # The tabs serve the keyboard.
        self._workspace, self._hint = workspace, hint
        self._patch: Patch | None = None
        self._lit: int | None = None
        self.setToolTip(tip(hint))

    def boxes(self, patch: Patch) -> dict[int, QRectF]:
        raise NotImplementedError

    def draw_voice(self, painter: QPainter, patch: Patch) -> None:
        raise NotImplementedError

    def refresh(self, dimmed: bool) -> None:
        patch = self._workspace.document.now.patch
        if patch is not None and patch is not self._patch:
            self._patch = patch
            self.setAccessibleDescription(" ".join(_described(patch, n) for n in NUMBERS))
            self.redraw()

    def draw_still(self, painter: QPainter) -> None:
        if self._patch is not None:
            self.draw_voice(painter, self._patch)

    def draw_moving(self, painter: QPainter) -> None:
        if self._patch is not None and self._lit:
            outline(painter, self.boxes(self._patch)[self._lit], theme().text)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._light(self._under(event))

    def leaveEvent(self, event: QEvent) -> None:
        self._light(None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (number := self._under(event)):
            self.picked.emit(f"op{number}")

    def _under(self, event: QMouseEvent) -> int | None:
        boxes = self.boxes(self._patch) if self._patch else {}
        return next((n for n, box in boxes.items() if box.contains(event.position())), None)

    def _light(self, number: int | None) -> None:
        if number != self._lit and self._patch is not None:
            self._lit = number
            self.setToolTip(tip(_described(self._patch, number) if number else "", self._hint))
            self.setCursor(Qt.CursorShape.PointingHandCursor) if number else self.unsetCursor()
            self.update()


class AlgorithmView(VoiceView):
    def __init__(self, workspace: Workspace) -> None:
        hint = (
            "Filled operators are heard, and each of the others modulates what is below it. "
            "The loop is the feedback, and grey is silent. Click an operator to edit it."
        )
        super().__init__(workspace, "Algorithm diagram", hint)

    def boxes(self, patch: Patch) -> dict[int, QRectF]:
        places = diagram_of(patch).places
        columns, rows = (max(axis) + 1 for axis in zip(*places.values(), strict=True))
        room = QRectF(self.rect()).adjusted(8, TITLE_HEIGHT, -8, -_OUTPUT_HEIGHT)
        across, up = min(room.width() / columns, 64), min(room.height() / rows, 48)
        width, height = min(across - 14, 32), min(0.64 * up, 24)
        left = room.center().x() - across * (columns - 1) / 2 - width / 2
        bottom = room.center().y() + up * rows / 2 - height
        return {
            number: QRectF(round(left + across * column), round(bottom - up * row), width, height)
            for number, (column, row) in places.items()
        }

    def draw_voice(self, painter: QPainter, patch: Patch) -> None:
        colours, shape, boxes, inks = theme(), diagram_of(patch), self.boxes(patch), _inks(patch)
        fill_box(painter, QRectF(self.rect()), colours.well)
        title = QRectF(7, 2, self.width() - 14, 14)
        write(painter, title, f"Algorithm {patch['voice.algorithm']:g}", colours.soft, LEFT)
        live, feedback = sounding(patch), patch["voice.feedback"]
        write(painter, title, f"feedback {feedback:g}", colours.soft, RIGHT)

        output_y = boxes[1].bottom() + 7
        feet = [QPointF(boxes[number].center().x(), output_y) for number in shape.carriers]
        _line(painter, colours.soft, feet[0], feet[-1])
        for number, foot in zip(shape.carriers, feet, strict=True):
            _line(painter, inks[number], boxes[number].center(), foot)
        write(painter, QRectF(0, output_y, self.width(), 13), "output", colours.soft, size=9)
        for number, targets in shape.targets.items():
            for target in targets:
                start = QPointF(boxes[number].center().x(), boxes[number].bottom())
                end = QPointF(boxes[target].center().x(), boxes[target].top())
                _line(painter, inks[number] if target in live else colours.faint, start, end)
        ink = colours.text if feedback and live.issuperset(shape.loop) else colours.faint
        _draw_loop(painter, ink, *(boxes[number] for number in shape.loop))

        for number, box in boxes.items():
            is_filled = number in shape.carriers and number in live
            fill_box(painter, box, inks[number] if is_filled else colours.well)
            outline(painter, box, inks[number])
            ink = colours.on_accent if is_filled else inks[number]
            write(painter, box, str(number), ink, size=11, bold=True)


class OperatorsView(VoiceView):
    def __init__(self, workspace: Workspace) -> None:
        hint = "Each operator's frequency, level and envelope. Click one to edit it."
        super().__init__(workspace, "Operators", hint)

    def boxes(self, patch: Patch) -> dict[int, QRectF]:
        across, down = (self.width() + _TILE_GAP) / 3, (self.height() + _TILE_GAP) / 2
        size = across - _TILE_GAP, down - _TILE_GAP
        return {n: QRectF((n - 1) % 3 * across, (n - 1) // 3 * down, *size) for n in NUMBERS}

    def draw_voice(self, painter: QPainter, patch: Patch) -> None:
        colours, inks, live = theme(), _inks(patch), sounding(patch)
        for number, box in self.boxes(patch).items():
            fill_box(painter, box, colours.well)
            top = QRectF(box.left() + 7, box.top() + 2, box.width() - 14, 15)
            words = colours.text if number in live else colours.faint
            level = patch[f"op{number}.level"]
            write(painter, top, str(number), inks[number], LEFT, 11, bold=True)
            write(painter, top.adjusted(12, 0, -40, 0), frequency_text(patch, number), words, LEFT)
            words = colours.soft if number in live else colours.faint
            write(painter, top, f"level {level:g}" if level else "off", words, RIGHT)
            values = {key: patch[f"op{number}.{key}"] for key in STAGE_KNOBS}
            plot = box.adjusted(7, TITLE_HEIGHT + 4, -7, -6)
            along = np.cumsum([0, *(share + 0.03 for share in stage_shares(values).values())])
            xs = plot.left() + plot.width() * along / along[-1]
            ys = plot.bottom() - plot.height() * stage_heights(values)
            curve(painter, xs, ys, inks[number], floor=plot.bottom(), width=1.4)


def _described(patch: Patch, number: int) -> str:
    facts = frequency_text(patch, number), f"level {patch[f'op{number}.level']:g}"
    return f"Operator {number}: {', '.join(facts)}, {role_text(patch, number)}."


def _inks(patch: Patch) -> dict[int, QColor]:
    colours, carriers, live = theme(), diagram_of(patch).carriers, sounding(patch)
    return {
        n: colours.faint if n not in live else colours.match if n in carriers else colours.tone
        for n in NUMBERS
    }


def _line(painter: QPainter, ink: QColor, *points: QPointF) -> None:
    painter.setPen(QPen(ink, 1.4))
    painter.drawPolyline(QPolygonF(list(points)))


def _draw_loop(painter: QPainter, ink: QColor, top: QRectF, bottom: QRectF) -> None:
    right, above = bottom.right() + _LOOP_GAP, top.top() - _LOOP_GAP
    corners = [(bottom.right(), bottom.center().y()), (right, bottom.center().y()), (right, above)]
    corners += [(top.center().x() + 4, above), (top.center().x() + 4, top.top())]
    _line(painter, ink, *(QPointF(x, y) for x, y in corners))
