"""Which folder and file may import which."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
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
# Within each of these folders, an entry may import only those before it.
ORDERS = {
    "engine": "columnar planning_input jit core check fallback encode construct solvers state search warmup output "
    "planning quotes scenarios experiments",
    "engine/solvers": "shop_rules protocol stepwise annealing general job_shop no_wait hybrid_flow parallel_machines "
    "single_machine oven_line papers",
    "daemon": "settings threads runtime telemetry bus records commit search_pool processing client board service http",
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


def entry_of(path, folder):
    return path.relative_to(ROOT / folder).parts[0].removesuffix(".py")


def files_imported(path):
    """Inside functions and for type checking too. A name of a package that is no module stands for its `__init__`."""
    for name in (name[1:] for name in imported(path) if name[0] == "rebatch"):
        places = (ROOT.joinpath(*name[:length]) for length in (len(name), len(name) - 1))
        files = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py"))
        found = next((file for file in files if file.is_file()), None)
        assert found, f"{path} imports {name}, which does not exist"
        yield found


@pytest.mark.parametrize("folder", ORDERS)
def test_an_entry_imports_only_those_before_it(folder):
    order, paths = [*ORDERS[folder].split(), "__init__"], sorted((ROOT / folder).rglob("*.py"))
    assert {entry_of(path, folder) for path in paths} <= set(order), "give each new entry its place in ORDERS"
    wrong = [
        f"{path.relative_to(ROOT)} imports {other.relative_to(ROOT)}"
        for path in paths
        for other in set(files_imported(path))
        if other in paths and order.index(entry_of(other, folder)) > order.index(entry_of(path, folder))
    ]
    assert not wrong


def test_no_files_import_each_other_in_a_circle():
    paths = [path for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")]
    graph = {path: set(files_imported(path)) - {path} for path in paths}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as circle:
        pytest.fail(" is imported by ".join(str(path.relative_to(ROOT)) for path in circle.args[1]))


def test_the_engine_knows_nothing_of_the_network():
    outside = {name[0] for path in (ROOT / "engine").rglob("*.py") for name in imported(path)}
    assert "numpy" in outside and not outside & {"asyncio", "aiokafka", "aiohttp", "socket"}


def test_the_schemas_are_light():
    code = "import sys, rebatch.schemas; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pydantic" in loaded and not loaded & {"numpy", "numba", "aiokafka"}
