"""One module's plate: which graphs it gets, told from the names of its knobs, and its layout."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QFontMetrics
from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from ....engine.patch.parameter import Parameter
from ....engine.patch.patch import is_off
from ....engine.patch.table import Module
from ...state.document import lock_names
from ...state.operators import frequency_text, role_text
from ...state.values import shown
from ...state.workspace import Workspace
from ..icons import AMBER, icon
from ..theme import font
from ..widgets import Panel, ShortLabel, button, column, label, row
from .dx7_envelope import STAGE_KNOBS, Dx7EnvelopeGraph
from .envelope import ENVELOPE_KNOBS, EnvelopeGraph
from .filter import FILTER_KNOBS, FilterGraph
from .graph import Graph
from .knob import HEIGHT, Knob, knob_width
from .menus import control_menu
from .series import SeriesGraph
from .voice_views import AlgorithmView, OperatorsView, VoiceView

MIN_HEIGHT = 2 * HEIGHT + 40
_SECTION_GAP = 8
_GRAPH_WIDTHS = {EnvelopeGraph: 190, FilterGraph: 240, SeriesGraph: 216, Dx7EnvelopeGraph: 190}
_VIEW_WIDTHS: dict[type[AlgorithmView | OperatorsView], int] = {
    AlgorithmView: 220,
    OperatorsView: 430,
}
GraphKind = type[EnvelopeGraph] | type[FilterGraph] | type[SeriesGraph]


@dataclass(frozen=True)
class _Section:
    """A graph of `drawn` above a row of `knobs`, or with no graph two rows of them."""

    knobs: list[Parameter]
    graph: GraphKind | None = None
    drawn: tuple[Parameter, ...] = ()

    @property
    def columns(self) -> int:
        return (len(self.knobs) + 1) // 2

    @property
    def width(self) -> int:
        widths = [knob_width(knob) for knob in self.knobs]
        if self.graph:
            return max(sum(widths), _GRAPH_WIDTHS[self.graph])
        return sum(max(widths[at :: self.columns]) for at in range(self.columns))


@cache
def _sections(module: Module) -> list[_Section]:
    plain = {knob.name.split(".")[1]: knob for knob in module.parameters if not knob.series}
    if all(key in plain for key in STAGE_KNOBS):
        stages = [plain.pop(key) for key in STAGE_KNOBS]
        drawn = _Section(stages, Dx7EnvelopeGraph, tuple(stages))
        return [_Section(list(plain.values())), drawn] if plain else [drawn]
    shaped = "decay" in plain and not {"attack", "curve", "decay_curve"}.isdisjoint(plain)
    envelope = [knob for key, knob in plain.items() if shaped and key in ENVELOPE_KNOBS]
    rest = [knob for knob in plain.values() if knob not in envelope]

    bars = (knob for knob in module.parameters if knob.series)
    graphs: list[tuple[GraphKind, tuple[Parameter, ...]]] = [
        (SeriesGraph, tuple(series)) for _, series in groupby(bars, lambda knob: knob.series)
    ]
    if "resonance" in plain and "cutoff" in plain and plain["cutoff"].unit == "Hz":
        graphs.insert(0, (FilterGraph, tuple(plain[key] for key in FILTER_KNOBS if key in plain)))
    if envelope and not graphs and len(plain) <= 6:
        return [_Section(list(plain.values()), EnvelopeGraph, tuple(envelope))]
    sections = [_Section([] if at else rest, *graph) for at, graph in enumerate(graphs)]
    if rest and not graphs:
        sections.append(_Section(rest))
    if envelope:
        sections.append(_Section(envelope, EnvelopeGraph, tuple(envelope)))
    return sections


def is_overview(module: Module) -> bool:
    """Whether its card also pictures the whole voice."""
    return any(knob.name == "voice.algorithm" for knob in module.parameters)


def card_width(module: Module) -> int:
    """The least that a module's card needs, known without building it."""
    sections = _sections(module)
    body = sum(section.width for section in sections) + _SECTION_GAP * (len(sections) - 1)
    body += sum(width + _SECTION_GAP for width in _VIEW_WIDTHS.values()) * is_overview(module)
    title = QFontMetrics(font(11, bold=True)).horizontalAdvance(module.label.upper()) + 54
    return max(body, title) + 16


def card_stretch(module: Module) -> int:
    """Spare room goes mostly to graphs."""
    has_graph = is_overview(module) or any(section.graph for section in _sections(module))
    return card_width(module) * (2 if has_graph else 1)


