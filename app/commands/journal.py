"""What `match` has written in a folder: lets a batch resume, and tells its files from a user's."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

NAME = ".soundalike-matches.jsonl"
VERSION = 1


@dataclass(frozen=True)
class Entry:
    """One sound. `request` digests its size and date and the options; empty if unfinished."""

    source: str
    request: str
    stem: str
    digests: dict[str, str]  # Of each file written, by name.
    summary: dict[str, Any]


class Journal:
    """One JSON line a sound. It is only appended to, so a crash can spoil just the last line."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._latest: dict[str, Entry] = {}
        self._written: set[tuple[str, str, str]] = set()
        with suppress(OSError), (folder / NAME).open("rb") as lines:
            for line in lines:
                # A line that can't be read costs matching that sound again, under a new name.
                with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
                    fields = json.loads(line)
                    if fields.pop("version") == VERSION:
                        self._note(Entry(**fields))

    def finished(self, source: Path, request: str) -> Entry | None:
        """The entry for the same sound and options, if all its files are still there."""
        entry = self._latest.get(str(source.resolve()))
        if entry is None or entry.request != request:
            return None
        return entry if all((self._folder / name).is_file() for name in entry.digests) else None

    def is_untouched_result(self, source: Path, path: Path) -> bool:
        """Whether `path` is an earlier match of `source` that nobody has edited since."""
        return (str(source.resolve()), path.name, file_digest(path)) in self._written

    def add(self, entry: Entry) -> None:
        line = json.dumps({"version": VERSION, **asdict(entry)})
        # The break comes first, to part this line from one that was cut short.
        with suppress(OSError), (self._folder / NAME).open("ab") as file:
            file.write(f"\n{line}".encode())
        self._note(entry)

    def _note(self, entry: Entry) -> None:
        self._written.update((entry.source, *written) for written in entry.digests.items())
        self._latest[entry.source] = entry


def file_digest(path: Path) -> str:
    """Empty if the file can't be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return ""
