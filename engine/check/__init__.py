"""The check that every schedule passes before it is published.

It is a second reading of the rules, in plain Python. It shares no code with the timetable, so that one mistake
cannot hide in both.
"""

from ...schemas import Schedule
from ..situation import Situation
from .freeze import check_freeze
from .lots import check_lots, check_precedence
from .machines import check_machines
from .rows import Violation, read_rows
from .running import check_begun_work
from .score import check_heading, check_score
from .steadiness import check_kept_batches, check_pins

__all__ = ["Violation", "check"]


def check(situation: Situation, schedule: Schedule) -> None:
    """Raise `Violation` at the first rule that the schedule breaks."""
    check_heading(situation, schedule)
    rows = read_rows(situation, schedule)
    check_lots(situation, rows)
    begun = check_begun_work(situation, rows)
    check_precedence(situation, rows, begun)
    setups = check_machines(situation, rows, begun)
    check_kept_batches(situation, rows, begun)
    check_pins(situation, schedule, rows)
    check_freeze(situation, rows)
    check_score(situation, schedule, rows, setups)
