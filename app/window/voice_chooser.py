"""Choosing one voice of a cartridge."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from ..state.cartridges import Voice
from ..state.workspace import Workspace
from .widgets import ShortLabel, button, column, label, named, row


class VoiceChooser(QDialog):
    def __init__(self, workspace: Workspace, voices: list[Voice], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose a voice")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._workspace, self._voices, self._listed = workspace, voices, voices
        files = {voice.path for voice in voices}
        self._names_files = len(files) > 1
        title = ShortLabel("title")
        title.setText(f"{len(files)} cartridges" if self._names_files else voices[0].path.name)
        self.search = named(QLineEdit(placeholderText=f"Search {len(voices)} voices"), "Search")
        self.search.textChanged.connect(self._fill)
        self.list = named(QListWidget(), "Voices")
        self.list.setUniformItemSizes(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemDoubleClicked.connect(self.accept)
        self._open = button("Open", "Put this voice on the knobs", self.accept, style="primary")
        self._open.setDefault(True)
        cancel = button("Cancel", "Leave the open patch as it is", self.reject)
        hint = label("Click a voice to hear it. The cartridge is never changed.", "soft")
        layout = column(title, self.search, (self.list, 1), hint, row(1, cancel, self._open), gap=8)
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)
        self.resize(380, 500)
        self._fill()
        self.list.currentRowChanged.connect(self._audition)
        self.list.itemClicked.connect(self._audition)  # The row may be the current one already.
        self.list.setFocus()

    def accept(self) -> None:
        if self._listed:
            self._workspace.cartridges.take(self._listed[self.list.currentRow()])
            super().accept()

    def _line(self, voice: Voice) -> str:
        line = f"{voice.index + 1:02d}   {voice.name}"
        return f"{line}   ({voice.path.name})" if self._names_files else line

    def _fill(self) -> None:
        words = self.search.text().casefold().split()
        self._listed = [
            voice for voice in self._voices if all(w in self._line(voice).casefold() for w in words)
        ]
        with QSignalBlocker(self.list):
            self.list.clear()
            self.list.addItems([self._line(voice) for voice in self._listed])
            self.list.setCurrentRow(0)
        self._open.setEnabled(bool(self._listed))

    def _audition(self) -> None:
        workspace = self._workspace
        # Without an output, each try would bring the notice of that up again.
        if self._listed and workspace.audio.devices.output is not None:
            voice = self._listed[self.list.currentRow()]
            workspace.cartridges.sound(voice, workspace.player.audition)
