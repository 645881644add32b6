"""The one place that chooses how kernels are compiled and cached.

Kernels run without numba's reference counting, which makes them quicker to compile and to call, and means that they
cannot allocate: no new arrays, no array expressions, no `a[:] = b` (use `copy_into`). Views are fine.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

try:
    from .numba_pipeline import new_kernel, new_subkernel
except Exception as _fault:
    from .stock import new_kernel, new_subkernel

    logging.getLogger("rebatch.kernels").warning("Using numba's stock compiler, which is slower: %s", _fault)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk."""
    dispatcher = new_kernel(function)
    with suppress(Exception):  # with nowhere to write, or a numba that caches otherwise, each process compiles
        from .cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


def is_cached_on_disk(dispatcher: Any) -> bool:
    """Whether what one process compiles of this kernel can reach another, as far as is known."""
    return not getattr(getattr(dispatcher, "_cache", None), "has_failed", True)


def subkernel(function: Function) -> Function:
    """A part of kernels: quicker to compile than a `kernel`, and plain Python when called from Python."""
    return new_subkernel(function, forceinline=False)


def inline(function: Function) -> Function:
    """A `subkernel` that is small and hot."""
    return new_subkernel(function, forceinline=True)


@inline
def copy_into(target: Any, source: Any, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
