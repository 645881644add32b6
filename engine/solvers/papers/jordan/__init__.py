"""Jordan: batch sequencing by a genetic algorithm."""

from ....core.traits import Traits
from ...protocol import Solver, lazily
from ...shop_rules import BATCHES
from .parameters import GabspParameters


def _misfit(traits: Traits) -> str | None:
    in_line = traits.flow_line and traits.steps in (0, traits.machines)
    faults = (
        (traits.machines > 2, f"it plans one machine or two, and the shop has {traits.machines}"),
        (not in_line, "it needs every route to pass each machine once, in the same order"),
        (traits.objective != "cost", f"it needs the objective cost, not {traits.objective}"),
        (not traits.hard_due, "it needs hard_due = true"),
        (not traits.setup_every_batch, "it needs setup_every_batch = true"),
    )
    return next((why for is_so, why in faults if is_so), None)


SOLVERS = (
    Solver(
        name="gabsp",
        summary="Jordan's genetic algorithm over batches, each string scheduled backwards from its deadlines",
        fits="one machine or two in line, cost, hard_due, setup_every_batch",
        misfit=_misfit,
        start=lazily(__name__, ".search", "Gabsp"),
        parameters=GabspParameters,
        compile=lazily(__name__, ".search", "compile_kernels"),
        supports=BATCHES | {"setups", "step_setups", "equal_lots", "hard_due"},
        uses_general=True,
    ),
)
