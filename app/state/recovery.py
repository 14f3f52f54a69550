"""The open work, saved as it changes, so that closing or a crash loses nothing.

Each run of the app writes to a folder of its own and holds a lock on it, which the system lets go
when the process ends. So two copies never share a folder, nor offer each other's live work.
"""

import json
import shutil
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.arrays import Array
from ...engine.audio.sound import Sound
from ...engine.errors import PatchError, SoundalikeError, WriteError
from ...engine.files import read_bytes, write_bytes
from ...engine.fit.result import Candidate
from ...engine.patch.patch import Patch
from ...engine.patch.table import HOLD, NOTE_MODULE
from ...engine.synths.patch_file import patch_from_json, patch_to_json
from .document import Snapshot
from .source import Region, read_source, source_of

if TYPE_CHECKING:
    from filelock import BaseFileLock

VERSION = 2
MAX_KEPT = 20
# Left and right are stored, and their mix comes back rounded.
_ROUNDING = 1e-5
_WORK, _ENDED = "work.json", "ended"


@dataclass(frozen=True)
class EarlierWork:
    folder: Path
    title: str
    saved_at_s: float
    was_cut_short: bool


class Recovery:
    """Every method reads or writes files, so call them in the background."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._folder = root / uuid.uuid4().hex[:12]
        self._lock: BaseFileLock | None = None
        self._target: Sound | None = None
        self._target_name = ""

    def save(self, work: Snapshot) -> None:
        from ...engine.audio.writing import save_sound

        if self._lock is None:
            self._lock = _locked(self._folder)
            if self._lock is None:
                raise WriteError(f"{self._root}: can't be written, so work is not being backed up")
        # The old target goes only once the new file that names the new target is in place.
        if work.target is not None and work.target is not self._target:
            name = f"target-{uuid.uuid4().hex[:8]}.wav"
            save_sound(work.target, self._folder / name, stereo=work.target.side is not None)
            self._target, self._target_name = work.target, name
        write_bytes(self._folder / _WORK, json.dumps(_stored(work, self._target_name)).encode())
        for path in self._folder.glob("target-*.wav"):
            if path.name != self._target_name:
                path.unlink()

    def earlier(self) -> list[EarlierWork]:
        """The work of runs that have ended, newest first. The oldest are cleared away."""
        found = []
        for path in self._root.glob(f"*/{_WORK}"):
            if path.parent != self._folder and (lock := _locked(path.parent)):
                with suppress(OSError):
                    cut_short = not path.with_name(_ENDED).exists()
                    saved_at_s = path.stat().st_mtime
                    found.append(EarlierWork(path.parent, _title(path), saved_at_s, cut_short))
                lock.release()
        found.sort(key=lambda work: -work.saved_at_s)
        for work in found[MAX_KEPT:]:
            shutil.rmtree(work.folder, ignore_errors=True)
        return found[:MAX_KEPT]

    def close(self) -> None:
        if self._lock is not None:
            with suppress(OSError):
                (self._folder / _ENDED).touch()
            self._lock.release()


def restored(folder: Path) -> tuple[Snapshot, str]:
    """The work saved in `folder`, and a remark if some of it could not be brought back."""
    path = folder / _WORK
    try:
        stored = json.loads(read_bytes(path, 10_000_000, SoundalikeError))
        if stored["version"] > VERSION:
            raise SoundalikeError(f"{path}: was saved by a newer release of Soundalike")
        work = _patches(stored)
        return _with_sound(work, stored["sound"], folder) if stored["sound"] else (work, "")
    except (PatchError, ValueError, TypeError, LookupError, RecursionError) as error:
        raise SoundalikeError(f"{path}: is damaged, so that work can't be restored") from error


def age(work: EarlierWork) -> str:
    return time.strftime("%d %b, %H:%M", time.localtime(work.saved_at_s))


def _locked(folder: Path) -> "BaseFileLock | None":
    from filelock import FileLock

    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / "lock", blocking=False, thread_local=False)
        lock.acquire()
    except OSError:  # Which includes filelock's Timeout.
        return None
    return lock


def _title(path: Path) -> str:
    try:
        return str(json.loads(path.read_bytes())["title"])
    except (ValueError, TypeError, LookupError, RecursionError):
        return "Damaged work"


def _stored(work: Snapshot, target_name: str) -> dict[str, Any]:
    sound = work.source and {
        "target": target_name,
        "name": work.source.sound.name,
        "path": work.source.path and str(work.source.path.absolute()),
        "start_s": work.region.start_s,
    }
    return {
        "version": VERSION,
        "title": work.title,
        "sound": sound,
        "note": work.note,
        "hold_s": work.hold_s,
        "pitched": work.pitched,
        "hints": work.hints,
        "candidates": [
            {"patch": patch_to_json(each.patch), "loss": each.loss, "description": each.description}
            for each in work.candidates
        ],
        "chosen": work.chosen,
        "matched": work.matched and patch_to_json(work.matched),
        "patch": work.patch and patch_to_json(work.patch),
        "locks": sorted(work.locks),
    }


def _patches(stored: dict[str, Any]) -> Snapshot:
    def patch(text: str | None) -> Patch | None:
        return None if text is None else patch_from_json(text)

    candidates = tuple(
        Candidate(patch_from_json(each["patch"]), float(each["loss"]), str(each["description"]))
        for each in stored["candidates"]
    )
    hold_s = stored.get("hold_s")
    return Snapshot(
        note=None if stored["note"] is None else float(stored["note"]),
        hold_s=None if hold_s is None else NOTE_MODULE.parameters[HOLD].clamped(float(hold_s)),
        pitched=bool(stored["pitched"]),
        hints=tuple(map(str, stored["hints"])),
        candidates=candidates,
        chosen=int(stored["chosen"]) if stored["chosen"] in range(len(candidates)) else None,
        matched=patch(stored["matched"]),
        patch=patch(stored["patch"]),
        locks=frozenset(map(str, stored["locks"])),
    )


def _with_sound(work: Snapshot, stored: dict[str, Any], folder: Path) -> tuple[Snapshot, str]:
    from ...engine.audio.reading import load_sound

    try:
        target = replace(load_sound(folder / Path(stored["target"]).name), name=str(stored["name"]))
    except SoundalikeError as error:
        return work, f"{error}. The patches are back, without their target."
    work = replace(work, target=target, source=source_of(target))
    work = replace(work, region=Region(0.0, target.duration_s))
    if stored["path"] is None:
        return work, ""
    region = Region(float(stored["start_s"]), target.duration_s)
    with suppress(SoundalikeError):
        source = read_source(Path(stored["path"]))[0]
        # Version 1 kept only the mono mix, so the target is cut afresh.
        if _is_same((cut := source.cut(region)).samples, target.samples):
            return replace(work, source=source, region=region, target=cut), ""
    return work, f"{stored['path']}: has moved or changed. The part that was matched is back."


def _is_same(samples: Array, others: Array) -> bool:
    return samples.shape == others.shape and np.allclose(samples, others, _ROUNDING, _ROUNDING)
