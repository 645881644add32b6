"""For each rule, the audit passes a schedule that keeps it and names one that does not."""

import pytest

from rebatch.sim.audit import Audit
from rebatch.sim.event_channel import EventChannel
from rebatch.sim.floor import Floor
from tests.sim.floors import at, order, planned, schedule, workload

SHOP = {"crews": [{"id": "k"}], "tools": [{"id": "t"}]}


def floor_of(orders, machine=None):
    floor = Floor(workload(orders, [{"id": name, **(machine or {})} for name in "MN"], shop=SHOP))
    floor.advance()
    return floor


def faults(floor, *operations, **more):
    audit = Audit(floor)
    audit.published(schedule(*operations, **more))
    audit.acknowledged(EventChannel(floor, "test").collect())
    return " / ".join(audit.verdict(complete=False))


def on(machines, name, *, terms=None, **more):
    """An order with a step on each machine. `terms` are those of the last."""
    route = [{"machine": machine, "seconds": 60} for machine in machines]
    return order(name, route=[*route[:-1], route[-1] | (terms or {})], **more)


@pytest.mark.parametrize(("need", "fault"), [({"crew": "k"}, "more people than it has"), ({"tool": "t"}, "is in use")])
def test_a_crew_or_tool_in_two_places(need, fault):
    def found(start, chosen=need):
        floor = floor_of([on("M", "a", terms=need), on("N", "b", terms=need)])
        return faults(floor, planned("a", **need), planned("b", "N", start, **chosen))

    assert fault in found(0) and not found(1)
    assert "without the machine, crew or tool" in found(1, {})


def test_one_setter_for_two_setups():
    def found(start):
        floor = floor_of([on("M", "a"), on("N", "b")], {"setup_crew": "k"})
        first = planned("a", start=5, setup_start=0, setup_end=at(5), setup_crew="k")
        return faults(floor, first, planned("b", "N", 20, setup_start=start, setup_end=at(start + 5), setup_crew="k"))

    assert "more people than it has" in found(4) and not found(5)


def coloured(machine):
    return floor_of([on("M", name, attributes={"colour": name}) for name in "ab"], machine)


def test_a_changeover_that_is_left_out():
    booth = {"changeovers": [{"attribute": "colour", "seconds": 300}]}
    assert "no time for its changeover" in faults(coloured(booth), planned("a"), planned("b", start=5))
    assert not faults(coloured(booth), planned("a"), planned("b", start=6))


def test_a_mixed_load():
    oven = {"capacity": 99, "same": ["colour"]}
    assert "mixes values of colour" in faults(coloured(oven), planned("a"), planned("b"))
    assert not faults(coloured(oven), planned("a"), planned("b", start=1))


def test_an_assembly_before_its_part():
    def found(start):
        floor = floor_of([on("M", "a"), on("N", "b", terms={"min_wait": 60}, after=["a"])])
        return faults(floor, planned("a"), planned("b", "N", start), orders=[{"id": "a", "completion": at(1)}])

    assert "before its part a" in found(1) and not found(2)


def test_waits_that_are_too_short_or_too_long():
    def found(start, **more):
        floor = floor_of([on("MN", "a", terms={"min_wait": 120, "max_wait": 300})])
        return faults(floor, planned("a"), planned("a", "N", start, step=2), **more)

    assert "min_wait" in found(2) and "max_wait" in found(7) and not found(3) and not found(6)
    assert not found(7, warnings=[{"code": "max_wait_missed", "message": "", "order": "a"}])


def test_a_setup_on_an_unlimited_machine():
    assert "unlimited" in faults(floor_of([on("M", "a")], {"unlimited": True}), planned("a", start=5, setup_start=0))


def test_work_that_is_planned_during_its_hold():
    def found(start):
        floor = floor_of([on("MN", "a")])
        floor.orders.hold(floor.jobs["a"], "late", floor.now + 600, step=2)
        return faults(floor, planned("a"), planned("a", "N", start, step=2))

    assert "step 2 is planned during its hold" in found(9) and not found(10)


def test_paused_work_that_is_planned_from_nothing():
    def found(done):
        floor = floor_of([on("M", "a")])
        floor.report("operation.paused", order="a", done=4)
        return faults(floor, planned("a", done=done))

    assert "paused with 4 done" in found(0) and not found(4)
