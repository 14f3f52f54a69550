"""What the user is told, by how much it matters."""

import logging
import traceback

from ...engine.errors import SoundalikeError
from ..worker.messages import End
from .signal import Signal

_log = logging.getLogger("soundalike")
_MOST_LISTED = 3


def left_out(problems: list[str]) -> str:
    """Why some of many files were not used. The log has every cause."""
    for problem in problems[_MOST_LISTED:]:
        _log.warning("%s", problem)
    more = len(problems) - _MOST_LISTED
    rest = [f"and {more} more, which the log lists"] * (more > 0)
    return f"Left out: {'; '.join(problems[:_MOST_LISTED] + rest)}"


class Notices:
    """A `status` passes by, a `problem` stays until it is dismissed, and a `bug` is our fault."""

    def __init__(self) -> None:
        self.status: Signal[[str]] = Signal()
        self.problem: Signal[[str]] = Signal()
        self.bug: Signal[[str, str]] = Signal()
        self.problem.connect(lambda text: _log.warning("%s", text))
        self.bug.connect(lambda summary, trace: _log.error("%s\n%s", summary, trace))

    def report(self, error: BaseException) -> None:
        if isinstance(error, SoundalikeError):
            self.problem.emit(str(error))
        elif isinstance(error, OSError) and error.filename:
            self.problem.emit(f"{error.filename}: {error.strerror}")
        else:
            trace = "".join(traceback.format_exception(error))
            self.bug.emit(f"{type(error).__name__}: {error}", trace)

    def report_end(self, end: End) -> None:
        """Tell of a worker's failure, if it failed."""
        if end.trace:
            self.bug.emit(end.problem, end.trace)
        elif end.problem:
            self.problem.emit(end.problem)
