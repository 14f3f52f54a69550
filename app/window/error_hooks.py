"""The last resort for errors that nothing else has caught."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ..log import logging_to
from ..state.notices import Notices
from ..state.task_queue import Post


@contextmanager
def reporting_errors(log_path: Path, notices: Notices, post: Post) -> Iterator[None]:
    """Log every problem, and report an error on any thread instead of ending on it."""

    def report(error: BaseException | None) -> None:
        # Posted, because a dialog can't be opened from another thread or in the middle of a paint.
        if error is not None:
            post(partial(notices.report, error))

    hooks = sys.excepthook, threading.excepthook
    sys.excepthook = lambda _kind, error, _trace: report(error)
    threading.excepthook = lambda caught: report(caught.exc_value)
    try:
        with logging_to(log_path):
            yield
    finally:
        sys.excepthook, threading.excepthook = hooks
