"""Connecting JACK's MIDI ports to one of ours, without holding the GIL.

RtMidi opens a port by starting a JACK client, and keeps the GIL until the server has run
a cycle with it. The audio callback in that cycle needs the GIL: the sound drops out, and a
server in synchronous mode hangs.
"""

import ctypes
from collections.abc import Callable
from functools import partial

_NO_START_SERVER = 1


def jack_is_running() -> bool:
    """For a process without PortAudio to ask. It silences JACK's complaints in this process."""
    try:
        jack = ctypes.CDLL("libjack.so.0")
    except OSError:
        return False
    # Any harmless C function of a string will do. One in Python would need the GIL.
    jack.jack_set_error_function(ctypes.CDLL(None).strlen)
    jack.jack_client_open.restype = ctypes.c_void_p
    if client := jack.jack_client_open(b"Soundalike probe", _NO_START_SERVER, None):
        jack.jack_client_close(ctypes.c_void_p(client))
    return bool(client)


class JackConnections:
    """Connections into the port called `target`."""

    def __init__(self, name: str, target: str) -> None:
        self._jack, self._target = ctypes.CDLL("libjack.so.0"), target.encode()
        self._jack.jack_client_open.restype = ctypes.c_void_p
        self._jack.jack_port_by_name.restype = ctypes.c_void_p
        client = self._jack.jack_client_open(name.encode(), _NO_START_SERVER, None)
        if not client:
            raise OSError("JACK can't be reached")
        self._client = ctypes.c_void_p(client)

    def connect(self, source: str) -> Callable[[], object]:
        """Plug `source` in, and return what unplugs it."""
        if self._jack.jack_connect(self._client, source.encode(), self._target):
            raise OSError("JACK refused the connection")
        return partial(self._disconnect, source.encode())

    def close(self) -> None:
        self._jack.jack_client_close(self._client)

    def _disconnect(self, source: bytes) -> None:
        if self._jack.jack_port_by_name(self._client, source):
            self._jack.jack_disconnect(self._client, source, self._target)
