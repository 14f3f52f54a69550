"""A synth's modules in the order of its signal flow, on as few pages as the room allows.

Pages, not a scroll bar: no module is ever cut in half, and the wheel only ever turns knobs.
"""

from functools import partial
from itertools import chain, pairwise

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QWidget

from ....engine.patch.patch import is_off
from ....engine.patch.table import NOTE_MODULE, Module, Table
from ...state.workspace import Workspace
from ..icons import TEAL, icon
from ..widgets import GAP, button, column, holding, label, row, scrolling
from .card import MIN_HEIGHT, Card, card_stretch, card_width, is_overview

_STRIP_HEIGHT = 26
Page = list[list[Module]]


def paginate(widths: list[tuple[Module, int]], width: int, rows: int) -> list[Page]:
    lines: list[list[Module]] = []
    free = 0
    for module, needed in widths:
        if needed > free:
            lines.append([])
            free = width
        lines[-1].append(module)
        free -= needed + GAP
    # Where there is room, the picture of a whole voice stays above whatever is being edited.
    if rows > 1 and len(lines) > 1 and any(map(is_overview, lines[0])):
        return [[lines[0], *lines[at : at + rows - 1]] for at in range(1, len(lines), rows - 1)]
    return [lines[at : at + rows] for at in range(0, len(lines), rows)]


class SynthPanel(QWidget):
    """Cards are built when first seen. The strip above them has a tab for each module."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(accessibleName="Synth panel")
        self._workspace = workspace
        self._table: Table | None = None
        self._widths: list[tuple[Module, int]] = []
        self._cards: dict[str, Card] = {}
        self._tabs: dict[str, tuple[QPushButton, bool | None]] = {}
        self._page: Page = []
        self._wanted = ""
        self._tab_row = row(gap=2)
        # Scrolling is only for a synth with a module, or a row of tabs, wider than the window.
        self._strip = scrolling(holding(self._tab_row), "Modules")
        self._strip.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._strip.setFixedHeight(_STRIP_HEIGHT)
        self._waiting = label("The knobs appear with the first guess.", "soft")
        self._waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._rows = column()
        body = holding(column(self._waiting, self._rows))
        knobs = scrolling(body, "Knobs")
        for area in (self._strip, knobs):
            area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(self._strip, (knobs, 1), gap=4))
        self._later = QTimer(self, singleShot=True, interval=3)
        self._later.timeout.connect(self._catch_up)
        workspace.document.changed.connect(lambda _: self._refresh())
        workspace.device_state.changed.connect(self._refresh)

    @property
    def is_current(self) -> bool:
        return not self._stale_cards()

    def minimumSizeHint(self) -> QSize:
        return QSize(950, MIN_HEIGHT + _STRIP_HEIGHT + 4)

    def show_module(self, name: str) -> None:
        self._wanted = name
        self._arrange()
        self._refresh()
        self._strip.ensureWidgetVisible(self._tabs[name][0])

    def turn_page(self, by: int) -> None:
        if pages := self._pages():
            page = pages[(pages.index(self._page) + by) % len(pages)]
            is_pinned = len(pages) > 1 and pages[0][0] == pages[1][0]
            self.show_module(page[is_pinned][0].name)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
        self._refresh()

    def _refresh(self) -> None:
        patch = self._workspace.document.now.patch
        table = patch.table if patch else None
        if table is not self._table:
            self._adopt(table)
        if patch is None:
            return
        visible = [module.name for line in self._page for module in line]
        self._catch_up()
        for module in patch.table.modules:
            (tab, was_off), off = self._tabs[module.name], is_off(patch, module)
            tab.setChecked(module.name in visible)
            if off != was_off:
                self._tabs[module.name] = tab, off
                tab.setIcon(icon("ring") if off else icon("dot", TEAL))
                tab.setToolTip(f"{module.label} is {'off' if off else 'on'}. Click to show it.")

    def _stale_cards(self) -> list[Card]:
        cards = (self._cards[module.name] for line in self._page for module in line)
        return [card for card in cards if card.is_stale]

    def _catch_up(self) -> None:
        """One card for each turn of the event loop, since a search moves every knob at once."""
        stale = self._stale_cards()
        if stale:
            stops = len(stale[0].tab_stops)
            stale[0].refresh()
            if len(stale[0].tab_stops) != stops:
                self._order_tab_stops()
        if len(stale) > 1:
            self._later.start()

    def _adopt(self, table: Table | None) -> None:
        self._place([])
        for card in self._cards.values():
            card.setParent(None)
            card.deleteLater()
        while item := self._tab_row.takeAt(0):
            if tab := item.widget():
                tab.setParent(None)
                tab.deleteLater()
        self._table, self._cards, self._tabs = table, {}, {}
        modules = table.modules if table else ()
        self._widths = [(module, card_width(module)) for module in modules]
        self._waiting.setVisible(table is None)
        for module in modules:
            text = module.label.replace("Oscillator", "Osc").replace("Operator", "Op")
            show = partial(self.show_module, module.name)
            made = button(text.replace(" envelope", ""), module.label, show, style="tab")
            made.setCheckable(True)
            made.setIconSize(QSize(10, 10))
            self._tab_row.addWidget(made)
            self._tabs[module.name] = made, None
        self._tab_row.addStretch()
        if self._wanted not in self._tabs:
            self._wanted = next((m.name for m in modules if m is not NOTE_MODULE), "")
        self._arrange()

    def _pages(self) -> list[Page]:
        rows = max(1, (self.height() - _STRIP_HEIGHT - 4 + GAP) // (MIN_HEIGHT + GAP))
        return paginate(self._widths, self.width(), rows)

    def _arrange(self) -> None:
        pages = [p for p in self._pages() if any(m.name == self._wanted for m in chain(*p))]
        if pages and self._page not in pages:
            self._place(pages[0])

    def _place(self, page: Page) -> None:
        while item := self._rows.takeAt(0):
            if line_layout := item.layout():
                line_layout.deleteLater()
        self._page, modules = page, [module for line in page for module in line]
        for card in self._cards.values():
            if card.module not in modules:
                card.hide()
        for module in modules:
            if module.name not in self._cards:
                self._cards[module.name] = Card(self._workspace, module)
                self._cards[module.name].picked.connect(self.show_module)
        for line in page:
            self._rows.addLayout(row(*((self._cards[m.name], card_stretch(m)) for m in line)), 1)
        for module in modules:
            self._cards[module.name].show()
        self._order_tab_stops()

    def _order_tab_stops(self) -> None:
        """New widgets join the end of the Tab order, wherever they are on the screen."""
        modules = [module for line in self._page for module in line]
        stops: list[QWidget] = [self._strip, *(tab for tab, _ in self._tabs.values())]
        stops += [stop for module in modules for stop in self._cards[module.name].tab_stops]
        for first, second in pairwise(stops):
            QWidget.setTabOrder(first, second)
