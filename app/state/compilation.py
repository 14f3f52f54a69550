"""Compiling the synths' kernels in the background, once for each installation."""

import hashlib
import logging
import sys
from importlib.metadata import version
from pathlib import Path

from ...engine import files
from ...engine.synths import SYNTHS
from ..worker.messages import End, Progress
from ..worker.tasks import Compile
from .search import NewWorker, Search
from .signal import Signal
from .task_queue import Post, TaskQueue

_log = logging.getLogger("soundalike")


class Compilation:
    """One synth at a time, the default first, and each begun only while the search is idle.

    `record` is a file that names the installation for which all were compiled.
    """

    def __init__(self, record: Path, search: Search, post: Post, new_worker: NewWorker) -> None:
        self._record, self._search = record, search
        self.worker = new_worker(lambda _: None, self._end)
        self.tasks = TaskQueue(post, lambda _: None)  # Without the record, it is only done again.
        self.changed: Signal[[]] = Signal()
        self.progress: Progress | None = None
        self._waiting: list[str] = []
        search.changed.connect(self._next)

    def start(self) -> None:
        self.tasks.run(self._uncompiled, self._take)

    def cancel(self) -> None:
        """The rest are compiled when they are first used, or at the next start."""
        self._waiting, self.progress = [], None
        self.worker.close()  # Gives its memory back.
        self.changed.emit()

    def _uncompiled(self) -> list[str]:
        is_done = self._record.is_file() and self._record.read_bytes() == _installation()
        return [] if is_done else list(SYNTHS)

    def _take(self, synths: list[str]) -> None:
        self._waiting = synths
        self._next()

    def _next(self) -> None:
        if self._waiting and self.progress is None and self._search.phase in ("idle", "stopped"):
            synth, share = self._waiting[0], 1 - len(self._waiting) / len(SYNTHS)
            self.worker.run(Compile(synth))
            self.progress = Progress(share, f"Preparing the {synth} synth, once")
            self.changed.emit()

    def _end(self, end: End) -> None:
        # A synth that isn't installed says so when it is asked for.
        self._waiting, self.progress = self._waiting[1:], None
        if end.died or end.trace:
            _log.warning("Compiling ahead failed: %s", end.trace or end.problem)
        if end.died:
            self.cancel()
        elif self._waiting:
            self.changed.emit()
            self._next()
        else:
            self.cancel()
            self.tasks.run(lambda: files.write_bytes(self._record, _installation()))


def _installation() -> bytes:
    """It changes whenever the kernels may have."""
    sources = sorted(Path(files.__file__).parent.rglob("*.py"))
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sources]
    facts = ascii((sys.version, version("numba"), stamps))
    return hashlib.sha256(facts.encode()).hexdigest().encode()
