"""The general solver: a local search over the plan itself, which fits every shop."""

from typing import Any

from ..protocol import Search, Solver


def start(instance: Any, plan: Any, rng: Any, parameters: Any = None, *, ties_only: bool = False) -> Search:
    from .search import GeneralSearch

    return GeneralSearch(instance, plan, rng, ties_only=ties_only)


GENERAL = Solver(
    name="general",
    summary="Dispatching rules, then annealing that moves operations and batches, changes machines and recuts lots",
    fits="every shop",
    misfit=lambda traits: None,
    start=start,
    strength=1,
)
SOLVERS = (GENERAL,)
