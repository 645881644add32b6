"""The specialist for lines of ovens, and for permutation flow shops."""

from ...core.traits import Traits
from ..protocol import Solver, lazily
from ..shop_rules import BASIC_RULES


def _not_an_oven_line(traits: Traits) -> str | None:
    if traits.keep_batches and traits.ovens:
        return None
    if traits.ovens == traits.machines and traits.flow_line and traits.steps <= 1:
        return None
    if traits.keep_batches and traits.machines > 1 and not traits.setup_every_batch:
        return None
    return "it needs a line of ovens with keep_batches, or a single oven" if traits.ovens else "the shop has no oven"


OVEN_LINE = Solver(
    name="oven-line",
    summary="Anneals loads and their order together; NEH and iterated greedy where each load is one order",
    fits="a line under keep_batches, or a single oven",
    misfit=_not_an_oven_line,
    start=lazily(__name__, ".search", "start_search"),
    strength=10,
    compile=lazily(__name__, ".search", "compile_searches"),
    supports=BASIC_RULES,
)
