import pytest
from pydantic import ValidationError

from rebatch.schemas.base import explain
from rebatch.sim import SimulationError, Workload, load_workload
from rebatch.sim.demand import arrivals_of
from rebatch.sim.workload import SHIPPED
from tests.sim.floors import at, minutes, order, workload

ARRIVALS = {"orders": 5, "mean_gap": 60, "lead_time": 600, "mix": [{"family": "A"}]}


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_workload_survives_being_saved(name):
    load = load_workload(name)
    assert arrivals_of(Workload.model_validate_json(load.model_dump_json())) == arrivals_of(load)


def test_the_seed_decides_the_orders_and_a_shorter_run_has_the_same_first_ones():
    load = load_workload("press-line")
    assert arrivals_of(load.varied(orders=40)) == arrivals_of(load)[:40]
    assert arrivals_of(load.varied(seed=1)) != arrivals_of(load)


def test_generated_orders_follow_the_recipe():
    mix = [{"family": "A", "share": 3, "quantity": [2, 4]}, {"family": "A", "quantity": 50}]
    recipe = ARRIVALS | {"orders": 1000, "backlog": 7, "mean_gap": 3600, "mix": mix, "work_factor": 2}
    arrivals = arrivals_of(workload([], arrivals=recipe))
    assert sum(minutes(time) == 0 for time, _ in arrivals) == 7
    assert minutes(arrivals[-1].time) == pytest.approx(993 * 60, rel=0.1)
    assert sum(order.quantity == 50 for _, order in arrivals) == pytest.approx(250, abs=40)
    assert all(0 <= order.due.timestamp() - time - 600 - 120 * order.quantity < 60 for time, order in arrivals)


def test_listed_orders_arrive_in_time_order_and_can_be_shortened():
    load = workload([order("late", placed=at(9)), order("first"), order("old", placed=at(-5))])
    assert [(minutes(time), order.id) for time, order in arrivals_of(load)] == [(0, "first"), (0, "old"), (9, "late")]
    assert {order.id for order in load.varied(orders=2).orders} == {"first", "old"}


def test_generated_parts_come_first_and_share_their_assemblys_attributes():
    kind = {"family": "A", "quantity": 5, "attributes": {"colour": ["red", "blue"]}}
    mix = [kind | {"parts": [{"family": "A", "per_unit": 4}]}]
    orders = [order for _, order in arrivals_of(workload([], arrivals=ARRIVALS | {"orders": 12, "mix": mix}))]
    for part, assembly in zip(orders[::2], orders[1::2], strict=True):
        assert (part.quantity, part.due, part.attributes) == (20, None, assembly.attributes)
        assert [link.order for link in assembly.after] == [part.id]
    assert {order.attributes["colour"] for order in orders} == {"red", "blue"}


def test_a_shortened_list_forgets_links_to_what_is_left_out():
    load = workload([order("kit", after=["lid"]), order("lid", placed=at(9))])
    assert [order.after for order in load.varied(orders=1).orders] == [()]


def test_the_large_plant_is_large_and_reports_only_starts_and_finishes():
    load = load_workload("large-plant")
    assert len(load.shop.machines) >= 30 and load.arrivals.backlog >= 300
    assert not load.reporting.setups and load.reporting.progress_every is None


def test_faulty_reporting_can_be_switched_and_keeps_the_files_own_chances():
    load = workload([order("a")], reporting={"drop": 0.5})
    assert load.varied(faulty=True).reporting == load.reporting
    assert load.varied(faulty=False).reporting.drop == 0
    assert load.varied(faulty=False).varied(faulty=True).reporting.delay > 0


@pytest.mark.parametrize(
    ("orders", "more", "message"),
    [
        ([order("a")], {"version": 2, "novelty": 1}, "reads version 1, not 2; upgrade rebatch"),
        ([], {}, "give either `arrivals`"),
        ([order("a")], {"arrivals": ARRIVALS}, "give either `arrivals`"),
        ([order("a"), order("a")], {}, "order 'a' is listed 2 times"),
        ([order("a", family="a")], {}, "did you mean 'A'"),
        ([], {"arrivals": ARRIVALS | {"lead_time": [9, 3]}}, "arrivals.lead_time: a range is [least, most]"),
        ([], {"arrivals": ARRIVALS | {"calendar": "days"}}, "unknown calendar 'days'"),
        ([order("a")], {"breakdown": []}, "did you mean 'breakdowns'"),
        ([order("a")], {"noise": {"exact": ["m"]}}, "unknown machine 'm'"),
        ([order("a")], {"maintenance": [{"machine": "M", "start": at(5), "end": at(5)}]}, "must end after it starts"),
        ([order("a")], {"scrap": {"chance": 5}}, "scrap.chance"),
        ([order("a", after=["b"])], {}, "order 'a' waits for unknown order 'b'"),
        ([order("a", after=["b"]), order("b", after=["a"])], {}, "the links form a circle"),
        ([order("a")], {"breakdowns": [{"crew": "k", "mean_uptime": 60, "mean_repair": 1}]}, "unknown crew 'k'"),
        ([order("a")], {"maintenance": [{"start": at(0), "end": at(5)}]}, "give one of `machine`, `crew` and `tool`"),
        ([order("a")], {"overtime": [{"tool": "t", "start": at(0), "end": at(5)}]}, "for a machine or a whole crew"),
        ([], {"arrivals": ARRIVALS | {"mix": [{"family": "A", "parts": [{"family": "A", "step": 2}]}]}}, "step 2"),
    ],
)
def test_a_faulty_workload_is_refused_with_its_cause(orders, more, message):
    with pytest.raises(ValidationError) as refusal:
        workload(orders, **more)
    assert message in explain(refusal.value)


def test_arrivals_on_a_calendar_that_never_opens_are_refused():
    with pytest.raises(SimulationError, match="check `arrivals` and its calendar"):
        arrivals_of(workload([], shop={"calendars": [{"id": "c"}]}, arrivals=ARRIVALS | {"calendar": "c"}))
