"""Starting a process that takes orders through one pipe and replies through another."""

import multiprocessing
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Any


def spawn(
    serve: Callable[[Connection, Connection], None], outbox: SimpleQueue[Any]
) -> tuple[BaseProcess, Connection]:
    """Run `serve(orders, replies)`, and give the process and our end of its replies.

    What is put in `outbox` is sent from a thread, since a full pipe blocks. None closes the pipe.
    """
    # A fork would copy Qt's and the audio driver's threads in the middle of their work.
    context = multiprocessing.get_context("spawn")
    their_orders, orders = context.Pipe(duplex=False)
    replies, their_replies = context.Pipe(duplex=False)
    process = context.Process(target=serve, args=(their_orders, their_replies), daemon=True)
    with their_orders, their_replies:
        process.start()

    def send() -> None:
        with suppress(OSError), orders:
            while (order := outbox.get()) is not None:
                orders.send(order)

    threading.Thread(target=send, daemon=True).start()
    return process, replies
