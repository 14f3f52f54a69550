"""Keeps an audio process alive, and talks to it without making the caller wait."""

import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import SimpleQueue

from ..child_process import spawn
from .messages import Command, Report

# The process reports at least once a second. One that is silent this long hangs in a driver.
_SILENT_S = 30
_EXIT_S = 1.0


def _serve(commands: Connection, reports: Connection) -> None:
    from .main_loop import serve

    serve(commands, reports)


class ProcessHandle:
    """One audio process. `on_report`, and `on_death` if it ends unasked, run on a thread here."""

    def __init__(self, on_report: Callable[[Report], None], on_death: Callable[[], None]) -> None:
        self._on_report, self._on_death = on_report, on_death
        self._outbox: SimpleQueue[Command | None] = SimpleQueue()
        self._closing = threading.Event()
        self._process: BaseProcess | None = None
        self._thread = threading.Thread(target=self._run, name="audio client", daemon=True)
        self._thread.start()

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def send(self, command: Command) -> None:
        self._outbox.put(command)

    def close(self) -> None:
        self._closing.set()
        self._outbox.put(None)
        self._thread.join(_EXIT_S)
        while self._thread.is_alive():
            if self._process:
                self._process.kill()
            self._thread.join(0.05)

    def _run(self) -> None:
        # A broken pipe, or a system too full to start a process, ends like any other death.
        with suppress(EOFError, OSError):
            self._run_process()
        if not self._closing.is_set():
            self._on_death()

    def _run_process(self) -> None:
        process, reports = spawn(_serve, self._outbox)
        self._process = process
        try:
            # Counted in short waits, so that a computer's sleep is not taken for a hang.
            while any(reports.poll(1) for _ in range(_SILENT_S)):
                self._on_report(reports.recv())
        finally:
            reports.close()
            process.kill()
            process.join()
            self._outbox.put(None)
