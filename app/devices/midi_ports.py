"""MIDI ports: lists them, and keeps the chosen inputs open as they are plugged and unplugged."""

import os
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .jack_connections import JackConnections
from .sound_cards import numbered

VIRTUAL_PORT = "Soundalike"
SENDER = f"{VIRTUAL_PORT} sender"
# These systems end a port's name with a number that changes when it is plugged in again.
_ADDRESSES = {"LINUX_ALSA": r" \d+:\d+$", "WINDOWS_MM": r" \d+$"}
_OURS = (VIRTUAL_PORT, "RtMidiIn Client")
_Place = tuple[str, str]  # A system, and its name for a port.


def midi_apis(jack_running: bool) -> list[str]:
    if sys.platform != "linux":
        return ["WINDOWS_MM" if sys.platform == "win32" else "MACOSX_CORE"]
    # Asking a system that isn't there fills the terminal with its complaints.
    return ["LINUX_ALSA"] * Path("/dev/snd/seq").exists() + ["UNIX_JACK"] * jack_running


def _names(places: list[_Place]) -> list[str]:
    return numbered(re.sub(_ADDRESSES.get(api, "$"), "", port) for api, port in places)


def named_outputs(places: list[_Place]) -> dict[str, _Place]:
    """The ports that a voice can be sent to, which our own inputs are not."""
    others = [(api, port) for api, port in places if port and not port.startswith(_OURS)]
    return dict(zip(_names(others), others, strict=True))


class _System:
    """The ports of one of RtMidi's systems, and our virtual port on it."""

    def __init__(self, api: str, on_message: Callable[[list[int], str], None]) -> None:
        import mido
        import rtmidi

        self._backend, self._on_message = mido.Backend(f"mido.backends.rtmidi/{api}"), on_message
        self._connections: JackConnections | None = None
        self.has_virtual_port = api != "WINDOWS_MM"
        with ExitStack() as opened:
            # Kept for listing, where mido would make two new clients for each look.
            self._lister = rtmidi.MidiIn(getattr(rtmidi, f"API_{api}"), f"{VIRTUAL_PORT} scan")
            opened.callback(self._lister.delete)
            self._out = rtmidi.MidiOut(getattr(rtmidi, f"API_{api}"), f"{VIRTUAL_PORT} scan out")
            opened.callback(self._out.delete)
            if self.has_virtual_port:
                opened.callback(self._open(VIRTUAL_PORT, client_name=VIRTUAL_PORT).close)
            if api == "UNIX_JACK":
                client = f"{VIRTUAL_PORT} {os.getpid()}"  # JACK would rename a second of one name.
                opened.callback(self._open("keyboards", client_name=client).close)
                self._connections = JackConnections(f"{VIRTUAL_PORT} cables", f"{client}:keyboards")
                opened.callback(self._connections.close)
            self.close = opened.pop_all().close

    def _open(self, port: str, **options: str) -> Any:
        return self._backend.open_input(
            port, callback=lambda message: self._on_message(message.bytes(), port), **options
        )

    def ports(self) -> list[str]:
        return [port for port in self._lister.get_ports() if port and not port.startswith(SENDER)]

    def outputs(self) -> list[str]:
        return self._out.get_ports()

    def listen(self, port: str) -> Callable[[], object]:
        """Open a port, and return what closes it."""
        return self._connections.connect(port) if self._connections else self._open(port).close


class MidiPorts:
    """`on_message` gets bytes and their port, on a driver's thread. `on_loss` follows unplugs."""

    def __init__(
        self,
        on_message: Callable[[list[int], str], None],
        on_loss: Callable[[], None],
        notify: Callable[[str], None],
    ) -> None:
        self.names: tuple[str, ...] = ()
        self.output_names: tuple[str, ...] = ()
        self._on_message, self._on_loss, self._notify = on_message, on_loss, notify
        self._systems: dict[str, _System] = {}
        self._open: dict[str, tuple[_Place, Callable[[], object]]] = {}
        self._complaints: set[str] = set()
        self._scanned = False

    @property
    def open_names(self) -> tuple[str, ...]:
        return tuple(self._open)

    @property
    def virtual_port(self) -> str | None:
        offered = any(system.has_virtual_port for system in self._systems.values())
        return VIRTUAL_PORT if offered else None

    def scan(self, chosen: tuple[str, ...] | None, jack_running: bool) -> None:
        try:
            import rtmidi
        except ImportError:
            self._complain("MIDI keyboards can't be used: python-rtmidi is not installed.")
            return
        refusals, apis = (rtmidi.RtMidiError, OSError, ValueError), midi_apis(jack_running)
        outputs: list[_Place] = []
        places: list[_Place] = []
        for api in apis:
            try:
                if api not in self._systems:
                    self._systems[api] = _System(api, self._on_message)
                places += [(api, port) for port in self._systems[api].ports()]
                outputs += [(api, port) for port in self._systems[api].outputs()]
            except refusals as error:
                self._complain(f"MIDI ports can't be listed: {error}")
        self.names, self.output_names = tuple(_names(places)), tuple(named_outputs(outputs))
        present = zip(self.names, places, strict=True)
        wanted = {name: place for name, place in present if chosen is None or name in chosen}
        self._close_all_but(wanted, apis)
        for name in [name for name in wanted if name not in self._open]:
            api, port = wanted[name]
            try:
                self._open[name] = (wanted[name], self._systems[api].listen(port))
            except refusals as error:
                self._complain(f"{name} can't be opened: {error}")
            else:
                if self._scanned:
                    self._notify(f"{name} is connected.")
        self._scanned = True

    def close(self) -> None:
        self._close_all_but({}, [])

    def _close_all_but(self, wanted: dict[str, _Place], apis: list[str]) -> None:
        for name in [name for name, (place, _) in self._open.items() if wanted.get(name) != place]:
            self._open.pop(name)[1]()
            self._on_loss()
            if name not in self.names:
                self._notify(f"{name} was unplugged.")
        for api in set(self._systems) - set(apis):
            self._systems.pop(api).close()

    def _complain(self, notice: str) -> None:
        if notice not in self._complaints:
            self._complaints.add(notice)
            self._notify(notice)
