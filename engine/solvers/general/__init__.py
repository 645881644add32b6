"""The general solver: a local search over the plan itself, which fits every shop."""

from typing import Any

from ..protocol import Search, Solver, lazily


def start(instance: Any, plan: Any, rng: Any, parameters: Any = None, *, ties_only: bool = False) -> Search:
    from .search import GeneralSearch

    return GeneralSearch(instance, plan, rng, ties_only=ties_only)


GENERAL = Solver(
    name="general",
    summary="Dispatching, then annealing in sweeps through time; recuts lots",
    fits="every shop",
    misfit=lambda traits: None,
    start=start,
    strength=1,
    compile=(lazily(__name__, ".search", "compile_sweeps"), lazily(__name__, ".search", "compile_exact")),
)
SOLVERS = (GENERAL,)
