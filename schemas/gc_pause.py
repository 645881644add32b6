"""Keeping Python's garbage collector out of work that makes many objects and no cycles worth finding.

That is reading a large sheet, encoding and checking a shop, and building a schedule's models; never a search. It lives
here so that readers need no numba.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def gc_paused() -> Iterator[None]:
    """Only the thread that paused it resumes it, so work that overlaps cannot keep it off for good."""
    pausing = gc.isenabled()
    if pausing:
        gc.disable()
    try:
        yield
    finally:
        if pausing:
            gc.enable()
