"""A digest of all that goes into a kernel's machine code.

numba looks only at a kernel's own file, so an edited callee would leave stale code in its callers. This follows each
function's globals instead, however they were imported.
"""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


@cache
def digest(function: Callable[..., Any]) -> str:
    """Of the function's code, and of every function, constant and record type that its globals lead to."""
    parts = [_compiler_source(), *_describe(function, (), set())]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]


@cache
def _compiler_source() -> str:
    return Path(__file__).with_name("numba_pipeline.py").read_text("utf-8")


def _describe(value: Any, attributes: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`attributes` are the names that the calling code may look up in a module."""
    yield repr(getattr(value, "targetoptions", None))
    value = getattr(value, "__wrapped__", value)  # of a kernel or an intrinsic
    if isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}{value.__defaults__}"
        if value not in seen:
            seen.add(value)
            yield from _describe_code(value.__code__, value.__globals__, seen)
            for cell in value.__closure__ or ():
                yield from _describe(cell.cell_contents, value.__code__.co_names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] == __name__.partition(".")[0] and (value, attributes) not in seen:
            seen.add((value, attributes))
            for name in filter(vars(value).__contains__, attributes):
                yield from _describe(vars(value)[name], attributes, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    elif isinstance(value, type):
        yield f"{value!r}{getattr(value, '_fields', '')}{getattr(value, '_field_defaults', '')}"
    elif isinstance(value, int | float | str | tuple | np.generic | np.dtype):
        yield repr(value)


def _describe_code(code: CodeType, namespace: dict[str, Any], seen: set[Any]) -> Iterator[str]:
    yield f"{code.co_code.hex()}{code.co_names}{code.co_varnames}"
    for constant in code.co_consts:
        yield from _describe_code(constant, namespace, seen) if isinstance(constant, CodeType) else [repr(constant)]
    for name in filter(namespace.__contains__, code.co_names):
        yield from _describe(namespace[name], code.co_names, seen)
