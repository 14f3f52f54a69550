"""The rotating log, and the last resort for errors that nothing else has caught."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from logging.handlers import RotatingFileHandler
from pathlib import Path

from ..state.lane import Post
from ..state.notices import Notices

MAX_LOG_BYTES = 500_000


@contextmanager
def catching_faults(log_path: Path, notices: Notices, post: Post) -> Iterator[None]:
    """Log every problem, and report an error on any thread instead of ending on it."""
    logger = logging.getLogger("soundalike")
    handler: logging.Handler = logging.NullHandler()
    with suppress(OSError):  # A window without a log is better than no window.
        log_path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path, "a", MAX_LOG_BYTES, backupCount=2, encoding="utf-8", errors="backslashreplace"
        )
    handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(levelname)s %(message)s"))
    logger.addHandler(handler)

    def report(error: BaseException | None) -> None:
        # Posted, because a dialog can't be opened from another thread or in the middle of a paint.
        if error is not None:
            post(partial(notices.report, error))

    hooks = sys.excepthook, threading.excepthook
    sys.excepthook = lambda _kind, error, _trace: report(error)
    threading.excepthook = lambda caught: report(caught.exc_value)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = hooks
        logger.removeHandler(handler)
        handler.close()
