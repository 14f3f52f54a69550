"""The loop of a worker process."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Generator
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue

from ...engine.errors import SoundalikeError
from .messages import End, Pause, Start, Update


def serve(orders: Connection, replies: Connection) -> None:
    """Run one task at a time, and look for new orders each time that it yields."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the window to handle.
    if sys.platform != "win32":
        os.nice(5)  # Sound and pictures come before the search.
    inbox: SimpleQueue[Start | Pause] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, inbox), daemon=True).start()
    steps: Generator[object, None, None] | None = None
    job, paused = 0, False
    while True:
        if steps is not None and not paused and inbox.empty():
            reply = _advance(job, steps)
            with suppress(BrokenPipeError):
                replies.send(reply)
            if isinstance(reply, End):
                steps = None
            continue
        order = inbox.get()
        if isinstance(order, Pause):
            paused = order.paused
            continue
        if steps is not None:
            steps.close()
        job, paused, steps = order.job, False, order.task.run() if order.task else None


def _advance(job: int, steps: Generator[object, None, None]) -> Update | End:
    try:
        return Update(job, next(steps))
    except StopIteration:
        return End(job)
    except SoundalikeError as error:
        return End(job, str(error))
    except Exception as error:
        return End(job, f"{type(error).__name__}: {error}", traceback.format_exc())


def _listen(orders: Connection, inbox: SimpleQueue[Start | Pause]) -> None:
    try:
        while True:
            inbox.put(orders.recv())
    finally:
        # The window has gone, perhaps killed. Leave now, even in the middle of a step.
        os._exit(0)
