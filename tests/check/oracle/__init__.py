"""The check in plain Python, against which the one in numpy is tested.

It knows the rules for machines, ovens, lots, batches, calendars, running work, pins and the freeze. It does not know
crews, tools, attributes, links, waits, pauses or holds.
"""

from rebatch.engine.planning_input import PlanningInput
from rebatch.schemas import Schedule

from .freeze import check_freeze
from .lots import check_lots, check_precedence
from .machines import check_machines
from .rows import Violation, read_rows
from .running import check_begun_work
from .score import check_heading, check_score
from .steadiness import check_kept_batches, check_pins

__all__ = ["Violation", "check"]


def check(planning_input: PlanningInput, schedule: Schedule) -> None:
    """Raise `Violation` at the first rule that the schedule breaks."""
    check_heading(planning_input, schedule)
    rows = read_rows(planning_input, schedule)
    check_lots(planning_input, rows)
    begun = check_begun_work(planning_input, rows)
    check_precedence(planning_input, rows, begun)
    setups = check_machines(planning_input, rows, begun)
    check_kept_batches(planning_input, rows, begun)
    check_pins(planning_input, schedule, rows)
    check_freeze(planning_input, rows)
    check_score(planning_input, schedule, rows, setups)
