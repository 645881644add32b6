"""Each case is a schedule written by hand that passes, and one change to it that breaks one rule."""

from datetime import timedelta

import pytest

from rebatch.engine.check import Violation, check
from rebatch.engine.planning_input import MachineStatus, Pinned
from tests.check.cases import BAKED, BATCHES, EITHER, FAMILIES, OVEN, Case, begun, family, op, shifts, since
from tests.state.plant import DAY, START, at, minutes, sec


def test_heading():
    case = Case(op("a", 0, 10))
    case.refuses("revision", revision=2)
    case.refuses("shop", shop="other")
    case.refuses("time", time=at(1))


def test_every_open_order_is_scheduled_or_listed():
    case, listed = Case(op("a", 0, 10), op("a2", 10, 20)), [{"order": "a2", "reason": "why"}]
    case.refuses("hold 0 units, not 10", op("a", 0, 10))
    case.refuses("unscheduled too", unscheduled=listed)
    case.refuses("not open", *case.operations, op("a3", 20, 30))
    case.refuses("twice", op("a", 0, 10), unscheduled=listed * 2)
    case.refuses("no reason", op("a", 0, 10), unscheduled=[{"order": "a2", "reason": ""}])
    case.planning_input.jobs[1] = case.planning_input.jobs[1]._replace(fault="why")
    case.operations = case.operations[:1]
    case.refuses("does not fit", op("a", 0, 10), op("a2", 10, 20), valid={"unscheduled": listed})


def test_routes():
    first = op("l", 0, 10)
    case = Case(first, op("l", 10, 20, "N", step=2))
    case.refuses("each of steps 1 to 2", first)
    case.refuses("each of steps 1 to 2", first, op("l", 10, 20))
    case.refuses("no such step", first, op("l", 10, 20, "N", step=3))
    case.refuses("cannot run the step", first, op("l", 10, 20, step=2))
    case.refuses("before its lot is available", first, op("l", 9, 19, "N", step=2))
    case.refuses("holds 10 units", first, op("l", 10, 19, "N", step=2, quantity=9))
    case.refuses("must take 600 s", first, op("l", 10, 19, "N", step=2))
    case.refuses("could start earlier", first, op("l", 11, 21, "N", step=2))
    with pytest.raises(Violation, match="order of start"):
        check(
            case.planning_input, case.schedule(case.operations).model_copy(update={"operations": case.operations[::-1]})
        )


def test_groups():
    machines = [{"id": "M", "group": "G"}, {"id": "N"}]
    Case(op("a", 0, 10), machines=machines, families=[family("A", "G")]).refuses("cannot run", op("a", 0, 10, "N"))


def test_durations_are_rounded_up():
    route = [{"machine": "M", "unit_seconds": 5.91}]
    Case(op("a", 0, 1), terms={"a": {"route": route}}).refuses("must take 60 s", op("a", 0, 59 / 60))


def test_steps_of_no_length_hold_no_machine():
    terms = {"a2": {"route": [{"machine": "M"}], "release": at(5)}}
    case = Case(op("a", 0, 10), op("a2", 5, 5), terms=terms)
    case.refuses("takes no time", op("a", 0, 10), op("a2", 5, 6))
    case.refuses("could start earlier", op("a", 0, 10), op("a2", 10, 10))


def test_now_and_release():
    Case(op("a", 5, 15), now=5).refuses("in the past", op("a", 4, 14))
    Case(op("a", 5, 15), terms={"a": {"release": at(5)}}).refuses("before its release", op("a", 4, 14))


def test_one_thing_at_a_time():
    case = Case(op("a", 0, 10), op("a2", 10, 20))
    case.refuses("overlaps", op("a", 0, 10), op("a2", 9, 19))
    case.refuses("overlaps", op("a", 0, 10), op("a2", 9, 19, batch=0))


