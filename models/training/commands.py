"""What the training commands share."""

import sys
from collections.abc import Callable
from pathlib import Path

from ...engine.errors import ModelError, SoundalikeError


def refuse_existing(out: Path) -> None:
    """Trained weights are too costly to overwrite."""
    if out.exists():
        raise ModelError(f"{out}: is already there; choose another name or delete it")


def run_without_traceback(main: Callable[[], None]) -> None:
    try:
        main()
    except SoundalikeError as error:
        sys.exit(str(error))
