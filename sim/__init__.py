"""A simulated floor that plays workloads against the daemon. The names listed here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import SimulationError
    from .report import Report
    from .runner.local import simulate
    from .workload import Workload, load_workload

__all__ = ["Report", "SimulationError", "Workload", "load_workload", "simulate"]

# Imported when first used, so that reading a workload does not load the solvers.
_MODULES = {
    "Report": "report",
    "SimulationError": "errors",
    "Workload": "workload",
    "load_workload": "workload",
    "simulate": "runner.local",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
