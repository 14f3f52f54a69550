"""The four macros, which each turn several knobs of a subtractive patch."""

from PySide6.QtWidgets import QWidget

from ....engine.patch.parameter import Parameter
from ...state.document import Snapshot
from ...state.macros import MACRO_KNOBS, has_macros, macros_of
from ...state.workspace import Workspace
from ..widgets import column, label, row
from .knob import Knob


class MacroKnob(Knob):
    """It is no knob of the patch, so it has no lock."""

    def __init__(self, workspace: Workspace, macro: Parameter) -> None:
        super().__init__(workspace, macro, "Macro", "match")
        self.lock_names = []

    def amounts(self, now: Snapshot) -> tuple[float, float]:
        macros = macros_of(now.patch, now.macros) if now.patch else None
        return macros[self.parameter.name] if macros else 0.0, self.parameter.default


class MacroRow(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document = workspace.document
        self._knobs = [MacroKnob(workspace, macro) for macro in MACRO_KNOBS.values()]
        self.setLayout(column(label("MACROS", "heading"), row(*self._knobs, gap=0), gap=4))
        workspace.document.changed.connect(lambda _: self._refresh())
        workspace.device_state.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        self.setVisible(has_macros(self._document.now.patch))
        for knob in self._knobs if has_macros(self._document.now.patch) else ():
            knob.refresh(dimmed=False)
