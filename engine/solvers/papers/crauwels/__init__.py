"""Crauwels, Potts and Van Wassenhove: late orders on one machine with family set-ups."""

from ....core.traits import Traits
from ...protocol import Parameters, Solver, lazily
from ...shop_rules import SETUPS
from ...single_machine import not_one_machine
from .parameters import AnnealingParameters, DescentParameters, GeneticParameters, TabuParameters


def _misfit(traits: Traits) -> str | None:
    other = traits.objective != "late_orders"
    return not_one_machine(traits) or (f"it needs the objective late_orders, not {traits.objective}" if other else None)


def _method(name: str, summary: str, search: str, parameters: type[Parameters]) -> Solver:
    start = lazily(__name__, ".search", search)
    return Solver(
        name=name,
        summary=summary,
        fits="one machine, late_orders",
        misfit=_misfit,
        start=start,
        parameters=parameters,
        compile=lambda *arguments: lazily(__name__, ".search", "compile_kernels")(start, *arguments),
        supports=SETUPS | {"equal_lots", "batch_availability"},
    )


SOLVERS = (
    _method("descent", "Crauwels' multi-start descent", "Descent", DescentParameters),
    _method("annealing", "Crauwels' simulated annealing", "Annealing", AnnealingParameters),
    _method("tabu", "Crauwels' tabu search", "Tabu", TabuParameters),
    _method(
        "gasi", "Crauwels' genetic algorithm: GASI, or by parameters GA, GAS and GASL", "Genetic", GeneticParameters
    ),
)
