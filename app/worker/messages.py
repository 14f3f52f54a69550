"""What the window and a worker process say to each other."""

from collections.abc import Generator
from dataclasses import dataclass
from multiprocessing.reduction import ForkingPickler
from typing import Protocol

from ...engine.patch.table import Table
from ...engine.synths import synth_named


class Task(Protocol):
    """Work that can be pickled. It can be paused or dropped each time that it yields."""

    def run(self) -> Generator[object, None, None]: ...


@dataclass(frozen=True)
class Start:
    """Drop the job in hand and begin this one; with no task, do nothing."""

    job: int
    task: Task | None


@dataclass(frozen=True)
class Pause:
    paused: bool


@dataclass(frozen=True)
class Update:
    job: int
    value: object


@dataclass(frozen=True)
class Progress:
    """An update that any task may bring."""

    fraction: float
    message: str = ""


@dataclass(frozen=True)
class End:
    """`problem` is empty after a success. `trace` is set when the failure is a bug."""

    job: int
    problem: str = ""
    trace: str = ""
    died: bool = False


def _table_named(synth: str) -> Table:
    return synth_named(synth).table


# Both sides have the registry, so a patch travels without its table and shares the one there.
ForkingPickler.register(Table, lambda table: (_table_named, (table.synth,)))
