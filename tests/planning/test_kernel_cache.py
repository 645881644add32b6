"""Kernels are compiled ahead of a search, and cached until they or a callee in another file change."""

import shutil
import subprocess
import sys
from pathlib import Path

import rebatch.engine.kernel

CALLER = "from .kernel import kernel\nfrom .middle import twice\n\n@kernel\ndef answer():\n    return twice()\n"
MIDDLE = "from .kernel import inner\nfrom .leaf import one\n\n@inner\ndef twice():\n    return 2 * one()\n"
LEAF = "from .kernel import inline\n\n@inline\ndef one():\n    return {}\n"
RUN = "from engine.caller import answer; print(answer(), sum(answer.stats.cache_hits.values()))"


def test_a_kernel_is_cached_until_something_that_it_calls_changes(tmp_path):
    package = tmp_path / "engine"
    package.mkdir()
    for name in ("kernel.py", "linking.py"):
        shutil.copy(Path(rebatch.engine.kernel.__file__).with_name(name), package)
    for name, text in (("__init__", ""), ("caller", CALLER), ("middle", MIDDLE)):
        (package / f"{name}.py").write_text(text)

    def answer_and_hits(leaf):
        (package / "leaf.py").write_text(LEAF.format(leaf))
        return subprocess.check_output([sys.executable, "-B", "-c", RUN], cwd=tmp_path, text=True).split()

    assert [answer_and_hits(leaf) for leaf in (1, 1, 5)] == [["2", "0"], ["2", "1"], ["10", "0"]]


REVISIONS = """
import sys
from numba.core.dispatcher import Dispatcher
from benchmarks.job_shop_problems import plant
from benchmarks.line_problems import late_jobs
from benchmarks.oven_problems import basnet_line
from rebatch.engine import solve
from rebatch.engine.preparation import method_for, prepare
from rebatch.engine.situation import situation_of
from rebatch.engine.solvers import fitting
from rebatch.schemas import Problem

load = Dispatcher.compile
for problem in basnet_line(12, 3, 0), late_jobs(0, 20, 4, 0.6, 0.4), Problem.model_validate(plant(0, 8, 4, max_lots=2)):
    fewer = problem.model_copy(update={"orders": problem.orders[2:]})
    for solver in fitting(method_for(situation_of(problem)).traits):
        Dispatcher.compile = load
        prepare(situation_of(problem), method=method_for(situation_of(problem), solver.name))
        Dispatcher.compile = lambda self, _: sys.exit(f"{solver.name} needs {self.py_func.__name__} in its search")
        solve(problem, solver=solver.name, iterations=400, previous=solve(fewer, solver=solver.name, iterations=400))
        print(solver.name)
"""


def test_no_kernel_is_left_to_compile_within_a_budget():
    run = subprocess.run(
        [sys.executable, "-c", REVISIONS], cwd=Path(__file__).parents[2], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert {"oven-line", "basnet-beam", "line", "gasi", "job-shop", "chan", "general"} <= set(run.stdout.split())
