"""The one place that chooses how kernels are compiled and cached.

Kernels run without numba's reference counting, which makes them quicker to compile and to call, and means that they
cannot allocate: no new arrays, no array expressions, no `a[:] = b` (use `copy_into`). Views are fine.
"""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher

from .linking import KernelCompiler, PartCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_KERNEL_SOURCE = re.compile(r"^@(kernel|inner|inline)\b|np\.dtype\(|^[A-Z_, ]+ = (-?[\d(]|range)", re.MULTILINE)
_ENGINE = Path(__file__).resolve().parent


class _Kernel(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant that a caller passes compiles the callee again.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Part(_Kernel):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.py_func(*arguments, **named)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk."""
    dispatcher: Any = _Kernel(function, targetoptions={**_OPTIONS, "nogil": True}, pipeline_class=KernelCompiler)
    with suppress(RuntimeError, OSError):  # with nowhere to write, each process compiles for itself
        dispatcher._cache = _ContentCache(function)
    return dispatcher


def inner(function: Function) -> Function:
    """A part of kernels: quicker to compile than a `kernel`, and plain Python when called from Python."""
    return _part(function, forceinline=False)


def inline(function: Function) -> Function:
    """An `inner` function that is small and hot."""
    return _part(function, forceinline=True)


def _part(function: Function, *, forceinline: bool) -> Function:
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": forceinline}
    return cast(Function, _Part(function, targetoptions=options, pipeline_class=PartCompiler))


@inline
def copy_into(target: Any, source: Any, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


class _ContentCache(FunctionCache):
    """numba's cache, keyed by the text of the kernel's file and of the files that it draws on.

    numba looks only at the date of the kernel's own file, so an edited callee would leave stale code in its callers.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = fingerprint(Path(function.__code__.co_filename).resolve())
        self._cache_file = IndexDataCacheFile(self._cache_path, f"{self._impl.filename_base}.{stamp}", stamp)


@cache
def fingerprint(path: Path) -> str:
    """A digest of this file, and of every file with kernels, record types or constants that its imports lead to."""
    found, waiting = {path, _ENGINE / "kernel.py", _ENGINE / "linking.py"}, [path]
    while waiting:
        fresh = _kernel_imports(waiting.pop()) - found
        found |= fresh
        waiting += fresh
    return hashlib.sha256("".join(sorted(map(_source, found))).encode()).hexdigest()[:12]


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _kernel_imports(path: Path) -> frozenset[Path]:
    candidates = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_source(path)):
        base = path.parents[len(dots) - 1].joinpath(*module.split("."))
        candidates += [base.with_suffix(".py"), *(base / f"{name}.py" for name in re.findall(r"\w+", names))]
    return frozenset(
        file
        for file in candidates
        if "schemas" not in file.parts[-2:] and file.is_file() and _KERNEL_SOURCE.search(_source(file))
    )
