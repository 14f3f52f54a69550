"""The ways that work goes out: patch files, audio, pictures and exports."""

from pathlib import Path

from ...engine.audio.writing import save_sound
from ...engine.export import Exported, export_patch
from ...engine.export.formats import BANK
from ...engine.files import file_stem, free_path
from ...engine.patch.patch import Patch
from ...engine.synths.patch_file import load_patch, save_patch
from ...engine.synths.rendering import render
from ..report import save_comparison
from .document import Document
from .notices import Notices
from .settings import Settings
from .signal import Signal
from .task_queue import Post, TaskQueue


class Saving:
    """Each method takes the patch as it is now, and all but `dragged` write in the background."""

    def __init__(self, document: Document, settings: Settings, notices: Notices, post: Post):
        self._document, self._settings, self._notices = document, settings, notices
        self.tasks = TaskQueue(post, notices.report)
        self._dragged: tuple[Patch, Path] | None = None
        self.exported: Signal[[Exported]] = Signal()
        self.writing_patch: Signal[[Path]] = Signal()

    def patch(self, path: Path) -> None:
        patch, file = self._patch().renamed(path.stem), self._document.now.file

        def done(_: None) -> None:
            self._document.relocate(file, path)
            self._settings.remember_file(path)
            self._saved(path)

        self.tasks.run(lambda: save_patch(patch, path), done)
        self.writing_patch.emit(path)

    def audio(self, path: Path) -> None:
        patch, pitched = self._patch(), self._document.now.pitched
        self.tasks.run(lambda: _save_audio(patch, pitched, path), lambda _: self._saved(path))

    def picture(self, path: Path) -> None:
        patch, target = self._patch(), self._document.now.target
        if target is not None:
            self.tasks.run(
                lambda: save_comparison(target, render(patch), path, title=patch.name),
                lambda _: self._saved(path),
            )

    def export(self, folder: Path, format: str) -> None:
        patch = self._patch()
        self._notices.status.emit(f"Exporting {patch.name}…")
        self.tasks.run(lambda: export_patch(patch, folder, format), self.exported.emit)

    def export_banks(self, folder: Path, paths: list[Path]) -> None:
        """DX7 banks of the patches in these files, each voice named after its file."""

        def write() -> Exported:
            patches = [load_patch(path).renamed(path.stem) for path in paths]
            return export_patch(patches, folder, BANK, stem="Library")

        self.tasks.run(write, self.exported.emit)

    def dragged(self, folder: Path) -> Path:
        """The match as a WAV file that is there by the time this returns."""
        patch = self._patch()
        if not (self._dragged and self._dragged[0] == patch and self._dragged[1].exists()):
            path = free_path(folder, file_stem(patch.name), ".wav")
            _save_audio(patch, self._document.now.pitched, path)
            self._dragged = patch, path
        return self._dragged[1]

    def _patch(self) -> Patch:
        assert self._document.now.patch is not None, "saving is offered only with a patch"
        return self._document.now.patch.renamed(self._document.now.title)

    def _saved(self, path: Path) -> None:
        self._notices.status.emit(f"Saved {path.name}")


def _save_audio(patch: Patch, pitched: bool, path: Path) -> None:
    save_sound(render(patch), path, root_note=patch["note.pitch"] if pitched else None)
