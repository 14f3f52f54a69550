"""The next inputs' work, begun during this one's. One match alone leaves cores idle at times."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import Generic, TypeVar

from ...engine.fit.parallel import core_count

Result = TypeVar("Result")
# On Windows, Ctrl-C doesn't end a wait.
_INTERRUPTIBLE_S = 0.2


class LookAhead(Generic[Result]):
    """`work` should end soon once its event is set. What it raises is raised in its turn."""

    def __init__(self, work: Callable[[Path, Event], Result]) -> None:
        self._work, self._cancelled = work, Event()
        self._pool = ThreadPoolExecutor(min(core_count(), 2), thread_name_prefix="match")
        self._begun: dict[Path, Future[Result]] = {}

    def result(self, path: Path, following: Sequence[Path]) -> Result:
        """Two are worked on at a time. More of `following` keep a thread busy beside a slow one."""
        if path not in self._begun and not following:
            return self._work(path, self._cancelled)
        own = self._begun.pop(path, None) or self._pool.submit(self._work, path, self._cancelled)
        for later in following:
            if later not in self._begun:
                self._begun[later] = self._pool.submit(self._work, later, self._cancelled)
        while not wait([own], _INTERRUPTIBLE_S).done:
            pass
        return own.result()

    def close(self) -> None:
        self._cancelled.set()
        self._pool.shutdown(cancel_futures=True)
