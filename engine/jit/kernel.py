"""The one place that chooses how kernels are compiled and cached.

Kernels run without numba's reference counting, which makes them quicker to compile and to call, and means that they
cannot allocate: no new arrays, no array expressions, no `a[:] = b` (use `copy_into`). Views are fine.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import types
from numba.core.registry import CPUDispatcher

from .cache import ContentCache
from .numba_pipeline import KernelCompiler, SubkernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Kernel(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant that a caller passes compiles the callee again.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Subkernel(_Kernel):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.py_func(*arguments, **named)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk."""
    dispatcher: Any = _Kernel(function, targetoptions={**_OPTIONS, "nogil": True}, pipeline_class=KernelCompiler)
    with suppress(RuntimeError, OSError):  # with nowhere to write, each process compiles for itself
        dispatcher._cache = ContentCache(function)
    return dispatcher


def subkernel(function: Function) -> Function:
    """A part of kernels: quicker to compile than a `kernel`, and plain Python when called from Python."""
    return _subkernel(function, forceinline=False)


def inline(function: Function) -> Function:
    """A `subkernel` that is small and hot."""
    return _subkernel(function, forceinline=True)


def _subkernel(function: Function, *, forceinline: bool) -> Function:
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": forceinline}
    return cast(Function, _Subkernel(function, targetoptions=options, pipeline_class=SubkernelCompiler))


@inline
def copy_into(target: Any, source: Any, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
