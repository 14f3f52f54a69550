"""Finding the sounds in a folder."""

import os
from pathlib import Path

from .containers import file_head, sound_format

SOUND_SUFFIXES = (
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac"),
    *(".ogg", ".oga", ".opus", ".mp3", ".mp2", ".aac", ".m4a", ".wma", ".wv", ".ape", ".ac3"),
    *(".amr", ".mp4", ".mov", ".3gp", ".webm", ".mkv", ".mka", ".avi"),
)


def sounds_in(folder: Path | str) -> list[Path]:
    """The sounds in a folder and its subfolders, in order of name, without hidden files.

    A file counts if its content is a sound's. So does one that is only named like a sound, so
    that a broken file is reported when it is read, not passed over.
    """
    paths = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".") and name != "__MACOSX"]
        paths += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(filter(_seems_a_sound, paths))


def _seems_a_sound(path: Path) -> bool:
    return path.suffix.lower() in SOUND_SUFFIXES or sound_format(file_head(path)) is not None
