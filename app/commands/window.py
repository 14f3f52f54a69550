"""`soundalike [SOUND_OR_PATCH]`: the window or, with no display, the nearest thing to it."""

import argparse
import os
import sys
from importlib import resources
from pathlib import Path

from ...engine.errors import SoundalikeError
from .. import system_libraries
from ..state.folders import user_folders
from .console import tell

_EXAMPLE = "examples/plucked-string.flac"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="*", type=Path, metavar="SOUND_OR_PATCH", help="what the window opens with"
    )


def run(arguments: argparse.Namespace) -> int:
    paths: list[Path] = arguments.paths
    if not has_display():
        return _without_window(paths)
    _check_libraries()
    from ..window.launch import open_window

    return open_window(paths)


def has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, variables))


def _check_libraries() -> None:
    # Without them Qt aborts the process, with a message about plugins that names no remedy.
    platform = os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY") or "xcb"
    needed = system_libraries.FOR_QT | (system_libraries.FOR_X11 if platform == "xcb" else {})
    if absent := system_libraries.missing(needed):
        raise SoundalikeError(
            f"The window needs system libraries; {system_libraries.advice(absent)}"
        )


def _without_window(paths: list[Path]) -> int:
    from ...engine.synths.dx7.cartridges import holds_voices
    from ...engine.synths.patch_file import SUFFIX
    from ..state.cartridges import CARTRIDGE_SUFFIXES
    from .main import main

    folder = user_folders().data / "Results"
    inputs = paths or [Path(str(resources.files("soundalike.resources") / _EXAMPLE))]
    playable = (SUFFIX, *CARTRIDGE_SUFFIXES)
    are_patches = all(path.suffix.lower() in playable or holds_voices(path) for path in inputs)
    command = "render" if are_patches else "match"
    what = "what you gave" if paths else "an example sound"
    tell(f"There is no display for the window, so Soundalike will {command} {what} here.")
    status = main([command, "--out", str(folder), "--", *map(str, inputs)])
    if status == 0:
        print(f"The result is in {folder}")
        tell("For your own sounds, run: soundalike match SOUND --out DIR")
    return status