def test_setups():
    first = op("a", 0, 10)
    case = Case(first, op("b", 15, 25, setup=10), op("b2", 25, 35, batch=15))
    case.refuses("needs a set-up of 300 s", first, op("b", 10, 20), op("b2", 20, 30))
    case.refuses("must take 300 s", first, op("b", 14, 24, setup=10), op("b2", 24, 34))
    case.refuses("overlaps the work before", first, op("b", 14, 24, setup=9), op("b2", 24, 34))
    case.refuses("needs none", first, op("b", 15, 25, setup=10), op("b2", 30, 40, setup=25))
    case.refuses("only a batch's first", first, op("b", 15, 25, setup=10), op("b2", 30, 40, batch=15, setup=25))
    case.refuses("mixes families", first, op("b", 10, 20, batch=0), op("b2", 20, 30))
    case.refuses("interrupted", op("b", 5, 15, setup=0), op("a", 15, 25), op("b2", 30, 40, batch=5, setup=25))
    Case(op("b", 5, 15, setup=0)).refuses("starts in the past", op("b", 4, 14, setup=-1))


def test_a_setup_may_come_before_the_material():
    case = Case(op("b", 20, 30, setup=15), terms={"b": {"release": at(20)}})
    case.refuses("could start earlier", op("b", 25, 35, setup=20))


def test_setups_by_previous_family_and_by_step():
    shop = {
        "machines": [{"id": "M", "family": "A"}],
        "families": [family("A", "M"), family("B", "M", setup=5, setup_from={"A": 120})],
    }
    Case(op("b", 2, 12, setup=0), **shop).refuses("must take 120 s", op("b", 5, 15, setup=0))
    terms = {"b": {"route": [{"machine": "M", "unit_seconds": 60, "setup": 420}]}}
    Case(op("b", 7, 17, setup=0), terms=terms, **shop).refuses("must take 420 s", op("b", 2, 12, setup=0))


def test_setup_every_batch():
    first, terms = op("b", 5, 15, setup=0), {"b2": {"release": at(17)}}
    case = Case(first, op("b2", 20, 30, setup=15), terms=terms, **BATCHES)
    case.refuses("needs a set-up", first, op("b2", 17, 27))
    case.refuses("gap inside its batch", first, op("b2", 17, 27, batch=5))
    case = Case(op("b", 7, 17, setup=2), op("b2", 17, 27, batch=7), terms=terms, **BATCHES)
    case.refuses("could start earlier", op("b", 8, 18, setup=3), op("b2", 18, 28, batch=8))


def test_only_a_begun_batch_goes_on_with_no_setup():
    running, state = op("b", 0, 10, status="running"), {"jobs": {"b": begun(running=since(0, 10))}, **BATCHES}
    state["stations"] = {"M": MachineStatus("B")}
    case = Case(running, op("b2", 10, 20, batch=0), **state)
    case.refuses("needs a set-up", running, op("b2", 11, 21, batch=0))
    case = Case(running, op("b2", 15, 25, setup=10), availability="batch", **state)
    case.refuses("needs a set-up", running, op("b2", 10, 20, batch=0))


def test_batch_availability():
    cut = op("l", 0, 10), op("l2", 10, 20, batch=0)
    case = Case(*cut, op("l", 20, 30, "N", step=2), op("l2", 30, 40, "N", step=2), availability="batch", **BATCHES)
    case.refuses("before its lot is available", *cut, op("l", 10, 20, "N", step=2), op("l2", 20, 30, "N", step=2))


def test_a_begun_batch_keeps_its_members_under_batch_availability():
    running, rest = op("b", 0, 10, status="running"), op("b2", 10, 20, batch=0)
    state = {
        "jobs": {"b": begun(running=since(0, 10))},
        "stations": {"M": MachineStatus("B", batch_rest=(("b2", 1, 1),))},
    }
    case = Case(running, rest, op("b3", 25, 35, setup=20), availability="batch", **state, **BATCHES)
    case.refuses("no new members", running, rest, op("b3", 20, 30, batch=0))
    case.refuses("must follow in it", running, op("b2", 15, 25, setup=10), op("b3", 25, 35, batch=15))


