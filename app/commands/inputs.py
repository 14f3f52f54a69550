"""From the paths on a command line to the files that they stand for."""

import glob
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ...engine.audio.folders import is_folder
from ...engine.errors import SoundalikeError


def expanded(given: Iterable[Path], found_in: Callable[[Path], list[Path]]) -> list[Path]:
    """With wildcards expanded, as Windows leaves them, and each folder's files in its place.

    A pattern or folder that gives nothing stays, to be refused in its turn.
    """
    paths = [path for each in given for path in _matches(each)]
    return [file for path in paths for file in (is_folder(path) and found_in(path)) or [path]]


def refuse_folder(path: Path, contents: str) -> None:
    """Raise why `expanded` has left a folder as it was. `contents` names what it lacks."""
    if is_folder(path):
        try:
            list(path.iterdir())
        except OSError as error:
            raise SoundalikeError(f"{path}: can't be read: {error.strerror}") from error
        raise SoundalikeError(f"{path}: there are no {contents} in this folder")


def _matches(path: Path) -> list[Path]:
    if os.path.lexists(path):
        return [path]
    # Only * and ? are wild, since brackets are common in the names of sample packs.
    pattern = str(path).replace("[", "[[]")
    return sorted(map(Path, glob.glob(pattern))) or [path]  # noqa: PTH207  It may be absolute.
