"""The loop of a worker process."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Generator
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue

from ...engine.errors import SoundalikeError
from .messages import End, Pause, Progress, Start, Task, Update


def serve(orders: Connection, replies: Connection) -> None:
    """Run one task at a time, and look for new orders each time that it yields."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the window to handle.
    _lower_priority()
    inbox: SimpleQueue[Start | Pause] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, inbox), daemon=True).start()
    order = inbox.get()
    with suppress(BrokenPipeError):
        while True:
            if isinstance(order, Start) and order.task is not None:
                order = _run(order.job, order.task, inbox, replies)
            else:
                order = inbox.get()


def _lower_priority() -> None:
    """Sound and pictures come before the search."""
    if sys.platform != "win32":
        os.nice(5)
    if sys.platform == "linux":
        # A merely nice thread may finish its time slice, which is longer than an audio block.
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))


def _run(
    job: int, task: Task, inbox: SimpleQueue[Start | Pause], replies: Connection
) -> Start | Pause:
    """Returns the order that comes after the task has ended, or that cuts it short."""
    from ...engine.kernel import announcing_compilation

    def announce(message: str) -> None:
        replies.send(Update(job, Progress(0.0, message)))

    paused = False
    with closing(task.run()) as steps:
        while True:
            if paused or not inbox.empty():
                order = inbox.get()
                if isinstance(order, Start):
                    return order
                paused = order.paused
                continue
            # For each step, since a match goes on to other kernels after its first guess.
            with announcing_compilation(announce):
                reply = _advance(job, steps)
            replies.send(reply)
            if isinstance(reply, End):
                return inbox.get()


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
