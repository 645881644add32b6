"""Worker processes that compile kernels into the disk cache. Run as a module, this is one of them."""

import gc
import logging
import os
import pickle
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from .sample_run import SampleRun

# Each takes about 300 MB, and compiles again the subkernels that another has compiled.
_MOST_WORKERS = 2
_LONGEST_WAIT = 900
_COMMAND = (sys.executable, "-P", "-m", __name__)
_log = logging.getLogger("rebatch.kernels")


def compile_in_workers(runs: list[SampleRun]) -> None:
    """Whatever goes wrong here is logged and costs only time, since the caller compiles what is still missing."""
    if getattr(sys, "frozen", False):
        return
    try:
        with TemporaryDirectory(prefix="rebatch-compile-") as name, ExitStack() as cleanup:
            folder, deadline = Path(name), time.monotonic() + _LONGEST_WAIT
            (folder / "runs").write_bytes(pickle.dumps([run.for_another_process() for run in runs]))
            workers = [_start(folder, number, cleanup) for number in range(min(_MOST_WORKERS, _cores()))]
            for number, worker in enumerate(workers):
                if status := worker.wait(deadline - time.monotonic()):
                    said = (folder / f"errors-{number}").read_text(errors="replace").strip().rpartition("\n")[2]
                    _log.warning("A compile worker ended with status %s, so this process compiles: %s", status, said)
    except Exception as fault:
        _log.warning("The compile workers failed, so this process compiles: %s", fault)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start(folder: Path, number: int, cleanup: ExitStack) -> "subprocess.Popen[bytes]":
    with (folder / f"errors-{number}").open("wb") as errors:
        command = [*_COMMAND, str(folder), str(number)]
        worker = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors)
    cleanup.callback(worker.wait)
    cleanup.callback(worker.kill)
    return worker


def _work(folder: Path, number: int) -> None:
    """The two take tasks from opposite ends of the list, and claim each by making a file."""
    from ..jit.cache import KernelCache

    gc.set_threshold(200_000)  # the compiler makes millions of objects, and collecting them takes a tenth of its time
    tasks = [*enumerate(task for run in pickle.loads((folder / "runs").read_bytes()) for task in run.tasks())]
    for index, task in reversed(tasks) if number else tasks:
        try:
            (folder / f"claim-{index}").touch(exist_ok=False)
        except FileExistsError:
            continue
        task()
        if KernelCache.has_failed:
            os._exit(1)
    os._exit(0)  # freeing the compiler's objects would keep the caller waiting


if __name__ == "__main__":
    _work(Path(sys.argv[1]), int(sys.argv[2]))
