"""The rotating log, where unexpected errors are kept for a bug report."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from .state.folders import user_folders

MAX_LOG_BYTES = 500_000
_log = logging.getLogger("soundalike")


@contextmanager
def logging_to(path: Path) -> Iterator[bool]:
    """Send the `soundalike` logger to `path`, or nowhere. Yields whether it can be written."""
    handler: logging.Handler = logging.NullHandler()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            path, "a", MAX_LOG_BYTES, backupCount=2, encoding="utf-8", errors="backslashreplace"
        )
    handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(levelname)s %(message)s"))
    _log.addHandler(handler)
    try:
        yield isinstance(handler, RotatingFileHandler)
    finally:
        _log.removeHandler(handler)
        handler.close()


def log_unexpected(error: BaseException) -> Path | None:
    """Log one error with its traceback, and return the log's path if that worked."""
    path = user_folders().log
    with logging_to(path) as is_written:
        _log.error("unexpected error", exc_info=error)
    return path if is_written else None
