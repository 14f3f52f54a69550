"""What the views of a whole recording share: the span of time in view, and zooming it."""

from ...state.source import Source
from ..drawing import Canvas, Span

ZOOM_PER_NOTCH = 1.4


class TimeView(Canvas):
    view = Span(0, 1)
    least_view_s = 0.02

    @property
    def source(self) -> Source | None:
        raise NotImplementedError

    @property
    def whole(self) -> Span:
        return Span(0, self.source.sound.duration_s if self.source else 1)

    def x_of(self, time_s: float) -> float:
        return self.view.share(time_s) * self.width()

    def look(self, view: Span) -> None:
        self.view = view
        self.redraw()

    def zoom(self, factor: float, share: float) -> None:
        self.look(self.view.zoomed(factor, share, self.whole, self.least_view_s))
