"""Compiled kernels on disk, each filed under a fingerprint of all that went into it.

Numba's own cache watches only the file that defines a kernel, though it bakes in callees and
constants from other files. It also numbers its entries, so two processes that compile at once
can mix them up. Its choice of folder and its way of saving machine code are kept, though they are
private: pyproject.toml bounds its version, and whatever fails here only costs compiling again.
"""

import hashlib
import inspect
import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from .errors import WriteError
from .files import write_bytes

UNCACHED = f"Kernels can't be kept on disk with Numba {numba.__version__}, so each run compiles."


def keep_on_disk(dispatcher: Any) -> None:
    with _or_uncached(), suppress(RuntimeError):  # Numba's error when no folder can be written.
        dispatcher._cache = _KernelCache(dispatcher)


@contextmanager
def _or_uncached() -> Iterator[None]:
    try:
        yield
    except (OSError, WriteError):  # No such entry yet, or a full disk.
        pass
    except Exception:  # Private parts can change in any way.
        warnings.warn(UNCACHED, stacklevel=1)


class _KernelCache:
    """One kernel's files: NAME-FINGERPRINT-SIGNATURE.kernel.

    It overrides nothing of Numba's cache, so no change there can bring stale entries back.
    """

    def __init__(self, dispatcher: Any) -> None:
        from numba.core.caching import CompileResultCacheImpl

        self._null_cache, self._function = dispatcher._cache, dispatcher.py_func
        options = dict(dispatcher.targetoptions)
        options.pop("no_cfunc_wrapper", None)  # With it or without, the kernel is the same.
        self._options = tuple(sorted(options.items()))
        self._numba = CompileResultCacheImpl(self._function)
        self._folder = Path(self._numba.locator.get_cache_path())
        module = self._function.__module__.rpartition(".")[2]
        self._name = f"{module}.{self._function.__name__}.py{sys.version_info.minor}"

    def __getattr__(self, name: str) -> Any:
        return getattr(self._null_cache, name)

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        with _or_uncached():
            signature, context = arguments
            context.refresh()
            path = self._path(signature, context.codegen())
            checksum, _newline, data = path.read_bytes().partition(b"\n")
            if checksum == _digest(data).encode():
                return self._numba.rebuild(context, pickle.loads(data))
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        with _or_uncached():
            from numba.core.serialize import dumps

            signature, compiled = arguments
            if not self._numba.check_cachable(compiled):
                return
            try:
                pickle.dumps(list(_named_tuples(signature)))
            except (pickle.PicklingError, AttributeError):
                return  # A class that can't be imported by name would come back as another type.
            data = dumps(self._numba.reduce(compiled))
            checked = _digest(data).encode() + b"\n" + data
            write_bytes(self._path(signature, compiled.codegen), checked)
            if not self._function.__closure__:  # Closures of one function share its name.
                for path in self._folder.glob(f"{self._name}-*.kernel"):
                    if not path.name.startswith(self._prefix):
                        path.unlink(missing_ok=True)

    @cached_property
    def _prefix(self) -> str:
        # Not before the first call: a kernel's callees may be defined below it.
        sources = (numba.__version__, self._options, self._function)
        package = self._function.__module__.partition(".")[0]
        fingerprint = _digest(b"\0".join(_ingredients(sources, package, set())))
        return f"{self._name}-{fingerprint}"

    def _path(self, signature: Any, codegen: Any) -> Path:
        # A named tuple's type prints without its fields.
        fields = (each._fields for each in _named_tuples(signature))
        key = repr((signature, codegen.magic_tuple(), *fields))
        return self._folder / f"{self._prefix}-{_digest(key.encode())}.kernel"


def _named_tuples(kind: Any) -> Iterator[Any]:
    """The classes of those in a signature, or in one of its types."""
    if hasattr(kind, "instance_class") and hasattr(kind, "fields"):
        yield kind.instance_class
    for part in kind if isinstance(kind, tuple) else getattr(kind, "types", ()):
        yield from _named_tuples(part)


def _ingredients(value: Any, package: str, seen: set[FunctionType]) -> Iterator[bytes]:
    """What the compiler reads of `value`, following functions as far as `package` goes."""
    parts: Any = ()
    value = inspect.unwrap(value) if callable(value) else value
    if isinstance(value, FunctionType):
        yield value.__qualname__.encode()
        if value.__module__.partition(".")[0] == package and value not in seen:
            seen.add(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = _looked_up(sorted(_names(value.__code__)), value.__globals__, package)
            parts = (value.__code__, value.__defaults__, *cells, *used)
    elif isinstance(value, CodeType):
        yield value.co_code
        parts = (value.co_names, value.co_argcount, value.co_consts)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value))).encode()
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None))).encode()
        parts = value
    else:
        yield repr((value, getattr(value, "_fields", None))).encode()
    for part in parts:
        yield from _ingredients(part, package, seen)


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _looked_up(names: list[str], scope: dict[str, object], package: str) -> Iterator[object]:
    """The values that `names` have in `scope`, and in the package's modules that it names."""
    scopes = [scope]
    for current in scopes:
        for name in filter(current.__contains__, names):
            value = current[name]
            if not isinstance(value, ModuleType):
                yield name, value
            elif value.__name__.partition(".")[0] == package:
                scopes += [vars(value)] if all(vars(value) is not s for s in scopes) else []


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
