"""The specialist for one machine with family set-ups."""

from ...core.traits import Traits
from ..protocol import Solver, lazily
from ..shop_rules import BATCHES, SETUPS


def not_one_machine(traits: Traits) -> str | None:
    if traits.machines > 1:
        return f"it plans one machine, and the shop has {traits.machines}"
    return "it plans routes of one step" if traits.steps > 1 else None


LINE = Solver(
    name="line",
    summary="Annealing, beam search guided by a Lagrangian relaxation, and dynamic programming for small problems",
    fits="one machine, any objective",
    misfit=not_one_machine,
    start=lazily(__name__, ".search", "LineSearch"),
    strength=10,
    compile=tuple(lazily(__name__, ".sample_calls", name) for name in ("compile_annealers", "compile_programmes")),
    supports=SETUPS | BATCHES | {"equal_lots", "hard_due"},
    uses_general=True,
)
