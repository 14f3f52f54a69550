"""Which device the system plays and records through just now.

PortAudio asks only when it starts. On Linux there is no need to ask: its default device is the
sound server, which moves streams by itself.
"""

import ctypes
import sys
import uuid
from contextlib import ExitStack
from ctypes import byref, c_int, c_int32, c_uint32, c_void_p
from functools import cache
from typing import Any, Literal

Direction = Literal["input", "output"]

_CORE_AUDIO = "/System/Library/Frameworks/CoreAudio.framework/CoreAudio"
_SYSTEM_OBJECT = 1
_SELECTORS = {"output": b"dOut", "input": b"dIn "}

_ENUMERATOR_CLASS = uuid.UUID("bcde0395-e52f-467c-8e3d-c4579291692e").bytes_le
_ENUMERATOR_INTERFACE = uuid.UUID("a95664d2-9614-4f35-a746-de8db63617e6").bytes_le
_APARTMENT_THREADED, _IN_PROCESS, _MULTIMEDIA = 2, 1, 1  # As PortAudio has them.
_FLOWS = {"output": 0, "input": 1}
# Places in the method tables of IUnknown, IMMDeviceEnumerator and IMMDevice.
_RELEASE, _GET_DEFAULT_ENDPOINT, _GET_ID = 2, 4, 5


def default_device_id(direction: Direction) -> int | str | None:
    """The system's own name for it, good only for comparing. None if there is none to be had."""
    ask = {"darwin": _ask_core_audio, "win32": _ask_windows}.get(sys.platform)
    try:
        return ask(direction) if ask else None
    except OSError:
        return None


def _ask_core_audio(direction: Direction) -> int | None:
    address = (c_uint32 * 3)(int.from_bytes(_SELECTORS[direction]), int.from_bytes(b"glob"), 0)
    device, size = c_uint32(), c_uint32(ctypes.sizeof(c_uint32))
    failed = _library(_CORE_AUDIO).AudioObjectGetPropertyData(
        _SYSTEM_OBJECT, address, 0, None, byref(size), byref(device)
    )
    return None if failed else device.value


def _ask_windows(direction: Direction) -> str | None:
    ole, enumerator, device, name = _library("ole32"), c_void_p(), c_void_p(), c_void_p()
    with ExitStack() as held:
        if ole.CoInitializeEx(None, _APARTMENT_THREADED) >= 0:
            held.callback(ole.CoUninitialize)
        wanted = (_ENUMERATOR_CLASS, None, _IN_PROCESS, _ENUMERATOR_INTERFACE)
        if ole.CoCreateInstance(*wanted, byref(enumerator)):
            return None
        held.callback(_call, enumerator, _RELEASE)
        use = (c_int(_FLOWS[direction]), c_int(_MULTIMEDIA))
        if _call(enumerator, _GET_DEFAULT_ENDPOINT, *use, ctypes.pointer(device)):
            return None
        held.callback(_call, device, _RELEASE)
        if _call(device, _GET_ID, ctypes.pointer(name)):
            return None
        held.callback(ole.CoTaskMemFree, name)
        return ctypes.wstring_at(name)


def _call(instance: c_void_p, method: int, *arguments: Any) -> int:
    """Call a COM object's method. 64-bit Windows has only C's calling convention."""
    table = ctypes.cast(instance, ctypes.POINTER(ctypes.POINTER(c_void_p)))[0]
    prototype = ctypes.CFUNCTYPE(c_int32, c_void_p, *map(type, arguments))
    return prototype(table[method])(instance, *arguments)


@cache
def _library(name: str) -> ctypes.CDLL:
    return ctypes.CDLL(name)
