"""The Linux libraries that no wheel brings, and the command that installs them.

The set-up script runs this file before anything is installed, so it imports only the standard
library.
"""

import ctypes
import shlex
import shutil
import sys

# Each library, then the package that has it on Debian or Ubuntu, then on Arch.
Libraries = dict[str, tuple[str, str]]

FOR_QT: Libraries = {
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
FOR_X11: Libraries = {
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
}
FOR_SOUND: Libraries = {"libportaudio.so.2": ("libportaudio2", "portaudio")}
ALL = FOR_QT | FOR_X11 | FOR_SOUND


def missing(libraries: Libraries) -> list[str]:
    """Those of `libraries` that can't be loaded. Windows and macOS need none of them."""
    return [name for name in libraries if sys.platform == "linux" and not _loads(name)]


def install_command(names: list[str]) -> list[str] | None:
    """What to run as root, or None if the system's package manager is not a known one."""
    if shutil.which("apt-get"):
        return ["apt-get", "install", "-y", *sorted({ALL[name][0] for name in names})]
    if shutil.which("pacman"):
        return ["pacman", "-S", "--needed", "--noconfirm", *sorted({ALL[n][1] for n in names})]
    for manager in ("dnf", "zypper"):
        if shutil.which(manager):  # These find a package by the library that it provides.
            return [manager, "install", "-y", *(f"{name}()(64bit)" for name in names)]
    return None


def advice(names: list[str]) -> str:
    """One line that says how to get the libraries."""
    command = install_command(names)
    if command is None:
        return f"install the packages that provide {', '.join(names)}"
    return f"run: sudo {shlex.join(command)}"


def _loads(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True
