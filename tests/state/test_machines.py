from itertools import permutations

import pytest

from rebatch.engine.planning_input import Running
from rebatch.engine.state import Rejected
from tests.state.plant import Plant, at, event, family, sec


def down(time, since=None, until=None, **more):
    times = {name: at(value) for name, value in (("from", since), ("until", until)) if value is not None}
    return event(time, "machine.down", machine="M", **times, **more)


def up(time, **more):
    return event(time, "machine.up", machine="M", **more)


def tick(time):
    return event(time, "clock.ticked")


OUTAGES = {
    "repaired early": ([down(20, until=120), up(50)], [(20, 50)]),
    "no end": ([down(20)], [(20, 80)]),
    "estimate renewed": ([down(20), tick(80)], [(20, 140)]),
    "estimate renewed twice": ([down(20), tick(170)], [(20, 200)]),
    "end becomes known": ([down(20), down(30, until=200)], [(20, 30), (30, 200)]),
    "start corrected": ([down(20), down(30, since=25, until=60)], [(25, 60)]),
    "down twice": ([down(10), up(20), down(30), up(45)], [(10, 20), (30, 45)]),
    "window moves": ([down(1, 100, 200, window="w"), down(2, 300, 400, window="w")], [(300, 400)]),
    "window moves once begun": ([down(1, 10, 90, window="w"), down(20, 300, 400, window="w")], [(10, 20), (300, 400)]),
    "name used again": ([down(1, 10, 20, window="w"), down(30, 50, 60, window="w")], [(10, 20), (50, 60)]),
    "window called off": ([down(1, 100, 200, window="w"), up(5, window="w")], []),
    "unnamed window moves": ([down(1, 100, 200), down(2, 150, 250)], [(150, 250)]),
    "unnamed windows apart": ([down(1, 100, 200), down(2, 200, 250)], [(100, 200), (200, 250)]),
    "breakdown spares maintenance": ([down(1, 40, 90), down(20), up(30)], [(20, 30), (40, 90)]),
    "repair spares a named window": ([down(1, 40, 90, window="w"), down(20, until=60)], [(20, 60), (40, 90)]),
    "up ends present maintenance": ([down(1, 10, 90, window="w"), up(30)], [(10, 30)]),
    "work ends a breakdown": ([down(10), event(30, "operation.started", order="b", machine="M")], [(10, 30)]),
    "work spares maintenance": ([down(1, 10, 90), event(30, "operation.started", order="b", machine="M")], [(10, 90)]),
}


@pytest.mark.parametrize(("events", "outages"), OUTAGES.values(), ids=OUTAGES)
def test_downtime_in_any_order_of_arrival(events, outages):
    for arrival in permutations(events):
        plant = Plant()
        plant.order(0, "a", 500)
        plant.order(0, "b")
        plant.start(0, "a")
        for one in arrival:
            plant.apply(one)
        assert plant.outages() == outages


def test_past_downtime_is_kept_while_running_work_needs_it():
    plant = Plant()
    plant.order(0, "a", 100_000)
    plant.start(0, "a")
    for hour in range(0, 2000, 20):
        plant.apply(down(hour * 60 + 1))
        plant.apply(up(hour * 60 + 2))
    assert len(plant.outages()) == 100
    assert not plant.apply(down(5))
    plant.finish(2000 * 60, "a")
    assert plant.outages() == []


def test_planned_windows_have_a_limit(monkeypatch):
    monkeypatch.setattr("rebatch.engine.state.windows.MAX_WINDOWS", 40)
    plant = Plant()
    for number in range(1, 41):
        plant.down(0, 10 * number, 10 * number + 1, window=number)
    with pytest.raises(Rejected, match="limit of 40 planned windows"):
        plant.down(0, 1000, 1001)
    assert plant.down(0, 1000, 1001, window=1)
    assert plant.down(0)


def test_the_latest_report_says_what_a_machine_is_set_up_for():
    events = [
        event(0, "operation.started", order="a", machine="M"),
        event(10, "setup.started", machine="M", family="B"),
        event(11, "operation.finished", order="a", machine="M"),
    ]
    for arrival in permutations(events):
        plant = Plant()
        plant.order(0, "a")
        for one in arrival:
            plant.apply(one)
        assert plant.station()[:2] == ("B", Running("M", sec(10), sec(10), 1200))
    plant.order(30, "b", family="B")
    plant.start(30, "b")
    assert plant.station()[:2] == ("B", None)


def test_a_finish_with_no_start_implies_the_set_up():
    plant = Plant()
    plant.order(0, "b", family="B")
    plant.finish(30, "b")
    assert plant.station().family == "B"


def test_a_set_up_depends_on_the_family_before_even_when_reported_twice():
    families = [family("A", "M"), family("B", "M", setup=20, setup_from={"A": 300})]
    plant = Plant(machines=[{"id": "M", "family": "A"}], families=families)
    plant.send(1, "setup.started", machine="M", family="B")
    plant.send(2, "setup.started", machine="M", family="B")
    assert plant.station().setup == Running("M", sec(2), sec(2), 300)