def test_finished_members_wait_for_their_batch():
    jobs = {"l": begun(step=2), "l2": begun(running=since(0, 10))}
    stations, running = {"M": MachineStatus("L", batch_done=(("l", 1),))}, op("l2", 0, 10, status="running")
    later = op("l2", 20, 30, "N", step=2)
    case = Case(
        running, op("l", 10, 20, "N", step=2), later, jobs=jobs, stations=stations, availability="batch", **BATCHES
    )
    case.refuses("before its lot is available", running, op("l", 0, 10, "N", step=2), later)


def test_keep_batches():
    shop, cut = {"keep_batches": True, "families": FAMILIES[2:]}, (op("l", 0, 10), op("l2", 10, 20))
    kept = (*cut, op("l", 10, 20, "N", step=2), op("l2", 20, 30, "N", step=2))
    case = Case(*kept, **shop)
    case.refuses("must not change", *cut, op("l2", 20, 30, "N", step=2), op("l", 30, 40, "N", step=2))
    case.refuses("must not change", *kept[:3], op("l2", 20, 30, "N", step=2, batch=10))
    first, second = op("l", 0, 10, "N", step=2), op("l2", 10, 20, "N", step=2)
    case = Case(first, second, jobs={"l": begun(2, load=1), "l2": begun(2, load=2)}, **shop)
    case.refuses("overtaken", op("l2", 0, 10, "N", step=2), op("l", 10, 20, "N", step=2))
    case.refuses("no new members", first, op("l2", 10, 20, "N", step=2, batch=0))
    together = op("l2", 10, 20, "N", step=2, batch=0)
    case = Case(first, together, jobs={"l": begun(2, load=1), "l2": begun(2, load=1)}, **shop)
    case.refuses("stays together", first, second)


def test_ovens():
    load = op("a", 0, 30), op("b", 0, 30)
    case = Case(*load, op("b2", 30, 50), **OVEN)
    case.refuses("overfull", *load, op("b2", 0, 30))
    case.refuses("longest member", load[0], op("b", 0, 20), op("b2", 30, 50))
    case.refuses("starts together", load[0], op("b", 5, 30, batch=0), op("b2", 30, 50))
    case.refuses("overlaps", *load, op("b2", 25, 45))
    case.refuses("could start earlier", *load, op("b2", 31, 51))
    Case(op("a", 0, 30), op("b", 30, 50), terms={"a": {"unit_size": 1.5}}, **OVEN).refuses("overfull", *load)
    apart = OVEN | {"machines": [{"id": "M", "capacity": 20, "mix_families": False}]}
    Case(op("a", 0, 30), op("b", 30, 50), **apart).refuses("mixes families", *load)


def test_an_oven_run_needs_no_pause():
    case = Case(op("a", 25, 55), stations={"M": MachineStatus(outages=((sec(20), sec(25)),))}, **OVEN)
    case.refuses("no pause", op("a", 0, 30))


def test_a_running_load_ends_together_and_takes_no_more():
    jobs = {"a": begun(running=since(0, 30)), "b": begun(running=since(1, 20))}
    load = op("a", 0, 30, status="running"), op("b", 1, 30, batch=0, status="running")
    case = Case(*load, op("b2", 30, 50), now=2, jobs=jobs, **OVEN)
    case.refuses("takes no more", *load, op("b2", 2, 22, batch=0))
    case.refuses("expected", load[0], op("b", 1, 21, batch=0, status="running"), op("b2", 30, 50))


def lots(*sizes):
    return [op("a", sum(sizes[:n]), sum(sizes[: n + 1]), lot=n + 1, quantity=size) for n, size in enumerate(sizes)]


def test_lots():
    case = Case(*lots(3, 7), max_lots=2, min_lot=3)
    case.refuses("hold 9 units", *lots(3, 6))
    case.refuses("max_lots", *lots(3, 3, 4))
    case.refuses("min_lot", *lots(2, 8))
    case = Case(*lots(3, 4, 3), max_lots=3, equal_lots=True)
    case.refuses("not equal", *lots(4, 4, 2))
    case.refuses("not equal", *lots(4, 6))


