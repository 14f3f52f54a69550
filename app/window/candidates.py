"""The candidates as they grow, and the morph between two of them."""

from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy, QWidget

from ...engine.audio.spectrogram import RANGE_DB
from ...engine.fit.result import Candidate
from ..state.morph import morph
from ..state.search import MAX_CANDIDATES, USUAL_CANDIDATES
from ..state.thumbnails import Thumbnail
from ..state.workspace import Workspace
from .drawing import LEFT, RIGHT, fill_box, outline, write
from .theme import font, theme
from .views.colour_maps import LEVEL_MAP, image_of
from .widgets import ShortLabel, button_for, choice, column, label, row, slider, tip

_NUMBERS = [str(place + 1) for place in range(MAX_CANDIDATES)]
_LEAST_PICTURE_PX, _TALL_PX = 10, 120


class CandidateCard(QAbstractButton):
    """Its words, over a small spectrogram of its sound."""

    def __init__(self, number: str) -> None:
        super().__init__()
        self.setAccessibleName(f"Candidate {number}")
        self.setEnabled(False)
        self._number = number
        self.candidate: Candidate | None = None
        self.thumbnail: Thumbnail | None = None
        self._image: QImage | None = None
        self.placeholder = ""
        self._chosen = self._edited = False
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(54)

    def display(self, candidate: Candidate | None, chosen: bool, edited: bool) -> None:
        if candidate is self.candidate and (chosen, edited) == (self._chosen, self._edited):
            return
        self.candidate, self._chosen, self._edited = candidate, chosen, edited
        self.setEnabled(candidate is not None)
        text = ""
        if candidate:
            text = (
                f"{candidate.patch.synth}: {candidate.description}. Distance {candidate.loss:.3g}."
            )
        self.setAccessibleDescription(text)
        hint = "A lower distance is closer to the target. Click to hear it."
        self.setToolTip(tip(text, hint) if candidate else "")
        self.update()

    def picture(self, thumbnail: Thumbnail | None, top_db: float) -> None:
        if thumbnail is not self.thumbnail:
            self.thumbnail = thumbnail
            scale = (top_db - RANGE_DB, top_db, LEVEL_MAP)
            self._image = image_of(thumbnail.db, *scale) if thumbnail else None
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, box = theme(), QRectF(self.rect())
        top = QRectF(8, 6, box.width() - 16, 16)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.candidate is None:
                outline(painter, box, colours.line, 5)
                write(painter, top, self._number, colours.faint, LEFT, 13, bold=True)
                write(painter, box, self.placeholder, colours.soft, size=11)
                return
            ink = colours.match if self._chosen else colours.soft
            fill_box(painter, box, colours.raised if self.underMouse() else colours.well, 5)
            if self._chosen or self.hasFocus():
                outline(painter, box, colours.text if self.hasFocus() else ink, 5)
            write(painter, top, self._number, ink, LEFT, 13, bold=True)
            name, distance = self.candidate.patch.synth, f"distance {self.candidate.loss:.2f}"
            write(painter, top.adjusted(17, 0, -84, 0), name, colours.soft, LEFT, 11)
            write(painter, top, "edited" if self._edited else distance, colours.soft, RIGHT, 11)
            words_bottom = self._write_words(painter, self.candidate.description)
            plot = QRectF(QPointF(6, words_bottom + 4), box.bottomRight() - QPointF(6, 6))
            if self._image is not None and plot.height() > _LEAST_PICTURE_PX:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(plot, self._image)

    def _write_words(self, painter: QPainter, description: str) -> float:
        """On up to two lines, or three in a tall card. Returns where they end."""
        painter.setFont(font(11))
        painter.setPen(theme().text)
        metrics, lines = painter.fontMetrics(), 3 if self.height() > _TALL_PX else 2
        room = QRectF(8, 23, self.width() - 16, lines * metrics.lineSpacing())
        text = description[:1].upper() + description[1:]
        text = metrics.elidedText(
            text, Qt.TextElideMode.ElideRight, int(0.87 * lines * room.width())
        )
        painter.drawText(room, Qt.TextFlag.TextWordWrap, text)
        used = painter.boundingRect(room, Qt.TextFlag.TextWordWrap, text)
        return min(used.bottom(), room.bottom())


