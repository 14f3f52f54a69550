"""The context menu that knobs, graphs and modules share."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QWidget

from ...state.workspace import Workspace


def control_menu(parent: QWidget, workspace: Workspace, names: list[str]) -> QMenu:
    """Lock and reset the knobs and series in `names`."""
    document, menu = workspace.document, QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if not names:
        return menu
    matched, locked = document.now.matched, document.now.locks.issuperset(names)
    menu.addAction("Unlock" if locked else "Lock", lambda: document.set_locked(names, not locked))
    if matched is not None:
        table = matched.table
        knobs = [table.parameters[index] for index in table.select(names).nonzero()[0]]
        for text, values in (
            ("Reset to matched", {knob.name: matched[knob.name] for knob in knobs}),
            ("Reset to default", {knob.name: knob.default for knob in knobs}),
        ):
            menu.addAction(text, partial(workspace.edit, text, values, None))
    return menu


def add_midi_learn(menu: QMenu, workspace: Workspace, name: str) -> None:
    device_state = workspace.device_state
    menu.addSeparator()
    menu.addAction("MIDI learn", lambda: device_state.learn(name))
    if controller := device_state.controller_of(name):
        menu.addAction(f"Forget controller {controller}", lambda: device_state.forget(name))