def test_begun_lots_keep_their_numbers_and_sizes():
    case = Case(op("l", 0, 10, "N", step=2), jobs={"l": begun(step=2)})
    case.refuses("is missing", op("l", 0, 10, "N", step=2, lot=2))
    case.refuses("holds 10 units", op("l", 0, 9, "N", step=2, quantity=9))
    case.refuses("steps 2 to 2", op("l", 0, 10), op("l", 10, 20, "N", step=2))
    Case(op("a", 0, 10, lot=2), jobs={"a": {"taken": {1}}}).refuses("not free", op("a", 0, 10))


def test_work_and_setups_pause_over_closed_time():
    case = Case(op("a", 55, DAY + 5), now=55, **shifts("00:00", "01:00"))
    case.refuses("must take 600 s", op("a", 55, 65))
    case = Case(op("b", DAY + 3, DAY + 13, setup=58), now=58, **shifts("00:00", "01:00"))
    case.refuses("must take 300 s", op("b", DAY, DAY + 10, setup=58))
    case = Case(op("a", 2 * DAY, 2 * DAY + 10), now=70, **shifts("00:00", "01:00", closed=["2027-01-05"]))
    case.refuses("closed or down", op("a", DAY, DAY + 10))


def test_a_night_shift_is_an_hour_shorter_when_the_clocks_go_forward():
    night = minutes(START.replace(month=3, day=27) + timedelta(hours=21))  # 22:00 in Berlin
    state = {"now": night, "terms": {"a": {"quantity": 450}}, "timezone": "Europe/Berlin", **shifts("22:00", "06:00")}
    case = Case(op("a", night, night + 23 * 60 + 30, quantity=450), **state)
    case.refuses("open time", op("a", night, night + 450, quantity=450))


def test_running_work():
    state = {"now": 5, "jobs": {"a": begun(running=since(0, 10))}}
    running = op("a", 0, 10, status="running")
    case = Case(running, op("a2", 10, 20), **state)
    case.refuses("it is running", op("a", 5, 15), op("a2", 15, 25))
    case.refuses("not running", running, op("a2", 5, 15, status="running"))
    case.refuses("keep the machine", op("a", 0, 10, "N", status="running"), op("a2", 10, 20))
    case.refuses("overlaps", running, op("a2", 5, 15))
    case = Case(op("a", 0, 14, status="running"), stations={"M": MachineStatus(outages=((sec(3), sec(7)),))}, **state)
    case.refuses("-240 s", running)
    Case(op("a", 0, 25, status="running"), **state | {"now": 25}).refuses("expected", running)


def test_cancelled_work_and_a_running_setup_hold_the_machine():
    Case(op("a", 10, 20), stations={"M": MachineStatus("A", orphan_runs=(since(0, 10),))}).refuses(
        "overlaps", op("a", 0, 10)
    )
    case = Case(op("b", 5, 15), now=2, stations={"M": MachineStatus("B", since(0, 5))}, **BATCHES)
    case.refuses("overlaps", op("b", 2, 12))
    case.refuses("needs none", op("b", 10, 20, setup=5))


def test_pins():
    case = Case(op("a", 30, 40, "N"), jobs={"a": {"pins": (Pinned(1, 1, "N", sec(30)),)}}, families=EITHER)
    warning = {"code": "pin_not_held", "message": "why", "order": "a", "lot": 1, "step": 1}
    case.refuses("no warning", op("a", 30, 40))
    case.refuses("no warning", op("a", 31, 41, "N"))
    case.refuses("is held", warnings=[warning])
    check(case.planning_input, case.schedule([op("a", 31, 41)], warnings=[warning]))


