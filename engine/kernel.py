"""The one way that per-sample loops are compiled."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.errors import TypingError

from .kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., object])

COMPILING = "Preparing the synth for this computer. This is done once, and can take a minute."

# Every fast-math flag except those that assume no NaN or infinity: a held note ends at infinity.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, keep it on disk, and run it without the GIL."""
    compiled: Any = numba.njit(  # type: ignore[call-overload]
        nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True
    )(function)
    if compiled is not function:  # It is under NUMBA_DISABLE_JIT.
        keep_on_disk(compiled)
        compiled.compile = partial(_without_collecting, compiled.compile)
        compiled.get_call_template = partial(_for_any_constant, compiled.get_call_template)
    return cast(Function, compiled)


def _without_collecting(compile: Callable[[Any], Any], signature: Any) -> Any:
    """The compiler makes millions of objects, which the collector would search over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        return compile(signature)
    finally:
        if was_enabled:
            gc.enable()


def _for_any_constant(call_template: Callable[..., Any], kinds: Any, keywords: Any) -> Any:
    """Numba would compile a kernel anew for each constant that another kernel passes to it."""
    try:
        return call_template(tuple(map(numba.types.unliteral, kinds)), keywords)
    except TypingError:  # It needs the constant, as it does to index a mixed tuple.
        return call_template(kinds, keywords)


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
