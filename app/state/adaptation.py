"""Training an estimator on the user's own sounds, in a worker of its own."""

from pathlib import Path

from ...engine.files import file_stem, free_path
from ..worker.messages import End, Progress
from ..worker.tasks import Adapt
from .notices import Notices
from .search import NewWorker
from .settings import Settings
from .signal import Signal

_SUFFIX = ".safetensors"


class Adaptation:
    """`progress` is None unless training is under way. `finished` gives the new model's file."""

    def __init__(
        self, folder: Path, settings: Settings, notices: Notices, new_worker: NewWorker
    ) -> None:
        self._folder, self._settings, self._notices = folder, settings, notices
        self.worker = new_worker(self._update, self._end)
        self.changed: Signal[[]] = Signal()
        self.finished: Signal[[Path]] = Signal()
        self.progress: Progress | None = None
        self._out = folder

    def models(self) -> list[Path]:
        return sorted(self._folder.glob(f"[!.]*{_SUFFIX}"))

    def start(self, sounds: Path) -> None:
        """An unfinished run left no model, so it is given the same name again, and resumes."""
        self._out = free_path(self._folder, file_stem(sounds.name), _SUFFIX)
        self.worker.run(Adapt(sounds, self._out, self._settings.now.device))
        self._update(Progress(0.0, "starting"))

    def cancel(self) -> None:
        self.worker.close()
        self.progress = None
        self.changed.emit()

    def _update(self, progress: Progress | str) -> None:
        if isinstance(progress, str):
            self._notices.problem.emit(progress)
            return
        self.progress = Progress(progress.fraction, f"Adapting: {progress.message}")
        self.changed.emit()

    def _end(self, end: End) -> None:
        self.cancel()
        if end.died:
            self._notices.problem.emit(f"{end.problem}. Adapt to the same folder to resume.")
        elif end.problem:
            self._notices.report_end(end)
        else:
            self.finished.emit(self._out)
