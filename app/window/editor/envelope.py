"""An envelope with handles for its times, its sustain and the bends of its slopes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from ....engine.arrays import Array
from ....engine.patch.parameter import Parameter
from ...state.parts import ENVELOPE_STAGES
from ...state.values import shown
from ...state.workspace import Workspace
from ..drawing import curve, readout, vline, write
from ..theme import faded, theme
from .graph import Graph
from .knob import fineness

_USUAL_BEND = -2.0
LEAST_PX, _SMALL_LEAST_PX = 9, 4
SUSTAIN_SHARE = 0.3
_REACH_PX = 14
_POINTS = 25


@dataclass(frozen=True)
class Handle:
    """Dragging sideways turns the knob `across`; upwards turns `up` by `lift` a plot's height.

    `sense` is -1 for a rate, which is turned down to make its stage longer.
    """

    at: QPointF
    across: str | None
    up: str | None = None
    lift: float = 1.0
    sense: float = 1.0


class EnvelopeGraph(Graph):
    """A stage is as wide as its knob is turned, so 2 ms can be seen and grabbed beside 20 s."""

    ink_name = "match"
    hint = "Drag the large handles for times and sustain, and the small ones to bend a slope."

    def __init__(self, workspace: Workspace, knobs: Sequence[Parameter], module: str) -> None:
        super().__init__(workspace, knobs, module, "Envelope", self.hint)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # Its knobs serve the keyboard.
        self._lit: int | None = None
        self._last = QPointF()
        self._held_scale_px: float | None = None
        self._dragged: dict[str, float] = {}
        self._dragged_stages: list[str] = []

    def handles(self) -> list[Handle]:
        return self._shape()[2]

    def draw_still(self, painter: QPainter) -> None:
        self.draw_frame(painter)
        xs, ys, _ = self._shape()
        left, plot, stages = self.plot.left(), self.plot, self._shares()
        points = len(xs) // len(stages)
        for stage, right in zip(stages, xs[points - 1 :: points], strict=True):
            vline(painter, plot, right, faded(theme().line, 0.6))
            is_clear = (left + right) / 2 > 92  # Of the title.
            if right - left > 44 and is_clear and not self.is_small:
                write(painter, QRectF(left, 2, right - left, 14), stage, theme().faint)
            left = right
        curve(painter, xs, ys, self.ink, floor=self._floor(), width=2)

    def draw_moving(self, painter: QPainter) -> None:
        handles = self.handles()
        for index, handle in enumerate(handles):
            self.draw_handle(painter, handle.at, 4 if handle.across else 2.3, index == self._lit)
        if self._lit is not None:
            keys = filter(None, (handles[self._lit].across, handles[self._lit].up))
            readout(painter, QRectF(self.rect()), ", ".join(map(self._reading, keys)))

    def _reading(self, key: str) -> str:
        value = shown(self.knobs[key], self.values[key])
        return value if self.is_small else f"{self.knobs[key].label} {value}"

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._light(event.position())
        if event.button() == Qt.MouseButton.LeftButton and self._lit is not None:
            self.gesture, self._last = object(), event.position()
            # Kept unrounded, or a slow drag would never move a knob that goes in steps.
            self._dragged = {key: self.position(key) for key in self.knobs}
            self._dragged_stages = list(self._shares())
            self._held_scale_px = self._scale_px()  # Or the handle would slide from the pointer.

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held_scale_px is None or self._lit is None:
            self._light(event.position())
            return
        handle = self.handles()[self._lit]
        moved = (event.position() - self._last) * fineness(event.modifiers())
        self._last = event.position()
        turns = {handle.across: moved.x() / self._held_scale_px * handle.sense}
        turns[handle.up] = -moved.y() / self.plot.height() * handle.lift
        turned = {k: min(max(self._dragged[k] + by, 0), 1) for k, by in turns.items() if k and by}
        self._dragged |= turned
        self.turn(turned)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held_scale_px, self._dragged_stages, self._lit = None, [], None
        self.redraw()

    def leaveEvent(self, event: QEvent) -> None:
        if self._held_scale_px is None:
            self._lit = None
            self.update()

    def _light(self, pointer: QPointF) -> None:
        gaps = [(handle.at - pointer).manhattanLength() for handle in self.handles()]
        self._lit = gaps.index(min(gaps)) if min(gaps) <= _REACH_PX else None
        self.update()

    def _floor(self) -> float:
        return self.plot.bottom()

    def _shares(self) -> dict[str, float]:
        return {
            stage: SUSTAIN_SHARE if stage == "sustain" else self.position(stage)
            for stage in ENVELOPE_STAGES
            if stage in self.knobs and not self._is_left_out(stage)
        }

    def _is_left_out(self, stage: str) -> bool:
        # A stage that is dragged to nothing stays until it is let go.
        is_idle = not self.values[stage] and stage not in self._dragged_stages
        return self.is_small and stage in ("delay", "hold") and is_idle

    @property
    def _least_px(self) -> int:
        return _SMALL_LEAST_PX if self.is_small else LEAST_PX

    def _scale_px(self) -> float:
        """The width of a stage whose knob is turned fully up."""
        shares = self._shares()
        room_px = self.plot.width() - self._least_px * len(shares)
        return self._held_scale_px or room_px / max(1.1 * sum(shares.values()), 0.7)

    def _shape(self) -> tuple[Array, Array, list[Handle]]:
        plot, scale_px = self.plot, self._scale_px()
        sustain = self.position("sustain") if "sustain" in self.knobs else 0.0
        ends = {"delay": 0, "attack": 1, "hold": 1, "decay": sustain, "sustain": sustain}
        x, height = plot.left(), 0.0 if "attack" in self.knobs else 1.0
        xs, ys, handles = [], [], []
        along = np.linspace(0, 1, _POINTS)
        for stage, share in self._shares().items():
            end, width = ends.get(stage, 0.0), self._least_px + share * scale_px
            bend = next((k for k in (f"{stage}_curve", "curve") if k in self.knobs), None)
            bent = _bent(along, self.values[bend] if bend else _USUAL_BEND)
            xs.append(x + width * along)
            ys.append(plot.bottom() - plot.height() * (height + (end - height) * bent))
            corner, middle = (QPointF(xs[-1][at], ys[-1][at]) for at in (-1, len(along) // 2))
            if stage != "sustain":
                lifts = stage == "decay" and "sustain" in self.knobs
                handles.append(Handle(corner, stage, "sustain" if lifts else None))
            if bend and stage in ("attack", "decay", "release") and not self.is_small:
                handles.append(Handle(middle, None, bend, -0.5 if stage == "attack" else 0.5))
            x, height = x + width, end
        return np.concatenate(xs), np.concatenate(ys), handles


def _bent(along: Array, bend: float) -> Array:
    return np.expm1(bend * along) / np.expm1(bend) if abs(bend) > 1e-3 else along
