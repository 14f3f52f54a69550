"""A private JACK server on the dummy driver: clocked streams and MIDI ports without hardware."""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from soundalike.app.devices.midi_library import close_client, new_client

RATE_HZ = 48_000


class JackServer:
    def __init__(self, name, period, options):
        self._command = ["jackd", "--no-realtime", "-n", name, *options, "-d", "dummy"]
        self._command += ["-r", str(RATE_HZ), "-p", str(period)]
        self._process = None

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(self._command, **quiet)
        wait_for(
            lambda: self._process.poll() or subprocess.run(["jack_lsp"], **quiet).returncode == 0
        )
        assert self._process.poll() is None, f"{' '.join(self._command)} didn't start"

    def stop(self):
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(10)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()


@contextmanager
def jack_server(period=256, options=()):
    """Run a server, and point this process and its children at it."""
    name = f"soundalike-test-{os.getpid()}"
    server = JackServer(name, period, options)
    with mock.patch.dict(os.environ, JACK_DEFAULT_SERVER=name, JACK_NO_START_SERVER="1"):
        try:
            server.start()
            yield server
        finally:
            server.stop()
            for leftover in Path("/dev/shm").glob(
                f"jack*_{name}_*"
            ):  # Of clients that were killed.
                leftover.unlink()


@contextmanager
def midi_port(kind, name, *, to=None):
    """Another program's port, called CLIENT:PORT, and plugged into the port `to`."""
    client_name, port = name.split(":")
    client = new_client(kind, "UNIX_JACK", client_name)
    try:
        if to:
            client.open_port(client.get_ports().index(to), port)
        else:
            client.open_virtual_port(port)
        yield client
    finally:
        close_client(client)


def wait_for(condition, timeout_s=120):
    """The condition's first true value. The wait is long, since kernels may have to compile."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.01)
    return value
