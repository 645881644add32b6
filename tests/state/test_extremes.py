"""Valid events at the edges of what the schemas allow. Each leaves a schedule, and spares the ordinary order."""

import pytest

from tests.state.plant import DAY, at, family
from tests.state.witness import Witness

YEAR = 365 * DAY
WEEKDAYS = {"id": "c", "shifts": [{"days": ["mon", "wed", "fri"], "start": "06:00", "end": "14:00"}]}
X = {"id": "x", "family": "A", "quantity": 10, "earliness_cost": 1, "tardiness_cost": 1}


def placed(**terms):
    return 0, "order.placed", X | terms


def report(time, kind, **data):
    return time, f"operation.{kind}", {"order": "x"} | data


def down(**times):
    return 1, "machine.down", {"machine": "M"} | times


CASES = {
    "due centuries away": ([placed(due="2999-01-01")], None),
    "due at the end of time": ([placed(due="9999-12-31")], None),
    "due a century ago": ([placed(due="1900-01-02")], None),
    "released in a century": ([placed(release="2127-01-01T00:00:00Z")], "released more than ten years"),
    "released in nine years": ([placed(release=at(9 * YEAR))], None),
    "centuries of work": ([placed(quantity=10**9)], "ten years"),
    "a pin centuries away": ([placed(), report(1, "pinned", start="2999-01-01T00:00:00Z")], None),
    "a pin in nine years": ([placed(), report(1, "pinned", start=at(9 * YEAR))], None),
    "a pin a century ago": ([placed(), report(1, "pinned", start="1900-01-02T00:00:00Z")], None),
    "down for good": ([placed(), down(until="2999-01-01T00:00:00Z")], "ten years"),
    "down for good under running work": (
        [placed(), report(0, "started", machine="M"), down(until="2999-01-01T00:00:00Z")],
        "ten years",
    ),
    "down for good from next week": ([placed(), down(**{"from": at(7 * DAY)}, until="8999-01-01T00:00:00Z")], None),
    "down since a century": ([placed(), down(**{"from": "1900-01-02T00:00:00Z"})], None),
    "started a century ago": ([placed(), report(-100 * YEAR, "started", machine="M")], None),
    "started a century ago, and far too large": (
        [placed(), report(-100 * YEAR, "started", machine="M", quantity=10**9)],
        "ten years",
    ),
    "started far too large": ([placed(), report(1, "started", machine="M", quantity=10**9)], "ten years"),
    "a billion good": (
        [placed(route=[{"machine": "M", "unit_seconds": 9}] * 2), report(1, "finished", good=10**9)],
        "ten years",
    ),
    "a set-up a century ago": ([placed(), (-100 * YEAR, "setup.started", {"machine": "M", "family": "A"})], None),
    "years of silence": ([placed(), *((year * YEAR, "clock.ticked", {}) for year in range(1, 13))], None),
    "the heaviest order": ([placed(due=at(0), weight=1e12, tardiness_cost=1e12, waiting_cost=1e12)], None),
}


def shop(objective, calendar, **more):
    machines = [{"id": "M", "calendar": calendar and "c"}, {"id": "N"}]
    terms = {
        "machines": machines,
        "families": [family("A", "M"), family("B", "N")],
        "calendars": [calendar or WEEKDAYS],
    }
    witness = Witness()
    assert witness.send(0, "shop.defined", {"id": "s", "clock": "event", "objective": objective} | terms | more)
    assert witness.send(0, "order.placed", {"id": "ordinary", "family": "B", "due": at(DAY)})
    return witness


@pytest.mark.parametrize("calendar", [None, WEEKDAYS], ids=["always open", "shifts"])
@pytest.mark.parametrize("objective", ["tardiness", "cost"])
@pytest.mark.parametrize(("events", "refusal"), CASES.values(), ids=CASES)
def test_an_extreme_event_leaves_a_schedule(events, refusal, objective, calendar):
    witness = shop(objective, calendar, freeze=600)
    for event in events:
        assert witness.send(*event)
        schedule = witness.plan(2)
    witness.restart()
    assert witness.plan(0).unscheduled == schedule.unscheduled
    assert "ordinary" in [outcome.id for outcome in schedule.orders]
    assert [refusal in entry.reason for entry in schedule.unscheduled] == ([True] if refusal else [])


@pytest.mark.parametrize("shifts", [[], [{"days": [], "start": "06:00", "end": "14:00"}]])
def test_a_calendar_that_is_never_open(shifts):
    witness = shop("tardiness", {"id": "c", "shifts": shifts})
    for event in (placed(), report(1, "started", machine="M")):
        assert witness.send(*event)
        schedule = witness.plan(2)
        assert [entry.order for entry in schedule.unscheduled] == ["x"]
        assert [outcome.id for outcome in schedule.orders] == ["ordinary"]
