"""The waveform, with the note that was found in it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from ....engine.audio.units import note_name
from ....engine.errors import PatchError
from ....engine.patch.table import NOTE_MODULE, PITCH
from ...state.values import clock, typed
from ...state.workspace import Workspace
from ..widgets import Panel, ShortLabel, button, column, label, named, row, tip
from .waveform import Waveform


class SourcePanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.waveform = Waveform(workspace)
        self._name, self._region, self.hint = ShortLabel(), ShortLabel("soft"), ShortLabel("hint")
        self._name.setMaximumWidth(280)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.note = named(QLineEdit(), "Note of the target")
        self.note.setFixedWidth(104)
        self.note.setAcceptDrops(False)
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note.setToolTip(
            tip("If the note is wrong, type the right one: A3, F#2 +10 or 220 Hz.")
        )
        self.note.editingFinished.connect(self._correct)
        self.detect = button(
            "Detect", "Go back to the detected note", lambda: workspace.correct_note(None),
            style="flat",
        )  # fmt: skip
        header = row(label("SOURCE", "heading"), self._name, self._region, (self.hint, 1), gap=10)
        pitch = column(label("NOTE", "heading"), self.note, self.detect, 1, gap=3)
        self.fill(row((column(header, (self.waveform, 1), gap=4), 1), pitch, gap=10), margin=6)
        workspace.document.changed.connect(lambda _: self._refresh())

    def _refresh(self) -> None:
        now = self._workspace.document.now
        self._name.setText(now.source.sound.name if now.source else "")
        span = f"{clock(now.region.start_s)} to {clock(now.region.end_s)}"
        self._region.setText(f"matching {span}" if now.source else "")
        self.hint.setText(" ".join(now.hints))
        self.detect.setEnabled(now.note is not None)
        self.detect.setText("as detected" if now.note is None else "Detect again")
        if not (self.note.hasFocus() and self.note.isModified()):
            found = (
                now.candidates[0].patch["note.pitch"] if now.candidates and now.pitched else None
            )
            note = found if now.note is None else now.note
            self.note.setText("" if note is None else note_name(note).replace("-", "−"))
            self.note.setPlaceholderText("no pitch" if now.candidates else "…")

    def _correct(self) -> None:
        text, edited = self.note.text().strip(), self.note.isModified()
        self.note.setModified(False)
        if self.note.hasFocus():
            self.waveform.setFocus()  # So that letters play notes again.
        if edited:
            try:
                note = typed(NOTE_MODULE.parameters[PITCH], text) if text else None
                self._workspace.correct_note(note)
            except PatchError as error:
                self._workspace.notices.report(error)
        self._refresh()
