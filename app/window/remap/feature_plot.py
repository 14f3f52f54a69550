"""One feature, hit by hit: how the performance differs from its median hit, and how the patch."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from ....engine.remap.outcome import FEATURES, Outcome
from ..drawing import AXIS_HEIGHT, Canvas, Span, Ticks, fill_box, label_below, label_left, write
from ..theme import faded, theme

_AXIS_WIDTH = 48


class FeaturePlot(Canvas):
    def __init__(self) -> None:
        super().__init__(
            "Feature plot",
            "How far each hit is from the median hit: dots are the performance, rings the patch.",
        )
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(110)
        self.outcome: Outcome | None = None
        self.feature = 0

    def plot(self, outcome: Outcome | None, feature: int) -> None:
        if outcome is not self.outcome or feature != self.feature:
            self.outcome, self.feature = outcome, feature
            self.redraw()

    def draw_still(self, painter: QPainter) -> None:
        colours, outcome = theme(), self.outcome
        if outcome is None or not np.isfinite(outcome.wanted[:, self.feature]).any():
            fill_box(painter, QRectF(self.rect()), colours.well)
            untrained = "After training, this shows how closely the patch follows each hit"
            text = "The hits follow too quickly to have a sustain" if outcome else untrained
            write(painter, QRectF(self.rect()), text, colours.soft, size=12)
            return
        box = QRectF(self.rect()).adjusted(_AXIS_WIDTH, 0, 0, -AXIS_HEIGHT)
        fill_box(painter, box, colours.well)
        pairs = np.stack([outcome.wanted[:, self.feature], outcome.reached[:, self.feature]], 1)
        low, high = min(np.nanmin(pairs), 0.0), max(np.nanmax(pairs), 0.0)
        margin = max(0.08 * (high - low), 0.01)
        values, hits = Span(low - margin, high + margin), Span(0, len(pairs) + 1)
        unit = FEATURES[self.feature].unit
        levels = _ticks(values, box.height() / 28, "{:+g} " + unit)
        label_left(painter, box, levels, faded(colours.line, 0.7))
        label_below(painter, box, _ticks(Span(0, hits.high), box.width() / 90, "hit {:g}", 1)[1:])
        radius = min(max(box.width() / len(pairs) / 3, 1.2), 3.2)
        for number, pair in enumerate(pairs.tolist(), 1):
            if math.isnan(pair[0]):
                continue
            x = box.left() + hits.share(number) * box.width()
            wanted, reached = (
                QPointF(x, box.bottom() - values.share(value) * box.height()) for value in pair
            )
            painter.setPen(QPen(colours.faint, 1))
            painter.drawLine(wanted, reached)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colours.target)
            painter.drawEllipse(wanted, radius, radius)
            painter.setPen(QPen(colours.match, 1.4))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(reached, radius + 1, radius + 1)


def _ticks(span: Span, most: float, form: str, least_step: float = 0.0) -> Ticks:
    least = max(span.size / max(most, 2), least_step)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(base * decade for base in (1, 2, 5, 10) if base * decade >= least)
    counts = range(math.ceil(span.low / step), math.ceil(span.high / step))
    return [
        (span.share(n * step), form.format(n * step).strip() if n else "median") for n in counts
    ]
