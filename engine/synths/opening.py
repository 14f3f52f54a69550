"""Patches from files of either kind: patch files, and DX7 cartridges."""

from collections.abc import Callable
from pathlib import Path

from ..audio.folders import files_in, is_folder
from ..errors import PatchError
from ..patch.patch import Patch
from .dx7.cartridges import MIDI_SUFFIXES, SUFFIXES, holds_voices
from .dx7.sysex import Cartridge, load_cartridge
from .patch_file import SUFFIX, load_patch

Warn = Callable[[str], object]
_CARTRIDGE_SUFFIXES = (*SUFFIXES, *MIDI_SUFFIXES)


def patch_files_in(folder: Path) -> list[Path]:
    """The patches and cartridges among `files_in`, and the subfolders that can't be opened."""
    return [
        path
        for path in files_in(folder)
        if path.suffix.lower() in (SUFFIX, ".syx", ".dx7") or holds_voices(path) or is_folder(path)
    ]


def load_patches(path: Path, voice: int | None = None, *, warn: Warn) -> dict[int | None, Patch]:
    """A patch file's patch, or a cartridge's voices: all, or the one numbered `voice` from 1.

    The keys are the voices' numbers, or None where the file holds only one patch.
    """
    if path.suffix.lower() not in _CARTRIDGE_SUFFIXES:
        return {None: load_patch(path)}
    cartridge = _checked(path, voice, warn)
    if len(cartridge) == 1:
        return {None: cartridge.patch(0)}
    numbers = range(1, len(cartridge) + 1) if voice is None else [voice]
    return {number: cartridge.patch(number - 1) for number in numbers}


def load_patch_or_voice(path: Path, voice: int | None = None, *, warn: Warn) -> Patch:
    """As `load_patches`, where one patch is needed: a bank is refused without `voice`."""
    if path.suffix.lower() not in _CARTRIDGE_SUFFIXES:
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
