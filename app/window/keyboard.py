"""The on-screen keyboard, the computer's keys as a piano, and how the instrument is voiced."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter

from ...engine.audio.units import note_name
from ..state.workspace import Workspace
from .actions import Actions
from .drawing import Canvas, fill_box, write
from .theme import theme
from .widgets import Panel, button_for, column, label, row, slider, tip

# Two rows of letters laid out like white and black keys, as in most DAWs.
PIANO_LETTERS = "AWSEDFTGYHUJKOLP"
_NOTES = range(24, 97)
IVORY, EBONY, _PRINT = QColor("#d9dce4"), QColor("#191b21"), QColor("#4b5261")


def is_white(note: int) -> bool:
    return note % 12 in (0, 2, 4, 5, 7, 9, 11)


_WHITE = list(filter(is_white, _NOTES))


class Piano(Canvas):
    def __init__(self, workspace: Workspace) -> None:
        hint = "Lower on a key is louder. The lettered keys play too; Z and X change octave."
        super().__init__("Keyboard", hint)
        self._workspace = workspace
        self.first_note = 60
        self._clicked: int | None = None
        self._typed: dict[int, int] = {}
        self._lit: frozenset[int] = frozenset()
        self._matched: int | None = None
        self.setFixedHeight(46)
        workspace.document.changed.connect(lambda _: self._mark())

    def key_box(self, note: int) -> QRectF:
        width = self.width() / len(_WHITE)
        if note in _WHITE:
            return QRectF(_WHITE.index(note) * width, 0, width - 1, self.height())
        centre = _WHITE.index(note + 1) * width - 0.5
        return QRectF(centre - 0.33 * width, 0, 0.66 * width, 0.56 * self.height())

    def poll(self) -> None:
        own = {*self._typed.values(), *([] if self._clicked is None else [self._clicked])}
        lit = self._workspace.audio.status.held_notes | own
        if lit != self._lit:
            self._lit = lit
            self.redraw()

    def type_key(self, event: QKeyEvent, down: bool) -> bool:
        """Play or release the note of a computer key. False if the key is not for the piano."""
        key, audio = event.key(), self._workspace.audio
        letter = chr(key) if Qt.Key.Key_A <= key <= Qt.Key.Key_Z else "?"
        if letter not in PIANO_LETTERS + "ZX":
            return False
        if event.isAutoRepeat():
            return True
        if not down:
            if key in self._typed:
                audio.note_off(self._typed.pop(key))
        elif event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier:
            return False
        elif letter in "ZX":
            self.first_note = min(max(self.first_note + (12 if letter == "X" else -12), 24), 84)
            self.redraw()
        elif key not in self._typed:
            self._typed[key] = self.first_note + PIANO_LETTERS.index(letter)
            audio.note_on(self._typed[key])
        self.poll()
        return True

    def release_typed(self) -> None:
        """A key that is let go after the window has lost the keyboard is never reported."""
        while self._typed:
            self._workspace.audio.note_off(self._typed.popitem()[1])

    def draw_still(self, painter: QPainter) -> None:
        colours = theme()
        fill_box(painter, QRectF(0, 0, self.width() - 1, self.height() - 1), colours.faint, 2)
        for note in sorted(_NOTES, key=lambda note: note not in _WHITE):
            box, white = self.key_box(note), note in _WHITE
            colour = colours.match if note in self._lit else IVORY if white else EBONY
            fill_box(painter, box.adjusted(0, -3, 0, 0), colour, 2)
            foot = QRectF(box.left() - 3, box.bottom() - 13, box.width() + 6, 12)
            if 0 <= note - self.first_note < len(PIANO_LETTERS):
                letter = PIANO_LETTERS[note - self.first_note]
                write(painter, foot, letter, EBONY if white else IVORY, size=9 if white else 8)
            elif note % 12 == 0:
                write(painter, foot, note_name(note), _PRINT, size=9)
            if note == self._matched:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor("#e8820e"))
                painter.drawEllipse(QPointF(box.center().x(), box.bottom() - 16.5), 2.6, 2.6)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._click(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._click(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._click(None)

    def _click(self, at: QPointF | None) -> None:
        under = [note for note in _NOTES if at is not None and self.key_box(note).contains(at)]
        note = min(under, key=lambda note: note in _WHITE, default=None)
        if note == self._clicked:
            return
        # On before off, so that sliding along the keys glides in mono.
        if note is not None and at is not None:
            depth = at.y() / self.key_box(note).height()
            self._workspace.audio.note_on(note, round(40 + 87 * depth))
        if self._clicked is not None:
            self._workspace.audio.note_off(self._clicked)
        self._clicked = note
        self.poll()

    def _mark(self) -> None:
        patch = self._workspace.document.now.patch
        matched = round(patch["note.pitch"]) if patch else None
        if matched != self._matched:
            self._matched = matched
            self.redraw()


class KeyboardPanel(Panel):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._settings = workspace.settings
        self.piano = Piano(workspace)
        self.piano.setToolTip(tip("The dot marks the note that was matched."))
        self.glide = slider(
            "Glide", "In mono, the time that the pitch takes to slide to a note.", 500
        )
        self.glide.setFixedWidth(84)
        self.glide.setSingleStep(5)
        self.glide.setValue(self._settings.now.glide_ms)
        self.glide.valueChanged.connect(lambda ms: self._settings.update(glide_ms=ms))
        self._glide_text = label("", "small")
        mono, panic = button_for(actions.mono, "Mono"), button_for(actions.panic, "Panic")
        glide = column(1, self._glide_text, self.glide, 1, gap=0)
        self.fill(row(mono, glide, (self.piano, 1), panic, gap=8), margin=5)
        self._settings.changed.connect(lambda _: self._refresh())
        self._refresh()

    def _refresh(self) -> None:
        self.glide.setEnabled(self._settings.now.mono)
        self._glide_text.setText(f"Glide {self._settings.now.glide_ms} ms")
