"""The rotating log, where unexpected errors are kept for a bug report."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from .state.folders import user_folders

_log = logging.getLogger("soundalike")


def log_path() -> Path:
    return user_folders().logs / "soundalike.log"


def open_log() -> logging.Handler | None:
    """Send the `soundalike` logger to the log. None if that can't be written."""
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=500_000, backupCount=2, encoding="utf-8", errors="backslashreplace"
        )
    except OSError:
        return None
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    _log.addHandler(handler)
    return handler


def log_unexpected(error: BaseException) -> Path | None:
    """Log one error with its traceback, and return the log's path if that worked."""
    handler = open_log()
    if handler is None:
        return None
    _log.error("unexpected error", exc_info=error)
    _log.removeHandler(handler)
    handler.close()
    return log_path()
