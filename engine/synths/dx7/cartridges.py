"""The voices in a user's cartridge files and folders. They are only ever read."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import PatchError
from ...patch.patch import Patch
from ..patch_file import load_patch
from .sysex import Cartridge, load_cartridge
from .voice import KNOBS

SUFFIXES = (".syx", ".dx7", ".bin")
Warn = Callable[[str], object]


def load_patches(path: Path, voice: int | None = None, *, warn: Warn) -> dict[int | None, Patch]:
    """A patch file's patch, or a cartridge's voices: all, or the one numbered `voice` from 1.

    The keys are the voices' numbers, or None where the file holds only one patch.
    """
    if path.suffix.lower() not in SUFFIXES:
        return {None: load_patch(path)}
    cartridge = _checked(path, voice, warn)
    if len(cartridge) == 1:
        return {None: cartridge.patch(0)}
    numbers = range(1, len(cartridge) + 1) if voice is None else [voice]
    return {number: cartridge.patch(number - 1) for number in numbers}


def load_patch_or_voice(path: Path, voice: int | None = None, *, warn: Warn) -> Patch:
    """As `load_patches`, where one patch is needed: a bank is refused without `voice`."""
    if path.suffix.lower() not in SUFFIXES:
        return load_patch(path)
    cartridge = _checked(path, voice, warn)
    if voice is None and len(cartridge) > 1:
        raise PatchError(f"{path}: holds {len(cartridge)} voices; choose one with --voice N")
    return cartridge.patch((voice or 1) - 1)


def _checked(path: Path, voice: int | None, warn: Warn) -> Cartridge:
    cartridge = load_cartridge(path)
    if voice is not None and not 1 <= voice <= len(cartridge):
        raise PatchError(f"{path}: has no voice {voice}; it holds {len(cartridge)}")
    for warning in cartridge.warnings:
        warn(warning)
    return cartridge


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
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() in SUFFIXES:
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
