"""The specialist for one stage of parallel machines, alike or not, with set-ups."""

from ...core.traits import Traits
from ..protocol import Solver, lazily, not_for_makespan
from ..shop_rules import SETUPS


def _misfit(traits: Traits) -> str | None:
    if traits.steps > 1 or not traits.choices or traits.machines == 1:
        return "it needs routes of one step, with a choice of machines"
    return not_for_makespan(traits)


PARALLEL_MACHINES = Solver(
    name="parallel-machines",
    summary="Ruin and recreate: takes runs of orders out of a few queues, and puts each back where it adds least",
    fits="routes of one step with a choice of machines, under makespan",
    misfit=_misfit,
    start=lazily(__name__, ".search", "QueueSearch"),
    strength=8,
    compile=lazily(__name__, ".search", "compile_kernels"),
    supports=SETUPS | {"choices", "equal_lots"},
)
