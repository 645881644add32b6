"""Which solver searches a shop."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..core.traits import Traits
from ..encode.traits import traits_of_input
from ..planning_input import PlanningInput
from ..solvers import AUTO, SolverMisfit, select
from ..solvers.protocol import Parameters, Solver


class SolverChoice(NamedTuple):
    """How a planning input is to be searched."""

    solver: Solver
    parameters: Parameters
    traits: Traits
    then_general: bool
    misfit: str | None = None
    """Why the shop's own solver was passed over."""


def choose_solver(
    planning_input: PlanningInput, name: str | None = None, given: Mapping[str, Any] | None = None
) -> SolverChoice:
    """The shop's solver, or the one named. An order that the shop's does not fit must not leave it without a plan."""
    shop = planning_input.shop
    traits = traits_of_input(planning_input)
    own = shop.solver_parameters if name in (None, shop.solver) else {}
    try:
        return SolverChoice(
            *select(name or shop.solver, {**own, **(given or {})}, traits), traits, (name or shop.solver) == AUTO
        )
    except SolverMisfit as misfit:
        if name is not None:
            raise
        return SolverChoice(*select(AUTO, {}, traits), traits, True, str(misfit))
