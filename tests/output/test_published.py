"""What a schedule says beside its times, and that its columns, its JSON and its model say the same."""

import json
from random import Random

import pytest

from rebatch.engine.columnar import ColumnarSchedule
from rebatch.engine.planning import plan_columns
from rebatch.engine.planning_input import input_of
from rebatch.schemas import Problem, Schedule
from tests.rules.random_shops import random_problem
from tests.state.plant import DAY, Plant, at, family, minutes

ODD_NAMES = ['a "quoted" \\ one', "line\nbreak\r\t", '"\t"', "}{0}", "é𝄞\uffff"]
RELEASED = ["order", "lot", "step", "quantity", "machine", "batch", "setup_start", "start", "end", "status", "family"]
RELEASED += ["load", "frozen", "pinned", "moved", "step_id", "done", "setup_end", "setup_crew", "crew", "tool"]


@pytest.mark.parametrize("seed", range(8))
def test_columns_json_and_model_agree(seed):
    columns = plan_columns(input_of(Problem.model_validate(random_problem(Random(seed), 30))), iterations=0)
    model = columns.model
    assert Schedule.model_validate_json(columns.encoded) == model
    assert Schedule.model_validate_json(ColumnarSchedule.of(model).encoded) == model
    assert all(op.keys() >= set(RELEASED) for op in json.loads(columns.encoded)["operations"])
    assert [columns.outcome(order.id) for order in model.orders] == model.orders
    for machine, rows in columns.queues.items():
        assert columns.operations_at(rows) == [op for op in model.operations if op.machine == machine]


def test_any_name_comes_through_the_json():
    plant = Plant(machines=[{"id": ODD_NAMES[0]}], families=[family(ODD_NAMES[1], ODD_NAMES[0])])
    for name in ODD_NAMES:
        plant.order(0, name, family=ODD_NAMES[1], due=10)
    schedule = Schedule.model_validate_json(plan_columns(plant.planning_input(), iterations=0).encoded)
    queue = [op.order for op in schedule.operations]
    assert sorted(queue) == sorted(ODD_NAMES)
    for order in schedule.orders:
        if ahead := tuple(queue[: queue.index(order.id)][-3:]):
            assert (order.reason.causes[0].orders, order.reason.causes[0].machine) == (ahead, ODD_NAMES[0])
            assert order.reason.message.endswith(f"for {ODD_NAMES[0]}, behind {', '.join(ahead)}.")


def spans(listed):
    return [(minutes(span.start), minutes(span.end)) for span in listed]


def test_the_last_closed_span_ends_when_the_machine_opens():
    weekdays = [
        {"id": "c", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}]}
    ]
    plant = Plant(machines=[{"id": "M", "calendar": "c"}, {"id": "N"}], calendars=weekdays)
    plant.send(4 * DAY + 23 * 60, "clock.ticked")
    assert spans(plant.plan().machines[0].closed)[-1] == (4 * DAY + 22 * 60, 7 * DAY + 6 * 60)
    plant.send(None, "overtime.added", machine="M", window="sat", until=at(5 * DAY + 120), **{"from": at(5 * DAY)})
    outlook = plant.plan().machines[0]
    assert spans(outlook.overtime) == [(5 * DAY, 5 * DAY + 120)]
    assert spans(outlook.closed)[-2:] == [(4 * DAY + 22 * 60, 5 * DAY), (5 * DAY + 120, 7 * DAY + 6 * 60)]


def test_downtime_says_whether_its_end_is_known():
    plant = Plant(crews=[{"id": "men", "count": 3}], tools=[{"id": "die"}])
    plant.down(0)
    plant.down(0, until=30, machine="N")
    plant.send(0, "crew.down", crew="men", count=2)
    plant.send(0, "tool.down", tool="die", until=at(30))
    schedule = plant.plan()
    downs = [one.down[0] for one in (*schedule.machines, *schedule.crews, *schedule.tools)]
    assert [(down.end_known, down.count) for down in downs] == [(False, None), (True, None), (False, 2), (True, None)]


def test_a_setup_under_way_says_who_does_it():
    plant = Plant(machines=[{"id": "M", "setup_crew": "men"}, {"id": "N"}], crews=[{"id": "men"}])
    plant.send(0, "setup.started", machine="M", family="A", crew="men")
    setup = plant.plan().machines[0].setup
    assert (spans([setup]), setup.crew, setup.tool) == ([(0, 10)], "men", None)


def test_cancelled_running_work_still_holds_its_machine():
    plant = Plant()
    plant.order(0, "gone", 50)
    plant.start(0, "gone")
    plant.send(5, "order.cancelled", id="gone")
    (work,) = plant.plan().machines[0].unlisted
    assert (work.order, spans([work])) == ("gone", [(0, 50)])


def test_running_work_of_an_order_on_hold_stays_listed():
    plant = Plant()
    plant.order(0, "a", 50, "L")
    plant.start(0, "a")
    plant.send(5, "order.held", id="a", reason="burrs")
    schedule = plant.plan()
    assert [(op.order, op.status, op.family, minutes(op.end)) for op in schedule.operations] == [
        ("a", "running", "L", 50)
    ]
    assert (schedule.orders, schedule.unscheduled[0].held, schedule.machines[0].unlisted) == ([], True, [])


def test_paused_and_held_steps_are_marked():
    plant = Plant()
    plant.order(0, "a", 50, "L")
    plant.start(0, "a")
    plant.send(20, "operation.paused", order="a", done=20)
    plant.send(20, "order.held", id="a", step=2, until=at(90), reason="paint is late")
    schedule = plant.plan()
    assert [(op.paused, op.done, op.held) for op in schedule.operations] == [(True, 20, False), (False, 0, True)]
    assert [(hold.step, minutes(hold.until), hold.reason) for hold in schedule.orders[0].holds] == [
        (2, 90, "paint is late")
    ]


def test_a_wait_that_cannot_be_kept_is_reported():
    plant = Plant()
    plant.order(0, "a", route=[{"machine": "M", "seconds": 600}, {"machine": "N", "seconds": 600, "max_wait": 300}])
    plant.start(0, "a")
    plant.down(1, until=60, machine="N")
    (warning,) = plant.plan().warnings
    assert (warning.code, warning.order, warning.lot, warning.step) == ("max_wait_missed", "a", 1, 2)
    assert "waits 1 h for step 2, which is 55 min more than its max_wait of 5 min" in warning.message


def test_an_operation_says_where_else_it_could_run():
    machines = [{"id": "M", "group": "G"}, {"id": "N", "group": "G"}]
    plant = Plant(machines=machines, families=[family("A", "G", "M")])
    plant.order(0, "a")
    assert [op.any_of for op in plant.plan().operations] == [("G",), ()]


def test_a_breakdown_is_not_crowded_out_by_routine_reports():
    plant = Plant()
    plant.order(0, "a", 500)
    plant.start(0, "a")
    plant.plan()
    plant.down(1, machine="N")
    for done in range(1, 30):
        plant.send(done, "operation.progressed", order="a", done=done)
    triggers = plant.plan().triggers
    assert (triggers[0].type, len(triggers)) == ("machine.down", 21)
