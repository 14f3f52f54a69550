"""The one way that per-sample loops are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., object])

COMPILING = "Preparing the synth for this computer. This is done once, and can take a minute."

# Every fast-math flag except those that assume no NaN or infinity: a held note ends at infinity.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, keep it on disk, and run it without the GIL."""
    compiled: Any = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    if compiled is not function:  # It is under NUMBA_DISABLE_JIT.
        keep_on_disk(compiled)
    return cast(Function, compiled)


@contextmanager
def announcing_compilation(announce: Callable[[str], None]) -> Iterator[None]:
    """Within the block, tell `announce` once if a kernel is not on disk and must be compiled."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce = announce
        self._announced = False

    def on_start(self, compiling: event.Event) -> None:
        if not self._announced:
            self._announced = True
            self._announce(COMPILING)

    def on_end(self, compiling: event.Event) -> None:
        pass
