"""Hearing and seeing the match beside its target."""

from PySide6.QtWidgets import QPushButton, QStackedWidget

from ...state.player import ABPlayer
from ...state.workspace import Workspace
from ..actions import Actions
from ..icons import AMBER, TEAL, icon
from ..widgets import Panel, ShortLabel, button, button_for, column, label, row, tip
from .curves import Curves
from .linked import Zoom
from .spectrograms import Spectrograms

_SCALE = "A real synth played twice scores about 90%, and another sound near 0%."


class ComparePanel(Panel):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self.zoom = Zoom(workspace)
        self.spectrograms = Spectrograms(workspace, self.zoom)
        self.curves = Curves(workspace, self.zoom)
        self._views = QStackedWidget()
        self._views.addWidget(self.spectrograms)
        self._views.addWidget(self.curves)
        self.play_target = button_for(actions.play_target, "Target", icon=icon("play", AMBER))
        self.play_match = button_for(actions.play_match, "Match", icon=icon("play", TEAL))
        self.play_target.setAccessibleName("Play target")
        self.play_match.setAccessibleName("Play match")
        self.figure, self.remark = label("", "figure"), ShortLabel()
        self.figure.setAccessibleName("Closeness")
        self._show_all = button("Show all", "Zoom out", self.zoom.reset, style="flat")
        self._show_all.hide()
        header = row(
            self.play_target,
            self.play_match,
            button_for(actions.flip, "Flip", icon=icon("flip")),
            button_for(actions.loop, "Loop", icon=icon("loop")),
            (row(self.figure, (self.remark, 1), gap=10), 1),
            self._show_all,
            row(
                button_for(actions.show_spectrograms, "Spectrograms", style="tab"),
                button_for(actions.show_curves, "Curves", style="tab"),
                gap=2,
            ),
        )
        header.insertSpacing(4, 10)
        self.fill(column(header, (self._views, 1)), margin=6)
        actions.show_curves.toggled.connect(lambda on: self._views.setCurrentIndex(int(on)))
        workspace.preview.changed.connect(self._show_closeness)
        show_playing(workspace.player, self.play_target, self.play_match)
        self.zoom.changed.connect(lambda: self._show_all.setVisible(self.zoom.is_zoomed))

    def _show_closeness(self) -> None:
        picture = self._workspace.preview.picture
        result = picture.comparison if picture else None
        self.figure.setText(f"{result.closeness:.0f}% close" if result else "")
        self.remark.setText(result.remark if result else "")
        if result:
            gap = f"The spectrograms differ by {result.gap_db:.1f} dB on average, where audible."
            self.figure.setToolTip(tip(gap, _SCALE))
            self.figure.setAccessibleDescription(f"{self.figure.text()}. {result.remark}")


def show_playing(player: ABPlayer, target: QPushButton, match: QPushButton) -> None:
    """Have each side's play button show a stop sign while that side plays."""

    def follow() -> None:
        heard = None if player.position_s is None else player.side
        for side, control, colour in (("target", target, AMBER), ("match", match, TEAL)):
            sign = icon("stop" if heard == side else "play", colour)
            if control.icon().cacheKey() != sign.cacheKey():
                control.setIcon(sign)

    player.changed.connect(follow)
