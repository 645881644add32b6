"""Kernels are compiled ahead of a search, in worker processes, and nothing depends on those."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator

from benchmarks.line_problems import late_jobs
from rebatch.cli import main
from rebatch.engine import solve
from rebatch.engine.jit.cache import KernelCache
from rebatch.engine.planning_input import input_of
from rebatch.engine.search.selection import choose_solver
from rebatch.engine.warmup import warmup, workers
from rebatch.engine.warmup.sample_run import SampleRun
from rebatch.engine.warmup.samples import sample_of

ROOT = Path(__file__).parents[2]
PROBLEM = late_jobs(0, 20, 4, 0.6, 0.4)


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


REVISIONS = """
import sys
from numba.core.dispatcher import Dispatcher
from benchmarks import plants
from benchmarks.job_shop_problems import classic, just_in_time, plant
from benchmarks.line_problems import changeovers, late_jobs
from benchmarks.oven_problems import basnet_line
from rebatch.engine import solve
from rebatch.engine.search.selection import choose_solver
from rebatch.engine.warmup.warmup import prepare
from rebatch.engine.planning_input import input_of
from rebatch.engine.solvers import fitting
from rebatch.schemas import Problem

waiting = plants.plant(0, 80, **dict.fromkeys(plants.OPTIONS, True))
waiting["shop"]["families"][-1]["route"][-1]["max_wait"] = 20_000
problems = [basnet_line(12, 3, 0), late_jobs(0, 20, 4, 0.6, 0.4), changeovers(0, 20, 4, 0.6, 0.4), classic(0, 5, 4)]
problems += [plant(0, 8, 4, max_lots=2), just_in_time(0, 4, 3), plants.plant(0, 80), waiting]
problems += [plants.plant(0, 80, **{option: True}) for option in plants.OPTIONS]
load = Dispatcher.compile
for problem in map(Problem.model_validate, problems):
    fewer = problem.model_copy(update={"orders": problem.orders[2:]})
    for name in "auto", *(solver.name for solver in fitting(choose_solver(input_of(problem)).traits)):
        Dispatcher.compile = load
        for each in fewer, problem:
            prepare(input_of(each), method=choose_solver(input_of(each), name))
        Dispatcher.compile = lambda self, _: sys.exit(f"{name} needs {self.py_func.__name__} in its search")
        solve(problem, solver=name, iterations=200, previous=solve(fewer, solver=name, iterations=200))
        print(name)
"""


def test_no_kernel_is_left_to_compile_within_a_budget():
    tried = set(python(REVISIONS).stdout.split())
    assert {"oven-line", "basnet-beam", "line", "gasi", "job-shop", "chan", "general"} <= tried


# Solves with a cache that lacks one small kernel, and prints the value and whether it loaded that kernel.
ONE_MISSING = """
import sys
from benchmarks.line_problems import late_jobs
from rebatch.engine import solve
from rebatch.engine.solvers.single_machine.subgradient import take_step
from rebatch.engine.warmup import workers

workers._COMMAND = (sys.executable, "-c", sys.argv[1]) if sys.argv[1] else workers._COMMAND
print(solve(late_jobs(0, 20, 4, 0.6, 0.4), iterations=50).score.value, len(take_step.stats.cache_hits))
"""


@pytest.fixture
def cache_without_a_kernel(tmp_path):
    """A copy of the files that this process has loaded, and the value that they give."""
    value = solve(PROBLEM, iterations=50).score.value
    modules = [module for name, module in sys.modules.items() if name.startswith("rebatch.engine")]
    for kernel in (each for module in modules for each in vars(module).values()):
        if isinstance(cache := getattr(kernel, "_cache", None), KernelCache) and kernel.__name__ != "take_step":
            folder = tmp_path / UserProvidedCacheLocator.get_suitable_cache_subpath(kernel.__code__.co_filename)
            folder.mkdir(exist_ok=True)
            for path in map(cache.path_of, kernel.signatures):
                (folder / path.name).write_bytes(path.read_bytes())
    return str(tmp_path), str(value)


def test_workers_do_the_compiling(cache_without_a_kernel):
    folder, value = cache_without_a_kernel
    done = python(ONE_MISSING, "", NUMBA_CACHE_DIR=folder)
    assert (done.stdout.split(), done.stderr) == ([value, "1"], "")


def test_a_failing_worker_is_reported_and_costs_only_time(cache_without_a_kernel):
    folder, value = cache_without_a_kernel
    done = python(ONE_MISSING, "raise MemoryError('no room')", NUMBA_CACHE_DIR=folder)
    assert done.stdout.split() == [value, "0"]
    assert "compile worker ended with status 1" in done.stderr and "no room" in done.stderr


def test_a_worker_that_hangs_or_cannot_start_is_given_up(monkeypatch, caplog):
    runs = [SampleRun.of(sample_of(input_of(PROBLEM)), choose_solver(input_of(PROBLEM)))]
    monkeypatch.setattr(workers, "_LONGEST_WAIT", 0.1)
    for command in (sys.executable, "-c", "import time; time.sleep(600)"), (str(ROOT / "no-such-python"),):
        monkeypatch.setattr(workers, "_COMMAND", command)
        workers.compile_in_workers(runs)
    assert "timed out" in caplog.messages[0] and "no-such-python" in caplog.messages[1]


def test_a_shop_whose_kernels_are_cached_does_not_wait_for_another_that_compiles(monkeypatch):
    solve(PROBLEM, iterations=1)
    monkeypatch.setattr(warmup, "_prepared", set())
    with warmup._compiling:
        loading = threading.Thread(target=warmup.prepare, args=(input_of(PROBLEM),), daemon=True)
        loading.start()
        loading.join(120)
        assert warmup.is_prepared(input_of(PROBLEM))


ALL_LOADED = """
import sys
from pathlib import Path
from numba.core.dispatcher import Dispatcher
from rebatch.cli import main

assert not main(["compile"])
Dispatcher.compile = lambda self, _: sys.exit(f"{self.py_func.__name__} was left out")
for folder in sys.argv[1:]:
    assert not main(["solve", *map(str, sorted(Path(folder).iterdir())), "--iterations", "50"])
"""


def test_rebatch_compile_leaves_nothing_for_any_template(tmp_path):
    kinds = [path.stem for path in (ROOT / "cli" / "templates").glob("*.toml")]
    for kind in kinds:
        assert not main(["init", kind, str(tmp_path / kind)])
    assert len(kinds) >= 7
    assert "All solvers are ready" in python(ALL_LOADED, *(str(tmp_path / kind) for kind in kinds)).stderr
