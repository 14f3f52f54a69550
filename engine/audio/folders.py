"""Finding the files in a folder, and the sounds among them."""

import os
from collections import deque
from pathlib import Path

from .containers import file_head, sound_format, unreadable_sound

SOUND_SUFFIXES = (
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac"),
    *(".ogg", ".oga", ".opus", ".mp3", ".mp2", ".aac", ".m4a", ".wma", ".wv", ".ape", ".ac3"),
    *(".amr", ".mp4", ".mov", ".3gp", ".webm", ".mkv", ".mka", ".avi", ".iff", ".8svx", ".svx"),
    *(".16sv", ".voc", ".snd", ".tta", ".tak", ".mpc", ".dts", ".spx", ".m4b", ".m4r", ".m4v"),
    *(".mpg", ".mpeg", ".flv", ".wmv"),
)
# No decoder here reads these, but whoever has a folder of them should be told so.
_UNREADABLE_SUFFIXES = (
    *(".xi", ".iti", ".rex", ".rx2", ".ncw", ".sf2", ".sf3", ".sd2", ".sds", ".dsf", ".dff"),
    *(".pcm", ".m4p", ".shn", ".sph", ".paf", ".gsm", ".vox", ".ra"),
)


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112  `Path.is_dir` raises where there is no permission.


def files_in(folder: Path | str) -> list[Path]:
    """The files in a folder and its subfolders, in order of name, without hidden ones.

    Links are followed, and no folder is entered twice. A subfolder that can't be opened is
    listed as if it were a file, so that reading it reports it.
    """
    root = Path(folder)
    # A link to a folder that holds this one is a loop too.
    entered = set(Path(os.path.realpath(root)).parents)
    waiting, paths = deque([root] if is_folder(root) else []), []
    while waiting:
        parent = waiting.popleft()
        if (real := Path(os.path.realpath(parent))) in entered:
            continue
        entered.add(real)
        try:
            children = sorted(parent.iterdir())
        except OSError:
            paths.append(parent)
            continue
        for path in (each for each in children if each.name[0] != "." and each.name != "__MACOSX"):
            if not is_folder(path):
                paths.append(path)
            elif path.is_symlink():  # Last, so that a folder goes by its own name if it can.
                waiting.append(path)
            else:
                waiting.appendleft(path)
    return sorted(paths)


def sounds_in(folder: Path | str) -> list[Path]:
    """Those of `files_in` whose content is a sound's, whether or not it can be decoded.

    One that is only named like a sound counts too, so that a broken file is reported when it is
    read, not passed over.
    """
    return list(filter(_seems_a_sound, files_in(folder)))


def _seems_a_sound(path: Path) -> bool:
    if path.suffix.lower() in (*SOUND_SUFFIXES, *_UNREADABLE_SUFFIXES) or is_folder(path):
        return True
    head = file_head(path)
    return bool(sound_format(head) or unreadable_sound(head))
