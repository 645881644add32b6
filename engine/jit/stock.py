"""Kernels through numba's public interface alone. They give the same results, and are slower to compile and to run."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable


def new_kernel(function: Callable[..., Any]) -> Any:
    return numba.njit(nogil=True, error_model="numpy")(function)


def new_subkernel(function: Callable[..., Any], forceinline: bool) -> Any:
    return register_jitable(error_model="numpy", forceinline=forceinline)(function)
