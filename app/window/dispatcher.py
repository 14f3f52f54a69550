"""Getting from any thread to the window's."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import QObject, Qt, Signal, Slot


class Dispatcher(QObject):
    """Calls functions on the thread that made it, in order, until it is closed."""

    _posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._open = True
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def post(self, function: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # Qt has shut down while a thread was still at work.
            self._posted.emit(function)

    def close(self) -> None:
        self._open = False

    @Slot(object)
    def _call(self, function: Callable[[], None]) -> None:
        if self._open:
            function()
