"""Sending the open DX7 voice to a MIDI output."""

from ...engine.synths.dx7.sysex import voice_dump, voice_name
from ..worker.messages import End, Progress
from ..worker.tasks import SendSysex
from .document import Document
from .notices import Notices
from .search import NewWorker
from .settings import Settings


class Sending:
    """A worker sends, since opening a port would stall the window or the sound."""

    def __init__(
        self, document: Document, settings: Settings, notices: Notices, new_worker: NewWorker
    ) -> None:
        self._document, self._settings, self._notices = document, settings, notices
        self.worker = new_worker(self._sent, self._end)
        self._what = ""

    def send(self, port: str) -> None:
        now, channel = self._document.now, self._settings.now.send_channel
        if now.patch is not None:
            self._what = f"“{voice_name(now.title).rstrip()}” on channel {channel}"
            self._notices.status.emit(f"Sending {self._what}…")
            self.worker.run(SendSysex(voice_dump(now.patch.renamed(now.title), channel - 1), port))

    def _sent(self, progress: Progress) -> None:
        self._notices.status.emit(f"Sent {self._what} to {progress.message}")

    def _end(self, end: End) -> None:
        if end.problem and not end.trace:
            self._notices.status.emit("")
        self._notices.report_end(end)
