"""The specialist for flow lines on which no lot may wait between steps."""

from ...core.traits import Traits
from ..protocol import Solver, lazily, not_for_makespan
from ..shop_rules import SETUPS


def _not_a_no_wait_line(traits: Traits) -> str | None:
    if not (traits.flow_line and traits.no_wait):
        return "it needs a flow line on which each step's max_wait equals its min_wait"
    return not_for_makespan(traits)


NO_WAIT = Solver(
    name="no-wait",
    summary="Anneals the order of lots as an asymmetric travelling salesman's tour",
    fits="a flow line with no slack between steps, under makespan",
    misfit=_not_a_no_wait_line,
    start=lazily(__name__, ".search", "TourSearch"),
    strength=10,
    supports=SETUPS | {"min_waits", "max_waits", "no_wait"},
)
