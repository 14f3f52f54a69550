"""Dexed's engine, which has no build for the newest Pythons. The other synths work without it."""

from typing import Any

from ...errors import PatchError

MISSING = "the dx7 synth needs dexed-py, which is made for Python 3.11 to 3.14"


def dexed() -> Any:
    try:
        import dexed
    except ImportError as error:
        raise PatchError(MISSING) from error
    return dexed
