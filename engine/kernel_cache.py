"""Compiled kernels on disk, each filed under a fingerprint of all that went into it.

Numba's own cache watches only the file that defines a kernel, though it bakes in callees and
constants from other files. It also numbers its entries, so two processes that compile at once
can mix them up. Its choice of folder and its way of saving machine code are kept.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from .errors import WriteError
from .files import write_bytes


class KernelCache(FunctionCache):
    def __init__(self, function: FunctionType, options: object) -> None:
        super().__init__(function)
        self._cache_file: Any = _Entries(function, options, Path(self.cache_path))

    def _index_key(self, sig: Any, codegen: Any) -> str:
        return _digest(repr((sig, codegen.magic_tuple())).encode())

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, WriteError):  # A full disk only costs compiling again next time.
            super().save_overload(sig, data)


class _Entries:
    """One kernel's files: NAME-FINGERPRINT-SIGNATURE.kernel."""

    def __init__(self, function: FunctionType, options: object, folder: Path) -> None:
        self._function, self._options, self._folder = function, options, folder
        module = function.__module__.rpartition(".")[2]
        self._name = f"{module}.{function.__name__}.py{sys.version_info.minor}"

    @cached_property
    def _prefix(self) -> str:
        # Not before the first call: a kernel's callees may be defined below it.
        sources = (numba.__version__, self._options, self._function)
        package = self._function.__module__.partition(".")[0]
        fingerprint = _digest(b"\0".join(_ingredients(sources, package, set())))
        return f"{self._name}-{fingerprint}"

    def load(self, key: str) -> object:
        with suppress(OSError):
            checksum, _, data = self._path(key).read_bytes().partition(b"\n")
            if checksum == _digest(data).encode():
                return pickle.loads(data)
        return None

    def save(self, key: str, compiled: object) -> None:
        data = dumps(compiled)
        write_bytes(self._path(key), _digest(data).encode() + b"\n" + data)
        if not self._function.__closure__:  # Closures of one function share its name.
            for path in self._folder.glob(f"{self._name}-*.kernel"):
                if not path.name.startswith(self._prefix):
                    path.unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self._folder / f"{self._prefix}-{key}.kernel"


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
