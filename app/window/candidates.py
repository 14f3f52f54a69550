"""The candidates as they grow, and the morph between two of them."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy, QWidget

from ...engine.fit.result import Candidate
from ..state.morph import morph
from ..state.search import MAX_CANDIDATES, USUAL_CANDIDATES
from ..state.workspace import Workspace
from .drawing import LEFT, RIGHT, Span, curve, fill_box, outline, write
from .theme import font, theme
from .widgets import ShortLabel, button_for, choice, column, label, row, slider, tip

_NUMBERS = [str(place + 1) for place in range(MAX_CANDIDATES)]


class CandidateCard(QAbstractButton):
    """Its curve is the distance from the target as the search has gone on."""

    def __init__(self, number: str) -> None:
        super().__init__()
        self.setAccessibleName(f"Candidate {number}")
        self.setEnabled(False)
        self._number = number
        self.candidate: Candidate | None = None
        self.losses: list[float] = []
        self.placeholder = ""
        self._scale, self._chosen, self._edited = Span(0, 1), False, False
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(58)

    def display(
        self,
        candidate: Candidate | None,
        losses: list[float],
        scale: Span,
        chosen: bool,
        edited: bool,
    ) -> None:
        state = (list(losses), scale, chosen, edited)
        old = (self.losses, self._scale, self._chosen, self._edited)
        if candidate is self.candidate and state == old:
            return
        self.candidate = candidate
        self.losses, self._scale, self._chosen, self._edited = state
        self.setEnabled(candidate is not None)
        text = ""
        if candidate:
            text = (
                f"{candidate.patch.synth}: {candidate.description}. Distance {candidate.loss:.3g}."
            )
        self.setAccessibleDescription(text)
        hint = "The curve is its distance from the target: lower is closer. Click to hear it."
        self.setToolTip(tip(text, hint) if candidate else "")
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
            painter.setFont(font(11))
            painter.setPen(colours.text)
            words = QRectF(8, 24, box.width() - 16, 2 * painter.fontMetrics().lineSpacing())
            text = painter.fontMetrics().elidedText(
                self.candidate.description, Qt.TextElideMode.ElideRight, int(1.7 * words.width())
            )
            painter.drawText(words, Qt.TextFlag.TextWordWrap, text[:1].upper() + text[1:])
            plot = QRectF(
                8, words.bottom() + 4, words.width() - 2, box.height() - words.bottom() - 11
            )
            if len(self.losses) > 1 and plot.height() > 8:
                shares = self._scale.share(np.array(self.losses))
                xs = np.linspace(plot.left(), plot.right(), len(shares))
                ys = plot.bottom() - (0.08 + 0.92 * shares) * plot.height()
                curve(painter, xs, ys, ink, floor=plot.bottom(), width=1.4)
                painter.setBrush(ink)
                painter.drawEllipse(QPointF(xs[-1], ys[-1]), 1.8, 1.8)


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
        now, curves = self._workspace.document.now, self._workspace.search.curves
        losses = [loss for each in curves for loss in each] or [0.0]
        scale = Span(min(losses), max(max(losses), min(losses) + 1e-6))
        for index, card in enumerate(self.cards):
            candidate = now.candidates[index] if index < len(now.candidates) else None
            card.setVisible(index < USUAL_CANDIDATES or candidate is not None)
            chosen = index == now.chosen
            edited = bool(
                chosen and candidate and now.patch and now.patch.values != candidate.patch.values
            )
            card.display(
                candidate, curves[index] if index < len(curves) else [], scale, chosen, edited
            )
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
