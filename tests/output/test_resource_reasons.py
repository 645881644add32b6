"""Reasons name the crew, the tool, the part and the right machine, and removing what they name helps."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

from rebatch.engine import solve
from rebatch.schemas import Problem
from tests.state.plant import Plant, at, family

LATE_SHIFT = [{"id": "c", "shifts": [{"start": "00:50", "end": "09:00"}]}]


def sharing(needs, **shop):
    """The order `late` on M, and a weightier one on N that needs the same."""
    families = [{"id": name, "route": [{"machine": on, "unit_seconds": 60, **needs}]} for name, on in ("AM", "BN")]
    plant = Plant(families=families, caution=0, **shop)
    plant.order(0, "late", due=30)
    return plant


def busy_crew(cause):
    plant = sharing({"crew": "men"}, crews=[{"id": "men", "count": 1 if cause else 2}])
    plant.order(0, "other", 50, "B", due=50, weight=99)
    return plant


def busy_setter(cause):
    plant = Plant(
        machines=[{"id": name, "setup_crew": "men"} for name in "MN"],
        families=[family("A", "M", setup=5), family("B", "N", setup=45)],
        crews=[{"id": "men", "count": 1 if cause else 2}],
    )
    plant.order(0, "late", due=30)
    plant.send(0, "setup.started", machine="N", family="B", crew="men")
    return plant


def busy_tool(cause):
    plant = sharing({"tool": "die"}, tools=[{"id": name, "group": "die"} for name in ("x" if cause else "xy")])
    plant.order(0, "other", 50, "B", due=50, weight=99)
    return plant


def crew_on_a_late_shift(cause):
    return sharing({"crew": "men"}, crews=[{"id": "men", "calendar": "c" if cause else None}], calendars=LATE_SHIFT)


def sick_crew(cause):
    plant = sharing({"crew": "men"}, crews=[{"id": "men"}])
    plant.send(0, "crew.down", crew="men", until=at(50 if cause else 1))
    return plant


def one_of_two_is_sick(cause):
    plant = sharing({"crew": "men", "crew_size": 2}, crews=[{"id": "men", "count": 2}])
    plant.send(0, "crew.down", crew="men", count=1, until=at(50 if cause else 1))
    return plant


def tool_away_for_repair(cause):
    plant = sharing({"tool": "x"}, tools=[{"id": "x"}])
    plant.send(0, "tool.down", tool="x", until=at(50 if cause else 1))
    return plant


def late_part(cause):
    plant = sharing({})
    plant.order(0, "other", 50 if cause else 5, "B")
    plant.send(0, "order.changed", id="late", after=["other"])
    return plant


def hold(cause):
    plant = sharing({})
    plant.send(0, "order.held", id="late", until=at(50 if cause else 1))
    return plant


@pytest.mark.parametrize(
    ("make", "code", "named", "words"),
    [
        (busy_crew, "crew", (None, "men", None, ("other",)), "it waits 50 min for crew men, behind other"),
        (busy_setter, "crew", (None, "men", None, ()), "it waits 50 min for crew men"),
        (busy_tool, "tool", (None, None, "x", ("other",)), "it waits 50 min for tool x, behind other"),
        (crew_on_a_late_shift, "closed", (None, "men", None, ()), "closed shifts on crew men hold it up for 50 min"),
        (sick_crew, "breakdown", (None, "men", None, ()), "downtime on crew men holds it up for 50 min"),
        (one_of_two_is_sick, "crew", (None, "men", None, ()), "it waits 50 min for crew men"),
        (tool_away_for_repair, "breakdown", (None, None, "x", ()), "downtime on tool x holds it up for 50 min"),
        (late_part, "part", (None, None, None, ("other",)), "it waits 50 min for its part other"),
        (hold, "held", ("M", None, None, ()), "a hold keeps it from M for 50 min"),
    ],
)
def test_without_its_cause_the_order_is_on_time(make, code, named, words):
    late, cured = (next(o for o in make(cause).plan(300).orders if o.id == "late") for cause in (True, False))
    (cause,) = late.reason.causes
    assert (cause.code, cause.seconds, cause.message) == (code, 1800, words)
    assert (cause.machine, cause.crew, cause.tool, cause.orders) == named
    assert cured.reason is None


def test_closed_time_goes_to_the_machine_that_was_closed():
    calendars = [
        {"id": "late", "shifts": [{"start": "16:00", "end": "23:00"}]},
        {"id": "later", "shifts": [{"start": "16:41", "end": "23:00"}]},
    ]
    machines = [{"id": "brake", "calendar": "late"}, {"id": "oven", "calendar": "later", "capacity": 99}]
    plant = Plant(machines=machines, calendars=calendars, families=[family("A", "brake", "oven")])
    plant.order(0, "late", due=60)
    (cause,) = plant.plan().orders[0].reason.causes
    assert (cause.machine, cause.message) == (
        "brake",
        "closed shifts on brake hold it up for 16 h (and 31 min elsewhere)",
    )


def test_a_queue_is_blamed_where_the_order_stood_longest():
    plant = Plant(families=[family("A", "M"), family("B", "N"), family("L", "M", "N")], caution=0)
    plant.order(0, "first", 100)
    plant.start(0, "first")
    plant.order(0, "second", 115, "B")
    plant.start(0, "second", "N")
    plant.order(0, "late", family="L", due=30)
    (cause,) = plant.plan().orders[2].reason.causes
    assert cause.message == "it waits 1 h 40 min for M, behind first (and 5 min elsewhere)"


def test_cooling_is_an_orders_own_work():
    plant = Plant(families=[family("A", "M")])
    plant.order(
        0, "late", due=30, route=[{"machine": "M", "seconds": 600}, {"machine": "N", "seconds": 600, "min_wait": 2400}]
    )
    assert plant.plan().orders[0].reason.message == "Late by 30 min: its own work takes 1 h, even in an empty shop."


def test_in_a_plant_opening_the_machine_that_is_named_makes_the_order_sooner(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from plants import plant

    problem, sooner = plant(2, 600), []
    problem["now"] = (datetime.fromisoformat(problem["now"]) + timedelta(days=2)).isoformat()
    schedule = solve(Problem.model_validate(problem), iterations=0)
    blamed = {}
    for order in schedule.orders:
        for cause in order.reason.causes if order.reason else ():
            if cause.code == "closed":
                blamed.setdefault(cause.machine, []).append(order)
    for name, orders in blamed.items():
        machines = [one | {"calendar": None} if one["id"] == name else one for one in problem["shop"]["machines"]]
        opened = Problem.model_validate(problem | {"shop": problem["shop"] | {"machines": machines}})
        completions = {one.id: one.completion for one in solve(opened, previous=schedule, iterations=0).orders}
        sooner += [completions[order.id] < order.completion for order in orders]
    # Where a second chain is as long, or an oven waits for the rest of its load, one cause alone does not help.
    assert len(sooner) > 10 and sum(sooner) >= 0.8 * len(sooner)
