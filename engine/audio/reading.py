"""Reading sound files."""

from pathlib import Path

import soundfile

from ..errors import SoundError
from .sound import Sound


def load_sound(path: Path | str, *, start_s: float = 0.0, length_s: float | None = None) -> Sound:
    """Read a file, or a region of it, as mono at its own sample rate."""
    try:
        with soundfile.SoundFile(path) as file:
            file.seek(round(start_s * file.samplerate))
            count = -1 if length_s is None else round(length_s * file.samplerate)
            samples = file.read(count, dtype="float32", always_2d=True)
            return Sound(samples.mean(axis=1), file.samplerate, Path(path).name)
    except soundfile.LibsndfileError as error:
        raise SoundError(f"{path}: {error.error_string}") from error


def sounds_in(folder: Path) -> list[Path]:
    """The sound files in a folder and its subfolders, in order of name."""
    paths = sorted(folder.rglob("[!.]*"))
    return [path for path in paths if path.suffix[1:].upper() in soundfile.available_formats()]
