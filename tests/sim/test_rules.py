import pytest

from rebatch.sim import load_workload
from rebatch.sim.floor import Floor
from rebatch.sim.study.rules import DispatchRule, RuleDispatcher
from rebatch.sim.workload import SHIPPED
from tests.sim.floors import at, drive, family, order, spans, workload

OVEN = {"id": "M", "capacity": 20}


def run(load, name, **settings):
    floor = Floor(load)
    return drive(floor, RuleDispatcher(floor, DispatchRule(name=name, **settings)))


def sequence(floor):
    found = spans(floor)
    return sorted(found, key=found.get)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("fifo", "old urgent short mate"), ("edd", "urgent old mate short"), ("spt", "short mate old urgent")],
)
def test_the_plain_rules(rule, expected):
    orders = [
        order("first"),
        order("old", 30, placed=at(1), due=at(500)),
        order("urgent", 40, placed=at(2), due=at(100)),
        order("short", 5, placed=at(3)),
        order("mate", 20, placed=at(4), due=at(600)),
    ]
    assert sequence(run(workload(orders), rule))[1:] == expected.split()


@pytest.mark.parametrize(("k2", "first"), [(0.1, "same"), (100, "other")])
def test_atcs_weighs_a_setup_against_urgency(k2, first):
    orders = [order("same", due=at(80)), order("other", family="B", due=at(40))]
    load = workload(orders, [{"id": "M", "family": "A"}], [family("A", "M"), family("B", "M", setup=600)])
    assert sequence(run(load, "atcs", k2=k2))[0] == first


def test_atcs_can_give_up_on_what_is_lost():
    load = workload([order("lost", due=at(5), weight=2), order("near", due=at(12))])
    assert [sequence(run(load, "atcs", give_up=choice))[0] for choice in (False, True)] == ["lost", "near"]


def test_the_faster_of_two_free_machines_takes_the_work():
    step = {"any_of": [{"machine": "slow", "seconds": 6000}, {"machine": "fast", "seconds": 600}]}
    assert spans(run(workload([order("a")], ["slow", "fast"], [{"id": "A", "route": [step]}]), "fifo")) == {
        "a": (0, 10)
    }


def test_a_rule_may_cut_lots():
    floor = run(workload([order("a", 31)], ["M", "N"], shop={"max_lots": 3}), "edd", lots=3)
    assert [lot.quantity for lot in floor.jobs["a"].lots.values()] == [10, 10, 11]


def test_an_oven_waits_to_be_fuller_but_not_for_ever():
    load = workload([order("a"), order("b", placed=at(6)), order("c", placed=at(100))], [OVEN])
    assert spans(run(load, "fifo")) == {"a": (0, 10), "b": (10, 20), "c": (100, 110)}
    assert spans(run(load, "fifo", fill=0.9)) == {"a": (6, 16), "b": (6, 16), "c": (110, 120)}


def test_the_rope_keeps_a_load_open_while_the_line_is_blocked():
    route = [{"machine": "M", "seconds": 600}, {"machine": "N", "seconds": 3600}]
    orders = [order("a"), order("b", placed=at(1)), order("c", placed=at(30))]
    load = workload(orders, [OVEN, OVEN | {"id": "N"}], [{"id": "A", "route": route}], {"keep_batches": True})
    assert [spans(run(load, "fifo", rope=choice))["c", 1, 2] for choice in (False, True)] == [(130, 190), (70, 130)]


def test_work_can_be_held_back_until_it_is_needed():
    assert spans(run(workload([order("a", due=at(600))]), "edd", hold=1)) == {"a": (530, 540)}


@pytest.mark.parametrize("name", SHIPPED)
def test_all_rules_meet_the_same_orders_and_breakdowns(name):
    floors = [run(load_workload(name).varied(seed=3, orders=40), rule, lots=2) for rule in ("fifo", "spt", "atcs")]
    end = min(max(job.completed or 0 for job in floor.jobs.values()) for floor in floors)
    luck = [
        [message for message in floor.outbox if message.time < end and message.type in ("order.placed", "machine.down")]
        for floor in floors
    ]
    assert luck[0] == luck[1] == luck[2] and len(luck[0]) >= 40
    assert not any(floor.open_jobs for floor in floors)
    assert spans(floors[0]) != spans(floors[1])
