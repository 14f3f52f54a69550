"""The voices in a user's cartridge files and folders. They are only ever read."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...audio.folders import files_in
from ...errors import PatchError
from .layout import KNOBS
from .sysex import Cartridge, load_cartridge

SUFFIXES = (".syx", ".dx7", ".bin")
MIDI_SUFFIXES = (".mid", ".midi", ".smf", ".rmi")


def holds_voices(path: Path) -> bool:
    """Whether a file is a cartridge that opens. This tells a bank in a `.mid` from a song."""
    if path.suffix.lower() in (*SUFFIXES, *MIDI_SUFFIXES):
        with suppress(PatchError):
            return len(load_cartridge(path)) > 0
    return False


def voices_in(places: Iterable[Path | str]) -> Array:
    """Each distinct voice, in order, shape (voices, 145).

    Collections hold other dumps too, so within a folder what can't be read is passed over.
    """
    found = [np.empty((0, len(KNOBS)), dtype=np.uint8)]
    for place in map(Path, places):
        found.append(_folder_voices(place) if place.is_dir() else _unpacked(load_cartridge(place)))
    voices = np.concatenate(found)
    _, firsts = np.unique(voices.view(f"V{len(KNOBS)}"), return_index=True)
    return voices[np.sort(firsts)]


def _folder_voices(folder: Path) -> Array:
    stamped = []
    for path in files_in(folder):
        if path.suffix.lower() in (*SUFFIXES, *MIDI_SUFFIXES):
            with suppress(OSError):  # A broken link, or a file that has just gone.
                stamped.append((path, path.stat().st_mtime_ns))
    voices = _voices_of(tuple(stamped))
    if not len(voices):
        raise PatchError(f"{folder}: holds no DX7 cartridge")
    return voices


@lru_cache(maxsize=16)
def _voices_of(stamped_files: tuple[tuple[Path, int], ...]) -> Array:
    rows: list[bytes] = []
    for path, _ in stamped_files:
        with suppress(PatchError):
            rows += load_cartridge(path).rows
    # Collections repeat their voices many times over, and unpacking is the slow part.
    return _unpacked(Cartridge(tuple(dict.fromkeys(rows))))


def _unpacked(cartridge: Cartridge) -> Array:
    voices = [cartridge.voice(index) for index in range(len(cartridge))]
    return np.array(voices, dtype=np.uint8).reshape(-1, len(KNOBS))
