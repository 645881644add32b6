"""Pauses, holds, overtime and overlapping steps: a schedule that passes, and one change that breaks one rule."""

from rebatch.engine.planning_input import AssumedSetup, Hold, MachineStatus, Pinned
from tests.check.cases import OVEN, Case, begun, op, shifts, since
from tests.state.plant import DAY, sec


def test_only_the_rest_of_a_paused_step_is_planned():
    rest = {"paused": True, "done": 4}
    case = Case(op("a", 0, 6, **rest), jobs={"a": begun(**rest)})
    case.refuses("must take 360 s", op("a", 0, 10, **rest))
    case.refuses("listed as paused", op("a", 0, 6))
    Case(op("a", 0, 18, **rest), jobs={"a": begun(**rest)}, **OVEN).refuses("longest member", op("a", 0, 30, **rest))


def test_a_hold_keeps_work_back_from_its_step_on():
    first = op("l", 0, 10)
    case = Case(first, op("l", 30, 40, "N", step=2), jobs={"l": {"holds": (Hold(2, sec(30)),)}})
    case.refuses("the hold", first, op("l", 29, 39, "N", step=2))
    case.refuses("could start earlier", op("l", 20, 30), case.operations[1])


def test_an_order_on_hold_is_unscheduled_and_its_running_work_is_listed():
    running, held = op("l", 0, 10, status="running"), {"unscheduled": [{"order": "l", "reason": "on hold"}]}
    case = Case(running, op("a", 10, 20), jobs={"l": begun(running=since(0, 10)) | {"blocked": "on hold"}})
    case.refuses("must be unscheduled", valid=held)
    case.refuses("which is missing", op("a", 10, 20), valid=held, **held)
    case.refuses("unscheduled too", *case.operations, op("l", 10, 20, "N", step=2), valid=held, **held)
    case.refuses("overlaps", running, op("a", 0, 10, batch=1), valid=held, **held)


def test_an_earlier_step_that_still_runs_holds_its_machine():
    both = op("l", 0, 10, status="running"), op("l", 2, 12, "N", step=2, status="running")
    jobs = {"l": begun(2, since(2, 10, "N"), overlapping=((1, since(0, 10)),))}
    case = Case(*both, op("a", 10, 20), jobs=jobs, now=3)
    case.refuses("overlaps", *both, op("a", 3, 13))
    case.refuses("step 1, which is missing", both[1], op("a", 10, 20))


def test_overtime_opens_a_machine_and_downtime_still_wins():
    overtime, state = ((sec(60), sec(120)),), {"now": 55, **shifts("00:00", "01:00")}
    case = Case(op("a", 55, 65), stations={"M": MachineStatus(overtime=overtime)}, **state)
    case.refuses("must take 600 s", op("a", 55, DAY + 5))
    station = MachineStatus(overtime=overtime, outages=((sec(60), sec(70)),))
    Case(op("a", 55, 75), stations={"M": station}, **state).refuses("must take 600 s", op("a", 55, 65))


def test_only_the_setup_that_is_assumed_may_have_begun():
    state = {"stations": {"M": MachineStatus(assumed_setup=AssumedSetup((("b", 1, 1),), sec(0)))}, "now": 2}
    case = Case(op("b", 5, 15, setup=0), op("b2", 15, 25, batch=5), **state)
    case.refuses("in the past", op("b", 4, 14, setup=-1), op("b2", 14, 24, batch=4))
    case.refuses("in the past", op("b2", 5, 15, setup=0), op("b", 15, 25, batch=5))


def test_a_load_mate_that_is_awaited_stays_in_the_running_load():
    jobs = {"a": begun(running=since(0, 30)), "b": begun(running=since(1, 20, awaited=True))}
    running = op("a", 0, 30, status="running")
    case = Case(running, op("b", 1, 30, batch=0), jobs=jobs, now=1, **OVEN)
    case.refuses("the start that were reported", running, op("b", 30, 50))
    case.refuses("not running", running, op("b", 1, 30, batch=0, status="running"))


def test_a_pin_on_running_work_is_reported():
    jobs = {"a": begun(running=since(0, 10)) | {"unmet_pins": (Pinned(1, 1, "N", None),)}}
    warning = {"code": "pin_not_held", "message": "why", "order": "a", "lot": 1, "step": 1}
    Case(op("a", 0, 10, status="running"), jobs=jobs).refuses("no warning", valid={"warnings": [warning]})
