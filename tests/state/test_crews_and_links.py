"""What the floor says of crews and tools, and orders that wait for others."""

import pytest

from rebatch.engine.state import Limits, Rejected, ShopState
from tests.state.plant import DAY, Plant, at, family, machines, sec

STEP = {"machine": "presses", "unit_seconds": 60, "crew": "moulder", "tool": "mould"}
PRESSES = {
    "machines": machines("M", "N", group="presses"),
    "crews": [{"id": "ana", "skills": ["moulder"]}, {"id": "team", "count": 3, "skills": ["moulder"]}],
    "tools": [{"id": "m1", "group": "mould"}, {"id": "m2", "group": "mould"}],
    "families": [{"id": "A", "route": [STEP], "attributes": {"colour": "red"}}],
}


def moulding(**named):
    plant = Plant(**PRESSES)
    plant.order(0, "a", 100)
    planned = plant.plan().operations[0]
    plant.start(0, "a", **named)
    return plant, planned


def test_running_work_holds_the_crew_and_tool_that_were_planned_or_named():
    plant, planned = moulding()
    assert (plant.job("a").lots[0].running.crew, plant.station().tool) == (planned.crew, planned.tool)
    plant, _ = moulding(crew="team", tool="m2")
    assert [(op.crew, op.tool) for op in plant.plan().operations] == [("team", "m2")]
    plant.send(5, "operation.progressed", order="a", done=5, crew="ana", tool="m1")
    assert [(op.crew, op.tool) for op in plant.plan().operations] == [("ana", "m1")]


@pytest.mark.parametrize(
    ("kind", "data", "end"),
    [
        ("crew", {"crew": "team"}, 130),
        ("crew", {"crew": "team", "count": 2}, 100),
        ("crew", {"crew": "ana"}, 100),
        ("tool", {"tool": "m2"}, 130),
    ],
)
def test_work_waits_while_its_whole_crew_or_its_tool_is_away(kind, data, end):
    plant, _ = moulding(crew="team", tool="m2")
    plant.send(20, f"{kind}.down", **data)
    plant.send(50, f"{kind}.up", **{kind: data[kind]})
    assert plant.spans() == {("a", 1): (0, end)}


def test_absences_add_up():
    plant = Plant(**PRESSES)
    plant.send(0, "crew.down", crew="team", count=1, until=at(50), window="ben")
    plant.send(20, "crew.down", crew="team", count=2, until=at(90), window="course")
    crew = plant.planning_input().crews["team"]
    assert (crew.outages, crew.absences) == (((sec(20), sec(50)),), ((sec(0), sec(20), 1), (sec(50), sec(90), 2)))


@pytest.mark.parametrize("arrival", [1, -1])
def test_a_tool_is_where_it_was_last_reported(arrival):
    plant = Plant(**PRESSES)
    for time, name, machine, tool in [*[(1, "a", "M", "m1"), (2, "b", "N", "m1")][::arrival], (3, "c", "N", "m2")]:
        plant.order(0, name)
        plant.start(time, name, machine, tool=tool)
    assert (plant.station("M").tool, plant.station("N").tool) == (None, "m2")
    assert plant.station("M").attributes == {"colour": "red"}


def test_a_reported_changeover_takes_the_time_of_the_work_that_is_next():
    booth = {"id": "M", "family": "A", "attributes": {"colour": "red"}, "setup_crew": "setters"}
    booth["changeovers"] = [{"attribute": "colour", "seconds": 900}]
    plant = Plant(machines=[booth], crews=[{"id": "setters"}], families=[family("A", "M", setup=60)])
    plant.order(0, "a", attributes={"colour": "blue"})
    plant.plan()
    plant.send(5, "setup.started", machine="M", family="A")
    assert (plant.station().setup.crew, plant.spans()) == ("setters", {("a", 1): (20, 30)})


@pytest.mark.parametrize(
    ("kind", "data", "reason"),
    [
        ("crew.down", {"crew": "moulder"}, "unknown crew 'moulder'"),
        ("crew.down", {"crew": "ana", "count": 2}, "has only 1"),
        ("tool.up", {"tool": "M1"}, "did you mean 'm1'"),
        ("overtime.added", {"crew": "tem", "until": at(90)}, "did you mean 'team'"),
        ("operation.finished", {"order": "a", "tool": "m3"}, "unknown tool"),
        ("order.changed", {"id": "a", "after": ["c"]}, "circle: 'a' after 'c' after 'b' after 'a'"),
        ("quote.requested", {"id": "q", "family": "A", "after": ["z"]}, "'z', which is not known"),
        ("order.placed", {"id": "d", "family": "A", "after": ["d"]}, "circle: 'd' after 'd'"),
        ("order.changed", {"id": "c", "after": [{"order": "a", "step": 2}]}, "at a step 2 that its route does not"),
    ],
)
def test_what_cannot_be_is_refused_by_name(kind, data, reason):
    plant, _ = moulding()
    plant.order(0, "c", after=["b"])
    plant.order(0, "b", after=["a"])
    before = plant.state.snapshot()
    with pytest.raises(Rejected, match=reason):
        plant.send(9, kind, **data)
    assert plant.state.snapshot() == before


def assembly(limits=None):
    cured = {"id": "K", "route": [{"machine": "N", "unit_seconds": 60, "min_wait": 600}]}
    plant = Plant(limits, families=[family("A", "M"), cured])
    plant.order(0, "kit", family="K", after=["part"])
    return plant


def reasons(plant):
    return {entry.order: entry.reason for entry in plant.plan().unscheduled}


def test_an_assembly_comes_back_by_itself_when_its_part_does():
    plant = assembly()
    assert reasons(plant) == {"kit": "it waits for order 'part', which is not known"}
    plant.order(1, "part")
    assert plant.spans()["kit", 1] == (21, 31)
    plant.send(2, "order.held", id="part")
    assert "'part'" in reasons(plant)["kit"]
    plant.send(3, "order.cancelled", id="part")
    assert reasons(plant) == {"kit": "it waits for order 'part', which is cancelled"}
    plant.send(4, "order.released", id="part")
    plant.send(4, "order.reopened", id="part", family="A", quantity=10)
    plant.finish(5, "part", good=0)
    assert reasons(plant) == {"kit": "it waits for order 'part', which was scrapped"}
    assert plant.finish(6, "part", good=10)
    assert plant.spans() == {("kit", 1): (16, 26)}


def test_an_assembly_that_the_floor_has_begun_waits_for_nothing():
    plant = assembly()
    plant.start(1, "kit", "N")
    assert (reasons(plant), plant.job("kit").after) == ({}, ())


@pytest.mark.parametrize("closing", [("operation.finished", "order"), ("order.cancelled", "id")])
def test_a_part_is_remembered_for_as_long_as_an_order_waits_for_it(closing):
    plant = assembly(Limits(max_closed=1))
    plant.order(0, "part")
    plant.send(5, closing[0], **{closing[1]: "part"})
    for name in range(600):
        plant.order(100 * DAY, name)
        plant.finish(100 * DAY, name)
    plant.state = ShopState.restore("s", plant.state.snapshot())
    job, is_there = plant.job("kit"), closing[1] == "order"
    assert (job.blocked is None, [link.completed for link in job.after]) == (is_there, [sec(5)] * is_there)
