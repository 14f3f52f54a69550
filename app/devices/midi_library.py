"""RtMidi, through python-rtmidi or, on the Pythons for which that has no wheel, supriya-midi.

The two differ in how a client is made and in what they raise. Both keep the GIL in every call.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from .sound_cards import DeviceError

# On Windows, RtMidi frees a port's buffers before it finds that the port is gone, and would free
# them again if the client were deleted. So such a client is kept.
_UNCLOSABLE: list[Any] = []


def midi_apis(jack_running: bool) -> list[str]:
    if sys.platform != "linux":
        return ["WINDOWS_MM" if sys.platform == "win32" else "MACOSX_CORE"]
    # Asking a system that isn't there fills the terminal with its complaints.
    return ["LINUX_ALSA"] * Path("/dev/snd/seq").exists() + ["UNIX_JACK"] * jack_running


def library() -> tuple[Any, dict[str, Any]]:
    """The module, and its number for each of RtMidi's systems."""
    with suppress(ImportError):
        import rtmidi

        names = [name for name in dir(rtmidi) if name.startswith("API_")]
        return rtmidi, {name.removeprefix("API_"): getattr(rtmidi, name) for name in names}
    # Its wheel brings a libjack too old for today's servers. The system's now takes precedence.
    with suppress(OSError):
        ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    try:
        import supriya_midi
    except ImportError as error:
        raise DeviceError("neither python-rtmidi nor supriya-midi is installed") from error
    return supriya_midi, dict(supriya_midi.RtMidiAPI.__members__)


def new_client(kind: Literal["MidiIn", "MidiOut"], api: str, name: str) -> Any:
    module, apis = library()
    return getattr(module, kind)(apis[api], name)


def close_client(client: Any) -> None:
    """Never raises, though closing a port that was unplugged can."""
    try:
        client.close_port()
    except Exception:
        _UNCLOSABLE.append(client)
    else:
        client.delete()


@contextmanager
def driver_errors(prefix: str) -> Iterator[None]:
    """Raise what goes wrong as a `DeviceError`. The libraries' errors share no narrower class."""
    try:
        yield
    except Exception as error:
        raise DeviceError(f"{prefix}: {error}") from error
