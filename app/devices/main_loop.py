"""The audio process's main loop."""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue

from .audio_process import AudioProcess
from .messages import Command, Report, Status

_REPORT_S = 1 / 60
_HEARTBEAT_S = 1.0
# How long the audio callback may wait for the GIL. Python's own 5 ms is a whole block.
_SWITCH_S = 0.0002
_CLOSING_S = 0.8
# These never queue behind a device being opened or a file being read.
_LOADER_COMMANDS = frozenset({"set_patch", "set_mono", "send_midi", "panic"})


def serve(commands: Connection, reports: Connection) -> None:
    """Run until the other end of either pipe is closed, as it is when the window is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setswitchinterval(_SWITCH_S)
    process = AudioProcess()
    inbox: SimpleQueue[Command | None] = SimpleQueue()
    threading.Thread(target=_read, args=(commands, process, inbox), daemon=True).start()
    with suppress(BrokenPipeError):
        _work(process, inbox, reports)
    process.close()
    os._exit(0)  # A kernel may be compiling, and tearing down the interpreter under it crashes.


def _read(commands: Connection, process: AudioProcess, inbox: SimpleQueue[Command | None]) -> None:
    try:
        with suppress(EOFError, OSError):
            while True:
                command = commands.recv()
                if command.name in _LOADER_COMMANDS:
                    getattr(process.loader, command.name)(*command.arguments)
                else:
                    inbox.put(command)
    finally:
        inbox.put(None)
        # Even if the main thread hangs in a driver, the process must not outlive the window.
        time.sleep(_CLOSING_S)
        os._exit(0)


def _work(process: AudioProcess, inbox: SimpleQueue[Command | None], reports: Connection) -> None:
    serial, sent, sent_s = 0, Status(), 0.0
    command = inbox.get()  # The first is the choice of devices.
    while command:
        getattr(process, command.name)(*command.arguments)
        serial = command.serial
        while True:
            process.poll()
            report = process.report(serial)
            if report != Report(sent) or time.monotonic() - sent_s > _HEARTBEAT_S:
                reports.send(report)
                sent, sent_s = report.status, time.monotonic()
            if report.last:
                os._exit(0)
            with suppress(Empty):
                command = inbox.get(timeout=_REPORT_S)
                break
