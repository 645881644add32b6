"""Solvers for one machine with family set-ups, and for two such machines in line."""

from functools import partial

from ...core.traits import Traits
from ..papers.crauwels.parameters import (
    AnnealingParameters,
    DescentParameters,
    GabspParameters,
    GeneticParameters,
    TabuParameters,
)
from ..protocol import Parameters, Solver, lazily

_LATE_ORDERS = "one machine, late_orders"
_lazily = partial(lazily, __name__)


def _first_fault(*faults: tuple[object, str]) -> str | None:
    return next((why for holds, why in faults if holds), None)


def _not_one_machine(traits: Traits) -> str | None:
    return _first_fault(
        (traits.machines > 1, f"it plans one machine, and the shop has {traits.machines}"),
        (traits.ovens, "it does not plan ovens"),
        (traits.steps > 1, "it plans routes of one step"),
        (traits.choices, "it does not choose among the ways to do a step"),
        (traits.splits, "it does not split orders, and max_lots is above 1"),
        (traits.keep_batches, "it does not plan under keep_batches"),
    )


def _not_crauwels(traits: Traits) -> str | None:
    return _not_one_machine(traits) or _first_fault(
        (traits.objective != "late_orders", f"it needs the objective late_orders, not {traits.objective}"),
        (traits.hard_due, "it lets orders be late, which hard_due forbids"),
        (traits.setup_every_batch, "it does not plan under setup_every_batch"),
    )


def _not_jordan(traits: Traits) -> str | None:
    in_line = traits.flow_line and traits.steps in (0, traits.machines)
    return _first_fault(
        (traits.machines > 2, f"it plans one machine or two, and the shop has {traits.machines}"),
        (traits.ovens, "it does not plan ovens"),
        (not in_line, "it needs every route to pass each machine once, in the same order"),
        (traits.objective != "cost", f"it needs the objective cost, not {traits.objective}"),
        (not traits.hard_due, "it needs hard_due = true"),
        (not traits.setup_every_batch, "it needs setup_every_batch = true"),
        (traits.sequence_setups, "it needs set-ups that do not depend on the previous family"),
        (traits.splits, "it does not split orders, and max_lots is above 1"),
        (traits.keep_batches, "it does not plan under keep_batches"),
    )


def _crauwels(name: str, summary: str, search: str, parameters: type[Parameters]) -> Solver:
    start, compile_kernels = _lazily("..papers.crauwels.search", search), _lazily(".compiling", name)
    return Solver(name, summary, _LATE_ORDERS, _not_crauwels, start, parameters, compile=compile_kernels)


SOLVERS = (
    Solver(
        name="line",
        summary="Annealing, beams guided by prices on time, and dynamic programming that proves small problems",
        fits="one machine, any objective",
        misfit=_not_one_machine,
        start=_lazily(".search", "LineSearch"),
        strength=10,
        compile=_lazily(".compiling", "line"),
    ),
    _crauwels("descent", "Crauwels' multi-start descent", "Descent", DescentParameters),
    _crauwels("annealing", "Crauwels' simulated annealing", "Annealing", AnnealingParameters),
    _crauwels("tabu", "Crauwels' tabu search", "TabuSearch", TabuParameters),
    _crauwels(
        "gasi", "Crauwels' genetic algorithm: GASI, or by parameters GA, GAS and GASL", "Genetic", GeneticParameters
    ),
    Solver(
        name="gabsp",
        summary="Jordan's genetic algorithm over batches, each string scheduled backwards from its deadlines",
        fits="one machine or two in line, cost, hard_due, setup_every_batch",
        misfit=_not_jordan,
        start=_lazily("..papers.jordan.search", "Gabsp"),
        parameters=GabspParameters,
        compile=_lazily(".compiling", "gabsp"),
    ),
)
