"""Compiling one solver in a second process, which leaves its kernels in the cache. numba compiles on one thread."""

import contextlib
import os
import pickle
import subprocess
import sys
from typing import Any, Self

_PATIENCE = 120


class SecondCore:
    """Whatever goes wrong here costs only time, since the caller then compiles the solver itself."""

    def __init__(self, *arguments: Any) -> None:
        """`arguments` are those of `preparation.rehearse`, with the solver by its name."""
        self._arguments, self._process = arguments, None

    def start(self) -> None:
        if (os.cpu_count() or 1) < 2 or getattr(sys, "frozen", False):
            return
        with contextlib.suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            if pipe := self._process.stdin:
                with pipe:
                    pickle.dump(self._arguments, pipe)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, fault: type[BaseException] | None, *_: object) -> None:
        if self._process:
            try:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(0 if fault else _PATIENCE)
            finally:
                self._process.kill()
                self._process.wait()


if __name__ == "__main__":
    import gc

    from ..solvers import SOLVERS
    from .sample_run import sample_run

    gc.disable()
    rehearsal, traits, name, parameters = pickle.load(sys.stdin.buffer)
    sample_run(rehearsal, traits, SOLVERS[name], parameters)
    os._exit(0)  # freeing the compiler's objects would keep the caller waiting
