"""The window's handle on a worker process."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Any

from ..child_process import spawn
from .messages import End, Pause, Start, Task, Update
from .process import serve


class Worker:
    """Runs one task at a time in a process that is started when first needed.

    `on_update` and `on_end` are called through `post`, and only for the latest task. If the
    process dies, `on_end` says so and the next task starts another.
    """

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        on_update: Callable[[Any], None],
        on_end: Callable[[End], None],
    ) -> None:
        self._post, self._on_update, self._on_end = post, on_update, on_end
        self._process: BaseProcess | None = None
        self._outbox: SimpleQueue[Start | Pause | None] = SimpleQueue()
        self._job = 0

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def run(self, task: Task) -> None:
        if self._process is None:
            self._outbox = SimpleQueue()
            self._process, replies = spawn(serve, self._outbox)
            threading.Thread(
                target=self._receive, args=(self._process, replies), daemon=True
            ).start()
        self._job += 1
        self._outbox.put(Start(self._job, task))

    def pause(self, paused: bool) -> None:
        self._outbox.put(Pause(paused))

    def cancel(self) -> None:
        self._job += 1
        self._outbox.put(Start(self._job, None))

    def close(self) -> None:
        """End the process at once. Tasks write their files atomically, so none is harmed."""
        process, self._process = self._process, None
        self._job += 1
        self._outbox.put(None)
        if process is not None:
            process.kill()
            process.join()

    def _receive(self, process: BaseProcess, replies: Connection) -> None:
        with replies, suppress(EOFError, OSError):
            while True:
                self._post(partial(self._deliver, replies.recv()))
        self._post(partial(self._on_exit, process))

    def _deliver(self, reply: Update | End) -> None:
        if reply.job != self._job:
            return
        if isinstance(reply, Update):
            self._on_update(reply.value)
        else:
            self._on_end(reply)

    def _on_exit(self, process: BaseProcess) -> None:
        if process is self._process:
            self.close()
            problem = f"The background process stopped unexpectedly (code {process.exitcode})"
            self._on_end(End(self._job, problem, died=True))
