"""MIDI inputs: keeps the chosen ones open as they are plugged and unplugged."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .sound_cards import numbered

VIRTUAL_PORT = "Soundalike"
# These systems end a port's name with a number that changes when it is plugged in again.
_ADDRESSES = {"LINUX_ALSA": r" \d+:\d+$", "WINDOWS_MM": r" \d+$"}


def _systems(jack_running: bool) -> list[str]:
    if sys.platform != "linux":
        return ["WINDOWS_MM" if sys.platform == "win32" else "MACOSX_CORE"]
    # Asking a system that isn't there fills the terminal with its complaints.
    return ["LINUX_ALSA"] * Path("/dev/snd/seq").exists() + ["UNIX_JACK"] * jack_running


class MidiPorts:
    """`on_message` gets each message's bytes on a driver's thread. `on_loss` follows unplugging."""

    def __init__(
        self,
        on_message: Callable[[list[int]], None],
        on_loss: Callable[[], None],
        notify: Callable[[str], None],
    ) -> None:
        self.names: tuple[str, ...] = ()
        self._on_message, self._on_loss, self._notify = on_message, on_loss, notify
        # One client a system is kept for listing. mido makes two for each look, and every new
        # client makes JACK reorder its graph.
        self._listers: dict[str, Any] = {}
        self._virtual: dict[str, Any] = {}
        self._open: dict[str, tuple[tuple[str, str], Any]] = {}
        self._complaints: set[str] = set()
        self._scanned = False

    @property
    def open_names(self) -> tuple[str, ...]:
        return tuple(self._open)

    @property
    def virtual_port(self) -> str | None:
        return VIRTUAL_PORT if self._virtual else None

    def scan(self, chosen: tuple[str, ...] | None, jack_running: bool) -> None:
        try:
            import rtmidi
        except ImportError:
            self._complain("MIDI keyboards can't be used: python-rtmidi is not installed.")
            return
        systems = _systems(jack_running)
        for system in set(self._listers) - set(systems):
            self._leave(system)
        places: list[tuple[str, str]] = []
        for system in systems:
            try:
                if system not in self._listers:
                    self._join(system, rtmidi)
                places += [(system, port) for port in self._listers[system].get_ports() if port]
            except (rtmidi.RtMidiError, OSError, ValueError) as error:
                self._complain(f"MIDI ports can't be listed: {error}")
        names = numbered(re.sub(_ADDRESSES.get(system, "$"), "", port) for system, port in places)
        self.names = tuple(names)
        self._follow(dict(zip(names, places, strict=True)), chosen, rtmidi.RtMidiError)
        self._scanned = True

    def close(self) -> None:
        for name in list(self._open):
            self._open.pop(name)[1].close()
        for system in list(self._listers):
            self._leave(system)

    def _join(self, system: str, rtmidi: Any) -> None:
        api = getattr(rtmidi, f"API_{system}")
        self._listers[system] = rtmidi.MidiIn(api, name=f"{VIRTUAL_PORT} scan")
        with suppress(NotImplementedError):  # Windows has no virtual ports.
            self._virtual[system] = self._open_port(system, VIRTUAL_PORT, client_name=VIRTUAL_PORT)

    def _leave(self, system: str) -> None:
        self._listers.pop(system).delete()
        if system in self._virtual:
            self._virtual.pop(system).close()

    def _follow(
        self,
        present: dict[str, tuple[str, str]],
        chosen: tuple[str, ...] | None,
        refusal: type[Exception],
    ) -> None:
        wanted = {name: at for name, at in present.items() if chosen is None or name in chosen}
        for name in [name for name, (at, _) in self._open.items() if wanted.get(name) != at]:
            self._open.pop(name)[1].close()
            self._on_loss()
            if name not in present:
                self._notify(f"{name} was unplugged.")
        for name in [name for name in wanted if name not in self._open]:
            try:
                self._open[name] = (wanted[name], self._open_port(*wanted[name]))
            except (refusal, OSError, ValueError) as error:
                self._complain(f"{name} can't be opened: {error}")
            else:
                if self._scanned:
                    self._notify(f"{name} is connected.")

    def _open_port(self, system: str, port: str, **options: str) -> Any:
        import mido

        return mido.Backend(f"mido.backends.rtmidi/{system}").open_input(
            port, callback=lambda message: self._on_message(message.bytes()), **options
        )

    def _complain(self, notice: str) -> None:
        if notice not in self._complaints:
            self._complaints.add(notice)
            self._notify(notice)
