"""Opening the voices of DX7 cartridges, which are only ever read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...engine.audio.sound import Sound
from ...engine.patch.patch import Patch
from ...engine.synths.dx7.sysex import Cartridge, load_cartridge
from ...engine.synths.rendering import render
from .notices import Notices
from .settings import Settings
from .signal import Signal
from .task_queue import Post, TaskQueue

CARTRIDGE_SUFFIXES = (".syx", ".dx7")


@dataclass(frozen=True)
class Voice:
    path: Path
    cartridge: Cartridge
    index: int
    name: str

    def patch(self) -> Patch:
        return self.cartridge.patch(self.index)


class Cartridges:
    """A lone voice goes to `take_patch`, without a path for Save. More are `offered` to choose."""

    def __init__(
        self, settings: Settings, notices: Notices, post: Post, take_patch: Callable[[Patch], None]
    ) -> None:
        self._settings, self._notices, self._take_patch = settings, notices, take_patch
        self._rendering = TaskQueue(post, notices.report, latest_only=True)
        self.offered: Signal[[list[Voice]]] = Signal()

    def open(self, paths: list[Path], reading: TaskQueue) -> None:
        """`reading` is the queue of other opened files, so that all arrive in order."""
        voices: list[Voice] = []
        for path in paths:
            reading.run(partial(_voices, path), partial(self._gather, voices))
        reading.run(lambda: voices, self._offer)

    def take(self, voice: Voice) -> None:
        self._take_patch(voice.patch())

    def sound(self, voice: Voice, done: Callable[[Sound], object]) -> None:
        self._rendering.run(lambda: render(voice.patch()), done)

    def _gather(self, voices: list[Voice], found: list[Voice]) -> None:
        voices += found
        self._settings.remember_file(found[0].path)
        for warning in found[0].cartridge.warnings:
            self._notices.problem.emit(warning)

    def _offer(self, voices: list[Voice]) -> None:
        if len(voices) == 1:
            self.take(voices[0])
        elif voices:
            self.offered.emit(voices)


def _voices(path: Path) -> list[Voice]:
    cartridge = load_cartridge(path)
    return [Voice(path, cartridge, at, cartridge.name(at)) for at in range(len(cartridge))]