def test_freeze():
    def frozen(*place, **more):
        return op(*place, frozen=True, **more)

    previous = op("a", 0, 10), op("a2", 10, 20), op("a3", 20, 30)
    state = {"previous": previous, "freeze": 900, "families": EITHER, "max_lots": 2}
    first, second, free = frozen("a", 0, 10), frozen("a2", 10, 20), op("a3", 0, 10, "N")
    case = Case(first, second, free, **state)
    case.refuses("keep its machine", first, frozen("a2", 0, 10, "N"), op("a3", 10, 20))
    case.refuses("keep its place", frozen("a2", 0, 10), frozen("a", 10, 20), free)
    case.refuses("keep its place", first, op("a3", 10, 20), frozen("a2", 20, 30))
    case.refuses("was freed", first, op("a2", 0, 10, "N"), op("a3", 10, 20))
    case.refuses("keeps its size", first, frozen("a2", 10, 15, quantity=5), op("a2", 15, 20, lot=2, quantity=5), free)
    case.refuses("not to start within the freeze", first, second, frozen("a3", 20, 30))


def test_a_frozen_lot_is_cut_again_only_if_it_no_longer_fits():
    state = {"previous": [op("a", 0, 30)], "freeze": 900, "max_lots": 2, "families": BAKED}
    halves = op("a", 0, 30, quantity=5, frozen=True), op("a", 30, 60, quantity=5, lot=2)
    Case(op("a", 0, 30, frozen=True), machines=[{"id": "M", "capacity": 10}], **state).refuses("its size", *halves)
    case = Case(*halves, machines=[{"id": "M", "capacity": 9}], **state)
    check(case.planning_input, case.schedule(halves))


def test_a_violation_names_its_order():
    case = Case(op("a", 0, 10), op("a2", 10, 20))
    with pytest.raises(Violation) as refusal:
        check(case.planning_input, case.schedule([op("a", 0, 10), op("a2", 9, 19)]))
    assert refusal.value.order == "a2"


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("late_orders", 3),
        ("tardiness", 3 * 0.25),
        ("makespan", 1500),
        # Ten units are 15 minutes late at 4, ten are 50 minutes early at 6, and a set-up costs 7 and 5 minutes at 12.
        ("cost", 2 * (10 + 50) + 3 * (7 + 1)),
    ],
)
def test_the_value_of_each_objective(objective, value):
    terms = {"a": {"due": at(60), "earliness_cost": 6}, "b": {"due": at(10), "weight": 3, "tardiness_cost": 4}}
    shop = {"penalty_weight": 2, "setup_weight": 3, "machines": [{"id": "M", "setup_cost_per_hour": 12}]}
    shop["families"] = [family("A", "M"), family("B", "M", setup=5, setup_cost=7)]
    case = Case(op("a", 0, 10), op("b", 15, 25, setup=10), terms=terms, objective=objective, value=value, **shop)
    case.refuses("value is", score={"objective": objective, "value": value - 0.01})
    case.refuses("value is", score={"objective": objective, "value": value + 0.01})
    case.refuses("bound", score={"objective": objective, "value": value, "bound": value + 0.01})


def test_waiting_is_paid_from_the_end_of_the_step_before():
    state = {"terms": {"l": {"waiting_cost": 6}}, "objective": "cost"}
    Case(op("l", 0, 10), op("l", 12, 22, "N", step=2), value=2, **state).refuses(
        "value is", op("l", 0, 10), op("l", 13, 23, "N", step=2)
    )
    case = Case(op("l", 0, 10, "N", step=2), jobs={"l": begun(2, previous_end=sec(-7))}, value=7, **state)
    case.refuses("value is", score={"objective": "cost", "value": 0})


def test_outcomes_and_changes():
    case = Case(op("a", 0, 10), terms={"a": {"due": at(4)}}, value=0.1)
    case.refuses("each scheduled order", orders=[])
    case.refuses("completion or lateness", orders=[{"id": "a", "completion": at(9), "late_seconds": 360}])
    case.refuses("completion or lateness", orders=[{"id": "a", "completion": at(10)}])
    case.refuses("newly_late", changes={})
    case.refuses("recovered", changes={"newly_late": ["a"], "recovered": ["a"]})


def test_a_missed_hard_due_date_is_reported():
    case = Case(op("a", 0, 10), terms={"a": {"due": at(4)}}, value=0.1, hard_due=True)
    case.refuses("hard due date", valid={"warnings": [{"code": "hard_due_missed", "message": "why"}]})
