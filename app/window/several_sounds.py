"""Asking what to make of several sounds that were dropped together."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from ..state.workspace import Workspace
from .widgets import button, column, label, row


class SeveralSounds(QDialog):
    def __init__(self, workspace: Workspace, paths: list[Path], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Several sounds")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        ways = {
            "A patch for each": ("They are matched one by one, into the library.", workspace.queue),
            "One instrument": (
                "They are notes of one instrument. One patch is fitted to them all, with how it "
                "changes from low to high and from soft to loud.",
                workspace.open_together,
            ),
        }
        layout = column(label(f"What are these {len(paths)} sounds?", "title"), gap=12)
        for text, (hint, take) in ways.items():
            choice = button(text, hint, self.accept)
            choice.clicked.connect(lambda _=False, take=take: take(paths))
            choice.setFixedWidth(140)
            layout.addLayout(row(choice, (label(hint, "soft", wrap=True), 1), gap=12))
        layout.addLayout(row(1, button("Cancel", "Do nothing with them", self.reject)))
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)
        self.setMinimumWidth(520)
