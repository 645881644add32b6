"""The check that every schedule passes before it is published.

It is a second reading of the rules, in numpy. It reads the shop's own description and shares no code with the
timetable, so that one mistake cannot hide in both.
"""

from ...schemas import Schedule
from ..columnar import ColumnarSchedule
from ..planning_input import PlanningInput
from .crews_and_tools import check_crews, check_tools
from .freeze import check_freeze
from .kept_batches import check_kept_batches
from .lots import check_lots
from .machines import check_machines, check_prompt_starts
from .pins import check_pins
from .precedence import check_max_waits, check_precedence
from .queues import Queues
from .rows import Rows, Violation
from .running import check_begun_work
from .score import check_heading, check_score
from .setups import check_setups
from .ways import read_ways

__all__ = ["Violation", "check"]


def check(planning_input: PlanningInput, schedule: Schedule | ColumnarSchedule, *, allow_idle: bool = False) -> None:
    """Raise `Violation` at the first rule that the schedule breaks.

    Needless waiting is one, except with `allow_idle`, which is for the schedules of other planners.
    """
    schedule = ColumnarSchedule.of(schedule)
    check_heading(planning_input, schedule)
    rows = Rows(planning_input, schedule)
    ways = read_ways(rows)
    lots = check_lots(rows)
    queues = Queues(rows, ways)
    begun = check_begun_work(rows, ways, queues)
    arrivals = check_precedence(rows, lots, queues, begun)
    check_max_waits(schedule, rows, arrivals)
    check_machines(rows, ways, queues, begun)
    setups = check_setups(rows, ways, queues, begun)
    if not allow_idle:
        check_prompt_starts(rows, ways, queues, begun, arrivals, setups)
    check_tools(rows, queues, begun)
    check_crews(rows, ways, queues, begun)
    check_kept_batches(rows, queues, begun)
    check_pins(schedule, rows)
    check_freeze(rows, ways, queues)
    check_score(schedule, rows, lots, arrivals, setups)