class CandidatesPanel(QWidget):
    def __init__(self, workspace: Workspace, try_every_synth: QAction) -> None:
        super().__init__()
        self._workspace = workspace
        self.cards = [CandidateCard(number) for number in _NUMBERS]
        for index, card in enumerate(self.cards):
            card.clicked.connect(partial(self.take, index))
        self.ends = [choice("Morph from"), choice("Morph to")]
        for index, end in enumerate(self.ends):
            end.addItems(_NUMBERS)
            end.setCurrentIndex(index)
            end.setFixedWidth(46)
            end.activated.connect(self._refresh)
        self.slider = slider(
            "Morph", "Turns every unlocked knob from one candidate to the other.", 100
        )
        self.slider.valueChanged.connect(self._morph)
        self.slider.sliderPressed.connect(self._begin_gesture)
        self._why_not = ShortLabel("small")
        self._gesture = object()
        self._morphed = workspace.document.now.patch
        heading = row(label("MORPH", "heading"), (self._why_not, 1))
        blend = row(self.ends[0], (self.slider, 1), self.ends[1])
        every = button_for(try_every_synth, "Try every synth")
        self.setLayout(column(*((card, 1) for card in self.cards), every, heading, blend))
        workspace.document.changed.connect(lambda _: self._refresh())
        workspace.search.changed.connect(self._refresh)
        workspace.thumbnails.changed.connect(self._show_pictures)
        self._refresh()

    def take(self, index: int, _checked: bool = False) -> None:
        """Put a candidate on the knobs, and play it."""
        if index < len(self._workspace.document.now.candidates):
            self._workspace.search.choose(index)
            self._workspace.player.play("match")

    def _pair(self) -> list[Candidate]:
        candidates = self._workspace.document.now.candidates
        places = (end.currentIndex() for end in self.ends)
        return [candidates[place] for place in places if place < len(candidates)]

    def _refresh(self) -> None:
        now = self._workspace.document.now
        for index, card in enumerate(self.cards):
            candidate = now.candidates[index] if index < len(now.candidates) else None
            card.setVisible(index < USUAL_CANDIDATES or candidate is not None)
            chosen = index == now.chosen
            edited = bool(
                chosen and candidate and now.patch and now.patch.values != candidate.patch.values
            )
            card.display(candidate, chosen, edited)
        self._show_pictures()
        self._explain_gap()
        pair = self._pair()
        alike = len(pair) == 2 and pair[0].patch.synth == pair[1].patch.synth
        self.slider.setEnabled(alike)
        self._why_not.setText(
            "" if alike else "needs two candidates" if len(pair) < 2 else "needs one synth"
        )
        for end in self.ends:
            end.setEnabled(len(now.candidates) > 1)
        if now.patch is not self._morphed:
            with QSignalBlocker(self.slider):
                self.slider.setValue(100 if now.chosen == self.ends[1].currentIndex() else 0)

    def _show_pictures(self) -> None:
        if picture := self._workspace.preview.picture:
            for index, card in enumerate(self.cards):
                card.picture(self._workspace.thumbnails.of(index), picture.top_db)

    def _explain_gap(self) -> None:
        """The first empty place says why it is empty."""
        count = len(self._workspace.document.now.candidates)
        text = "No other design was found" if count else "Up to four patches grow here"
        unfinished = {"running": "Searching…", "stopped": "Continue to look for more"}
        text = unfinished.get(self._workspace.search.phase, text)
        for index, card in enumerate(self.cards):
            if card.placeholder != (wanted := text * (index == count)):
                card.placeholder = wanted
                card.update()

    def _begin_gesture(self) -> None:
        self._gesture = object()

    def _morph(self, percent: int) -> None:
        now, (start, end) = self._workspace.document.now, self._pair()
        patch = morph(start.patch, end.patch, percent / 100)
        if now.patch is not None and now.patch.synth == patch.synth:
            locked = patch.table.select(now.locks).nonzero()[0]
            kept = {patch.table.parameters[at].name: now.patch.values[at] for at in locked}
            patch = patch.changed(kept)
        self._morphed = patch
        self._workspace.document.change(
            "Morph",
            self._gesture,
            patch=patch,
            matched=start.patch,
            chosen=None,
            file=now.file_for_candidates,
        )
        self._workspace.sound_match()
