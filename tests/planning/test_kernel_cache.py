"""Kernels are cached until they or a callee change, and no fault of the cache or of numba stops them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rebatch.engine.jit

CALLER = """
from typing import NamedTuple
from .jit.kernel import kernel
from . import parts
from .parts import twice

class Pair(NamedTuple):
    {fields[0]}: int
    {fields[1]}: int

@kernel
def answer(pair):
    return twice() + parts.OFFSET + pair.a
"""
PARTS = "from .middle import twice\nOFFSET = {offset}\n# {comment}\n"
MIDDLE = """
from ..jit.kernel import subkernel
from .leaf import one

@subkernel
def twice():
    return 2 * one()
"""
LEAF = "from ..jit.kernel import inline\n\n@inline\ndef one():\n    return {leaf}\n"
RUN = "from engine.caller import *; print(answer(Pair(100, 200)), sum(answer.stats.cache_hits.values()))"
FILES = {"caller": CALLER, "parts/__init__": PARTS, "parts/middle": MIDDLE, "parts/leaf": LEAF}
FIRST = {"leaf": 1, "offset": 0, "fields": "ab", "comment": ""}


def run(folder, before="", **change):
    """The answer and the cache hits of a kernel whose callee is reached through a package that re-exports it."""
    package = folder / "engine"
    jit = Path(rebatch.engine.jit.__file__).parent
    shutil.copytree(jit, package / "jit", ignore=shutil.ignore_patterns("__py*"), dirs_exist_ok=True)
    (package / "parts").mkdir(exist_ok=True)
    for name, text in FILES.items():
        (package / f"{name}.py").write_text(text.format(**FIRST | change))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", f"{before}\n{RUN}"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return *map(int, done.stdout.split()), done.stderr


def test_a_kernel_is_cached_until_something_that_it_reads_changes(tmp_path):
    assert run(tmp_path) == (102, 0, "")
    assert run(tmp_path, comment="new") == (102, 1, "")
    assert run(tmp_path, leaf=5) == (110, 0, "")
    assert run(tmp_path, offset=7) == (109, 0, "")
    assert run(tmp_path, fields="ba") == (202, 0, "")


def test_a_damaged_file_is_compiled_again_and_replaced(tmp_path):
    run(tmp_path)
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    for damaged in b"", whole[:1000] + bytes(500) + whole[1500:]:
        file.write_bytes(damaged)
        assert run(tmp_path) == (102, 0, "")
    assert run(tmp_path) == (102, 1, "")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_full_disk_costs_only_the_caching(tmp_path):
    answer, _, said = run(tmp_path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))")
    assert answer == 102 and "cannot be cached" in said
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("surprise", "reason"),
    [
        ("import numba; numba.version_info = numba.version_info._replace(short=(9, 9))", "has not been tried"),
        ("import numba.core.registry as registry; del registry.CPUDispatcher", "CPUDispatcher"),
    ],
)
def test_stock_numba_steps_in_where_its_private_parts_are_not_as_expected(tmp_path, surprise, reason):
    answer, _, said = run(tmp_path, surprise)
    assert answer == 102 and "stock compiler" in said and reason in said
    assert run(tmp_path, surprise, leaf=5)[:2] == (110, 0)
