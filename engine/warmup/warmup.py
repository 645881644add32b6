"""Compiling a shop's kernels before its first deadline, or loading them from the cache.

numba compiles under one lock, which loading takes too, and holds the GIL. So compiling is left to worker processes:
they use every core, and meanwhile this process can load other shops' kernels and keep its deadlines.
"""

import threading
from collections.abc import Callable
from typing import Any

from numba.core import event

from ..core.traits import Traits
from ..encode.traits import traits_of
from ..jit.kernel import is_cached_on_disk
from ..planning_input import PlanningInput
from ..search.selection import SolverChoice, choose_solver
from ..solvers import fitting
from ..solvers.protocol import Parameters
from .sample_run import SampleRun
from .samples import kinds_of_shop, sample_of
from .workers import compile_in_workers

Announce = Callable[[str], None] | None

_prepared: set[tuple[str, bool, Parameters, Traits]] = set()
_compiling = threading.Lock()


def is_prepared(planning_input: PlanningInput, method: SolverChoice | None = None) -> bool:
    return _key(method or choose_solver(planning_input)) in _prepared


def prepare(planning_input: PlanningInput, announce: Announce = None, method: SolverChoice | None = None) -> None:
    """Compile, or load from the cache, all that this shop needs. `announce` hears only of real compiling.

    Threads may call it side by side. Only those that have something to compile wait for one another.
    """
    method = method or choose_solver(planning_input)
    if _key(method) not in _prepared:
        _prepare([(planning_input, method)], f"the timetable and solver {method.solver.name!r}", announce)


def prepare_all(announce: Announce = None) -> None:
    """Compile every solver for every kind of shop that it fits, as when an image is built."""
    inputs = [PlanningInput(shop, 0, ()) for shop in kinds_of_shop()]
    pairs = [(each, choose_solver(each, solver.name)) for each in inputs for solver in fitting(traits_of(each.shop))]
    _prepare(pairs, "every solver", announce)


def _prepare(pairs: list[tuple[PlanningInput, SolverChoice]], what: str, announce: Announce) -> None:
    runs = [SampleRun.of(sample_of(planning_input), method) for planning_input, method in pairs]
    if _first_missing(runs):
        if announce:
            announce(f"Compiling {what} for this machine. It is done once, and cached")
        with _compiling:
            if (kernel := _first_missing(runs)) and is_cached_on_disk(kernel):
                compile_in_workers(runs)
            for run in runs:  # this compiles whatever the workers could not
                run.call_all()
    _prepared.update(_key(method) for _, method in pairs)


def _key(method: SolverChoice) -> tuple[str, bool, Parameters, Traits]:
    return method.solver.name, method.then_general, method.parameters, method.traits


def _first_missing(runs: list[SampleRun]) -> Any:
    """Load kernels from the cache up to the first that is not there, and return that one."""
    _loading.is_on = True
    try:
        for run in runs:
            run.call_all()
    except _NotCached as missing:
        return missing.args[0]
    finally:
        _loading.is_on = False


class _NotCached(Exception):
    pass


class _LoadingOnly(threading.local):
    is_on = False


class _CompileGuard(event.Listener):
    def on_start(self, event: event.Event) -> None:
        dispatcher = event.data["dispatcher"]  # pyright: ignore[reportOptionalSubscript]
        if _loading.is_on and dispatcher.py_func.__module__.startswith("rebatch."):
            raise _NotCached(dispatcher)

    def on_end(self, event: event.Event) -> None:
        pass


_loading = _LoadingOnly()
event.register("numba:compile", _CompileGuard())
