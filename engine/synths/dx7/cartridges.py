"""The voices in a user's cartridge files and folders. They are only ever read."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import PatchError
from .sysex import load_cartridge
from .voice import KNOBS

SUFFIXES = (".syx", ".dx7", ".bin")


def voices_in(places: Iterable[Path | str]) -> Array:
    """Each distinct voice, in order, shape (voices, 145).

    Collections hold other dumps too, so within a folder what can't be read is passed over.
    """
    found = [np.empty((0, len(KNOBS)), dtype=np.uint8)]
    for place in map(Path, places):
        found.append(_folder_voices(place) if place.is_dir() else _file_voices(place))
    voices = np.concatenate(found)
    _, firsts = np.unique(voices.view(f"V{len(KNOBS)}"), return_index=True)
    return voices[np.sort(firsts)]


def _folder_voices(folder: Path) -> Array:
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    voices = _voices_of(tuple((path, path.stat().st_mtime_ns) for path in files if path.is_file()))
    if not len(voices):
        raise PatchError(f"{folder}: holds no DX7 cartridge")
    return voices


@lru_cache(maxsize=4)
def _voices_of(stamped_files: tuple[tuple[Path, int], ...]) -> Array:
    found = [np.empty((0, len(KNOBS)), dtype=np.uint8)]
    for path, _ in stamped_files:
        try:
            found.append(_file_voices(path))
        except PatchError:
            continue
    return np.concatenate(found)


def _file_voices(path: Path) -> Array:
    cartridge = load_cartridge(path)
    return np.stack([cartridge.voice(index) for index in range(len(cartridge))])
