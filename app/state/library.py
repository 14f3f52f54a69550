"""The patch library: plain files, with favourites and deleted patches in subfolders."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...engine.audio.sound import Sound
from ...engine.errors import PatchError, WriteError
from ...engine.files import file_stem, free_path
from ...engine.patch.patch import Patch
from ...engine.remap.file import SUFFIX as MAPPING_SUFFIX
from ...engine.remap.file import mapping_path, save_mapping
from ...engine.remap.mapping import Mapping
from ...engine.synths.patch_file import SUFFIX, load_patch, save_patch
from ...engine.synths.rendering import render
from .notices import Notices
from .signal import Signal
from .task_queue import Post, TaskQueue

Shelf = Literal["", "Favourites", "Deleted"]
_SHELVES: tuple[Shelf, ...] = ("", "Favourites", "Deleted")


@dataclass(frozen=True)
class Entry:
    """`problem` says why the file doesn't open; then `synth` is empty."""

    path: Path
    shelf: Shelf
    synth: str
    problem: str = ""

    @property
    def name(self) -> str:
        return self.path.stem


class Library:
    """Files are touched in the background. `changed` follows, and `moved` gives old and new."""

    def __init__(self, folder: Path, post: Post, notices: Notices) -> None:
        self.folder = folder
        self.entries: list[Entry] = []
        self.changed: Signal[[]] = Signal()
        self.moved: Signal[[Path, Path]] = Signal()
        self._notices = notices
        self.tasks = TaskQueue(post, notices.report)
        self._known: dict[tuple[Path, int], Entry] = {}

    def search(self, words: str, shelf: Shelf = "") -> list[Entry]:
        """Entries whose name or synth holds every word. The plain shelf includes favourites."""
        shelves = (shelf,) if shelf else ("", "Favourites")
        return [
            entry
            for entry in self.entries
            if entry.shelf in shelves
            and all(w in f"{entry.name} {entry.synth}".casefold() for w in words.casefold().split())
        ]

    def refresh(self) -> None:
        self.tasks.run(self._scan, self._show)

    def add(self, patch: Patch, mapping: Mapping | None = None) -> None:
        def save() -> str:
            path = free_path(self.folder, file_stem(patch.name), SUFFIX, also=[MAPPING_SUFFIX])
            save_patch(patch.renamed(path.stem), path)
            if mapping:
                save_mapping(mapping, mapping_path(path))
            return f"“{path.stem}” is in the library"

        self.tasks.run(save, self._notices.status.emit)
        self.refresh()

    def load(self, entry: Entry, done: Callable[[Patch], object]) -> None:
        self.tasks.run(lambda: load_patch(entry.path).renamed(entry.name), done)

    def sound(self, entry: Entry, done: Callable[[Sound], object]) -> None:
        self.tasks.run(lambda: render(load_patch(entry.path), stereo=True), done)

    def shelve(self, entry: Entry, shelf: Shelf) -> None:
        """Favour, delete or restore an entry."""
        self._move(entry.path, self.folder / shelf, entry.name)

    def rename(self, entry: Entry, name: str) -> None:
        if file_stem(name) != entry.name:
            self._move(entry.path, entry.path.parent, file_stem(name))

    def _move(self, old: Path, folder: Path, stem: str) -> None:
        def move() -> Path:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                new = old.rename(_path_for(old, folder, stem))
                if mapping_path(old).exists():
                    mapping_path(old).rename(mapping_path(new))
            except OSError as error:
                raise WriteError(f"{old}: can't be moved: {error.strerror}") from error
            if new.stem != old.stem and not _entry(new, "").problem:
                save_patch(load_patch(new).renamed(new.stem), new)
            return new

        self.tasks.run(move, lambda new: self.moved.emit(old, new))
        self.refresh()

    def _scan(self) -> list[Entry]:
        known = {}
        for shelf in _SHELVES:
            for path in (self.folder / shelf).glob(f"[!.]*{SUFFIX}"):
                try:
                    key = (path, path.stat().st_mtime_ns)
                except OSError:  # Another copy of the app has just moved it.
                    continue
                known[key] = self._known.get(key) or _entry(path, shelf)
        self._known = known
        return sorted(known.values(), key=lambda entry: entry.name.casefold())

    def _show(self, entries: list[Entry]) -> None:
        if entries != self.entries:
            self.entries = entries
            self.changed.emit()


def _path_for(old: Path, folder: Path, stem: str) -> Path:
    """A free path. On a disk that is blind to case, the file itself may seem to be in the way."""
    wanted = folder / f"{stem}{SUFFIX}"
    if (
        wanted.exists()
        and wanted.samefile(old)
        and wanted.name not in (p.name for p in folder.iterdir())
    ):
        return wanted
    return free_path(folder, stem, SUFFIX, also=[MAPPING_SUFFIX])


def _entry(path: Path, shelf: Shelf) -> Entry:
    try:
        return Entry(path, shelf, load_patch(path).synth)
    except PatchError as error:
        return Entry(path, shelf, "", str(error))
