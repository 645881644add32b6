"""Which folder may import which."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "schemas": set(),
    "engine": {"schemas"},
    "daemon": {"engine", "schemas"},
    "sim": {"schemas"},
    "sim/runner": {"daemon", "engine", "schemas"},
    "cli": {"daemon", "engine", "schemas", "sim"},
}


def imported(path):
    """The dotted names, with relative ones made absolute."""
    package = ["rebatch", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from ([*base, *(node.module.split(".") if node.module else []), alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", [name for name in MAY_IMPORT if "/" not in name])
def test_a_folder_imports_only_those_below_it(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        allowed = MAY_IMPORT.get(path.parent.relative_to(ROOT).as_posix(), MAY_IMPORT[folder]) | {folder}
        assert {name[1] for name in imported(path) if name[0] == "rebatch"} <= allowed, path


def test_the_engine_knows_nothing_of_the_network():
    outside = {name[0] for path in (ROOT / "engine").rglob("*.py") for name in imported(path)}
    assert "numpy" in outside and not outside & {"asyncio", "aiokafka", "aiohttp", "socket"}


def test_the_schemas_are_light():
    code = "import sys, rebatch.schemas; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pydantic" in loaded and not loaded & {"numpy", "numba", "aiokafka"}