class Card(Panel):
    """Its knobs and graphs are built at its first `refresh`. `picked` asks for another module."""

    picked = Signal(str)

    def __init__(self, workspace: Workspace, module: Module) -> None:
        super().__init__()
        self._workspace, self.module = workspace, module
        self.lock_names = lock_names(module)
        self._controls: list[Knob | Graph | VoiceView] = []
        self._operator = int(module.name[2:]) if re.fullmatch(r"op\d", module.name) else None
        self.setAccessibleName(module.label)
        self._off = ShortLabel("small")
        hint = f"Lock all of {module.label}, so that refining leaves it alone"
        self._lock = button("", hint, self._toggle_lock, icon=icon("unlocked"), style="flat")
        self._lock.setCheckable(True)
        self._lock.setFixedWidth(22)
        self._lock.setStyleSheet("padding: 0")
        self._lock.toggled.connect(self._draw_lock)
        header = row(label(module.label.upper(), "heading"), (self._off, 1), self._lock, gap=4)
        self._body = row(gap=_SECTION_GAP)
        self.fill(column(header, (self._body, 1), gap=2), margin=4)
        self._shown: object = None
        self.setMinimumSize(card_width(module), MIN_HEIGHT)

    @property
    def tab_stops(self) -> list[QWidget]:
        return [*self._controls, self._lock]

    @property
    def is_stale(self) -> bool:
        return self._shown != self._state()

    def refresh(self) -> None:
        now = self._workspace.document.now
        if now.patch is None:
            return
        self._shown = self._state()
        if not self._controls:
            # Bars get the most of any spare room, since their few knobs leave them narrow.
            for section in _sections(self.module):
                stretch = section.width + 150 * (section.graph is SeriesGraph)
                self._body.addLayout(self._build(section), stretch)
            if is_overview(self.module):
                self._build_views()
            for control in self._controls:
                control.show()
        off = is_off(now.patch, self.module)
        switches = [now.patch.table[name] for name, _ in self.module.off_at]
        self._off.setText("  ·  ".join(["off"] * off + self._facts()))
        if off:
            cause = " and ".join(f"{k.label} is {shown(k, now.patch[k.name])}" for k in switches)
            self._off.setToolTip(f"Off because {cause}")
        locked = now.locks.issuperset(self.lock_names)
        self._lock.setChecked(locked)
        for control in self._controls:
            # The knob that would switch the module on stays lit.
            control.refresh(
                off and not (isinstance(control, Knob) and control.parameter in switches)
            )

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        control_menu(self, self._workspace, self.lock_names).popup(event.globalPos())

    def _state(self) -> object:
        """All that the card shows."""
        now, knobs = self._workspace.document.now, self.module.parameters
        first = now.patch.table.index(knobs[0].name) if now.patch else 0
        patches = (patch for patch in (now.patch, now.matched) if patch)
        values = [patch.values[first : first + len(knobs)] for patch in patches]
        midi = self._workspace.device_state.learning, self._workspace.settings.now.controllers
        whole = now.patch if is_overview(self.module) else None
        return values, now.locks.intersection(self.lock_names), midi, whole, self._facts()

    def _facts(self) -> list[str]:
        patch, number = self._workspace.document.now.patch, self._operator
        return [frequency_text(patch, number), role_text(patch, number)] if patch and number else []

    def _build_views(self) -> None:
        for kind, width in _VIEW_WIDTHS.items():
            view = kind(self._workspace)
            view.setMinimumWidth(width)
            view.picked.connect(self.picked)
            self._body.addWidget(view, width)
            self._controls.append(view)

    def _draw_lock(self, locked: bool) -> None:
        self._lock.setIcon(icon("locked", AMBER) if locked else icon("unlocked"))

    def _toggle_lock(self) -> None:
        self._workspace.document.set_locked(self.lock_names, self._lock.isChecked())

    def _build(self, section: _Section) -> QLayout:
        workspace, title = self._workspace, self.module.label
        ink = section.graph.ink_name if section.graph else "tone"
        knobs = [Knob(workspace, knob, title, ink) for knob in section.knobs]
        self._controls += knobs
        grid = QGridLayout()
        grid.setSpacing(0)
        columns = len(knobs) if section.graph else section.columns
        for at, knob in enumerate(knobs):
            grid.addWidget(knob, at // columns, at % columns, Qt.AlignmentFlag.AlignCenter)
        if section.graph is None:
            grid.setVerticalSpacing(4)
            return column(1, grid, 2, gap=0)
        graph = section.graph(workspace, section.drawn, title)
        graph.setMinimumWidth(_GRAPH_WIDTHS[section.graph])
        self._controls.append(graph)
        return column((graph, 1), grid, gap=3)
