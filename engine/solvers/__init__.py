"""The solvers by name, and the choice among them."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from ...schemas import Order, Shop
from ...schemas.base import explain, suggest
from ..core.traits import Traits
from ..encode.traits import traits_of
from . import general, hybrid_flow, job_shop, no_wait, oven_line, papers, parallel_machines, single_machine
from .protocol import Parameters, Solver

AUTO = "auto"
_SPECIALISTS = (
    single_machine.LINE,
    parallel_machines.PARALLEL_MACHINES,
    oven_line.OVEN_LINE,
    no_wait.NO_WAIT,
    hybrid_flow.HYBRID_FLOW,
    *job_shop.SOLVERS,
)
SOLVERS = {solver.name: solver for solver in (general.GENERAL, *_SPECIALISTS, *papers.SOLVERS)}
BUILT_IN = frozenset(SOLVERS)


class SolverMisfit(ValueError):
    """The solver that was named does not exist, does not fit the shop, or has no such parameters."""


def register(solver: Solver) -> None:
    """Make a solver of your own selectable by its name, in this process."""
    if solver.name == AUTO or SOLVERS.setdefault(solver.name, solver) is not solver:
        raise ValueError(f"There is a solver named {solver.name!r} already; choose another name")


def fitting(traits: Traits) -> list[Solver]:
    return [solver for solver in SOLVERS.values() if solver.refusal(traits) is None]


def _strongest(traits: Traits) -> Solver:
    """`general` plans under every rule, so it takes each shop that no specialist claims."""
    specialists = [] if traits.cautious else [solver for solver in SOLVERS.values() if solver.is_open_to_auto(traits)]
    return max([general.GENERAL, *specialists], key=lambda solver: solver.strength)


def select(name: str, given: Mapping[str, Any], traits: Traits) -> tuple[Solver, Parameters]:
    """The solver of this name, or the strongest for `auto`, with its parameters."""
    if name == AUTO:
        if given:
            raise SolverMisfit("Solver parameters need a named solver, since 'auto' chooses for itself")
        solver = _strongest(traits)
    elif name not in SOLVERS:
        raise SolverMisfit(f"Unknown solver {name!r}: {suggest(name, [AUTO, *SOLVERS])}")
    elif why := (solver := SOLVERS[name]).refusal(traits):
        others = ", ".join([AUTO, *(solver.name for solver in fitting(traits))])
        raise SolverMisfit(f"Solver {name!r} does not fit this shop: {why}. These do: {others}")
    try:
        return solver, solver.parameters.model_validate(dict(given))
    except ValidationError as error:
        raise SolverMisfit(f"Parameters of solver {name!r}: {explain(error)}") from None


def choose(shop: Shop, orders: Iterable[Order] = ()) -> Solver:
    """The solver that would plan this shop."""
    return select(shop.solver, shop.solver_parameters, traits_of(shop, orders))[0]


def solver_fault(shop: Shop, orders: Iterable[Order] = ()) -> str | None:
    try:
        choose(shop, orders)
    except SolverMisfit as misfit:
        return str(misfit)
    return None
