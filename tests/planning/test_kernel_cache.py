"""numba's own cache misses a change in a callee's file. Ours must not."""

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
