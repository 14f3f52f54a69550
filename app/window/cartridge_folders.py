"""The preferences' list of folders whose DX7 voices a match may start from."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ..state.settings import Settings
from .file_dialogs import ask_folder
from .widgets import button, column, label, named, row, tip

_HINT = "A dx7 match also tries the voices in these folders. They are only ever read."


class CartridgeFolders(QWidget):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self.list = named(QListWidget(), "Cartridge folders", _HINT)
        self.list.setFixedHeight(58)
        self.list.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        ask = partial(ask_folder, self, settings, "Choose a folder of DX7 cartridges", self._add)
        self.add = button("Add…", "Choose a folder of .syx files", ask)
        self.remove = button("Remove", "Stop using this folder. Its files stay.", self._remove)
        what = label("Folders of DX7 voices", "soft")
        self.setLayout(column(self.list, row((what, 1), self.add, self.remove), gap=4))
        self._fill()

    def _add(self, folder: Path) -> None:
        self._keep(list(dict.fromkeys([*self._settings.now.cartridges, str(folder.absolute())])))

    def _remove(self) -> None:
        folders = self._settings.now.cartridges
        self._keep([each for at, each in enumerate(folders) if at != self.list.currentRow()])

    def _keep(self, folders: list[str]) -> None:
        self._settings.update(cartridges=folders)
        self._fill()

    def _fill(self) -> None:
        self.list.clear()
        for folder in self._settings.now.cartridges:
            QListWidgetItem(folder, self.list).setToolTip(tip(folder))
        self.list.setCurrentRow(self.list.count() - 1)
        self.remove.setEnabled(self.list.count() > 0)
