"""The work that a worker process does. torch is imported when a task runs, never before."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.audio.sound import Sound
from ...engine.errors import ModelError
from ...engine.files import free_path
from ...engine.fit.result import Candidate, Match
from ...engine.patch.file import SUFFIX, save_patch
from ...engine.patch.patch import Patch
from .messages import Progress


@dataclass(frozen=True)
class Model:
    """Which estimator to use, and where. With no path it is the one that ships."""

    path: Path | None = None
    device: str = "auto"


@dataclass(frozen=True)
class Found:
    """A `Match` without its audio, which the window has. It begins `start_s` into the target."""

    candidates: tuple[Candidate, ...]
    pitched: bool
    progress: float
    hints: tuple[str, ...] = ()
    start_s: float = 0.0


@dataclass(frozen=True)
class WarmUp:
    """Loads the estimator and compiles the kernels, so that the first real match is quick."""

    model: Model

    def run(self) -> Generator[str | Progress, None, None]:
        estimator, notices = _estimator(self.model)
        yield from notices
        times_s = np.arange(11_025) / 44_100
        tone = (times_s * 220 % 1 - 0.5) * np.exp(-8 * times_s)
        for match in _matches(Sound(tone.astype(np.float32), 44_100), estimator=estimator):
            yield Progress(match.progress)


@dataclass(frozen=True)
class MatchTarget:
    """Matches the whole of `target`, from nothing or from a patch."""

    model: Model
    target: Sound
    synth: str = "auto"
    effort: str = "normal"
    note: float | None = None
    start_from: Patch | None = None
    locked: tuple[str, ...] = ()

    def run(self) -> Generator[str | Found, None, None]:
        estimator, notices = _estimator(self.model)
        yield from notices
        for match in _matches(
            self.target,
            synth=self.synth,
            effort=self.effort,
            start_s=0.0,
            length_s=self.target.duration_s,
            note=self.note,
            start_from=self.start_from,
            locked=self.locked,
            estimator=estimator,
        ):
            yield Found(match.candidates, match.pitched, match.progress, match.hints, match.start_s)


@dataclass(frozen=True)
class MatchFile:
    """Matches the first note of a file, and saves the patch in `folder`."""

    model: Model
    path: Path
    folder: Path
    synth: str
    effort: str

    def run(self) -> Generator[Progress, None, None]:
        from ...engine.audio.reading import load_sound

        sound, estimator = load_sound(self.path), _estimator(self.model)[0]
        for match in _matches(sound, synth=self.synth, effort=self.effort, estimator=estimator):
            yield Progress(match.progress)
        saved = free_path(self.folder, self.path.stem, SUFFIX)
        save_patch(match.patch.renamed(saved.stem), saved)


@dataclass(frozen=True)
class Adapt:
    sounds: Path
    out: Path
    device: str

    def run(self) -> Generator[Progress, None, None]:
        from ...models.adapting import adapt

        for step in adapt(self.sounds, self.out, device=self.device):
            yield Progress(step.fraction, step.message)


def _matches(sound: Sound, **options: Any) -> Generator[Match, None, None]:
    from ...engine.fit.pipeline import matching

    yield from matching(sound, **options)


@lru_cache(maxsize=1)
def _estimator(model: Model) -> tuple[Any, tuple[str, ...]]:
    """The estimator, or the next best thing, and what the user should know about it."""
    from ...models.loading import load_estimator

    try:
        estimator = load_estimator(model.path, device=model.device)
    except ModelError as error:
        if model.path is None:
            return None, (f"{error}. Matching goes on without a learned first guess.",)
        shipped, notices = _estimator(Model(None, model.device))
        return shipped, (f"{error}. The built-in model is used instead.", *notices)
    return estimator, tuple(estimator.notices)
