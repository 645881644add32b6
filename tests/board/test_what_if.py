"""What-if: the difference is the change's, nothing is changed, and it bears out the reasons for lateness."""

import asyncio
import json
import random
from itertools import count

import pytest

from rebatch.cli import main
from rebatch.daemon import Client
from rebatch.engine.planning import plan
from rebatch.engine.scenarios import branch, what_if
from rebatch.engine.state import Rejected, ShopState
from rebatch.schemas import Event, Schedule
from rebatch.schemas.events import Scenario
from tests.board.rig import START, at, defined, placed

DAYS = {"id": "days", "shifts": [{"start": "06:00", "end": "14:00"}]}
LONG_DAYS = {"id": "long-days", "shifts": [{"start": "07:31", "end": "20:00"}]}


def planned(*changes):
    state, ids = ShopState("works"), count()
    for kind, data in changes:
        state.apply(Event(id=f"e{next(ids)}", type=kind, subject="works", time=START, data=data), 0)
    state.adopt(plan(state.planning_input(0), iterations=0))
    return state


def ask(state, *changes, **effort):
    scenario = Scenario(events=[{"type": kind, "data": data} for kind, data in changes])
    return what_if(branch(state, scenario, 0), **effort or {"iterations": 300})


def busy_shop():
    """Its plan has had no search, so any search finds much to change."""
    dice, names = random.Random(1), [f"m{n}" for n in range(5)]
    orders = [
        placed(f"A{n}", *((name, dice.randint(10, 90)) for name in dice.sample(names, 3)), due=dice.randint(100, 900))
        for n in range(30)
    ]
    return planned(defined([*names, "spare"]), *orders)


def down(machine, minutes):
    return "machine.down", {"machine": machine, "until": at(minutes).isoformat()}


def overtime(machine):
    return "overtime.added", {"machine": machine, "until": at(3 * 1440).isoformat()}


@pytest.mark.parametrize("effort", [{"iterations": 3000}, {"budget": 0.05}], ids=str)
def test_a_change_that_touches_nothing_shows_no_difference_however_much_the_search_gains(effort):
    state = busy_shop()
    result = ask(state, down("spare", 60), **effort)
    assert (result.orders, result.moved, result.before) == ([], 0, result.after)
    assert "budget" in effort or result.before.value < state.schedule.score.value


def test_it_tells_who_slips_and_what_moves_and_leaves_the_state_as_it_was():
    twins = [{"id": name, "group": "saws"} for name in ("saw-1", "saw-2")]
    state = planned(defined(twins), placed("A", ("saws", 60), due=60, weight=2), placed("B", ("saws", 60), due=60))
    snapshot, schedule = state.snapshot(), state.schedule
    own = next(one.machine for one in schedule.operations if one.order == "B")
    result = ask(state, down(own, 600), ("order.changed", {"id": "A", "weight": 2}))
    assert (result.before.value, result.after.value, result.moved, result.ignored) == (0, 1, 1, [2])
    assert [(shift.order, shift.before, shift.after) for shift in result.orders] == [("B", at(60), at(120))]
    assert [one.order for one in result.schedule.operations if one.moved] == result.schedule.changes.newly_late == ["B"]
    assert (state.snapshot(), state.schedule, state.revision_due) == (snapshot, schedule, False)


def test_orders_that_come_go_or_get_a_new_date_are_listed():
    state = planned(defined(["a", "b", "c"]), placed("A", ("a", 60), due=30), placed("B", ("b", 60)))
    later = "order.changed", {"id": "A", "due": at(90).isoformat()}
    result = ask(state, later, ("order.cancelled", {"id": "B"}), placed("C", ("c", 5)))
    shifts = {one.order: (one.before, one.after, one.late_seconds_before) for one in result.orders}
    assert shifts == {"A": (at(60), at(60), 1800), "B": (at(60), None, 0), "C": (None, at(5), 0)}
    assert result.schedule.changes.recovered == ["A"]


def test_an_event_that_the_shop_cannot_take_is_named():
    state = planned(defined(["saw"]))
    with pytest.raises(Rejected, match=r"event 2 \(order.cancelled\): there is no order 'Z'"):
        ask(state, down("saw", 5), ("order.cancelled", {"id": "Z"}))


@pytest.mark.parametrize(
    ("machines", "trouble", "code", "remedy"),
    [
        (
            [{"id": "brake", "calendar": "days"}, {"id": "oven", "calendar": "long-days"}],
            [],
            "closed",
            lambda cause: [overtime(cause.machine)],
        ),
        (
            ["brake", "oven"],
            [down("brake", 600), ("machine.down", {"machine": "oven", "from": at(1020), "until": at(1051)})],
            "breakdown",
            lambda cause: [("machine.up", {"machine": cause.machine})],
        ),
        (
            ["brake", "oven"],
            [placed("B", ("brake", 600), due=600, weight=100)],
            "queue",
            lambda cause: [("order.cancelled", {"id": name}) for name in cause.orders],
        ),
    ],
    ids=["closed", "breakdown", "queue"],
)
def test_removing_the_cause_that_a_reason_names_makes_the_order_sooner(machines, trouble, code, remedy):
    shop = defined(machines, calendars=[DAYS, LONG_DAYS])
    state = planned(shop, placed("A", ("brake", 420), ("oven", 30), due=460), *trouble)
    cause = next(order for order in state.schedule.orders if order.id == "A").reason.causes[0]
    assert (cause.code, cause.machine) == (code, "brake")
    [shift] = [shift for shift in ask(state, *remedy(cause)).orders if shift.order == "A"]
    # The oven, which is the last link, accounts for half an hour at most.
    assert (shift.before - shift.after).total_seconds() >= 9 * 3600


async def test_the_commands_ask_a_daemon_and_export_its_plan_and_nothing_changes(serve, connection, tmp_path, capsys):
    async def rebatch(*arguments):
        status = await asyncio.to_thread(main, [*arguments, "--kafka", connection.kafka, "--prefix", connection.prefix])
        return status, *capsys.readouterr()

    serve()
    async with Client(connection.kafka, prefix=connection.prefix) as client:
        for kind, data in (defined(["saw"]), placed("A", ("saw", 60), due=90)):
            revision = await client.apply(client.event("works", kind, data, time=START))
        live = (await rebatch("export", "works", "--json"))[1]
        assert Schedule.model_validate_json(live).revision == revision

        event = json.dumps(dict(zip(("type", "data"), down("saw", 120), strict=True)))
        (tmp_path / "down.jsonl").write_text(event)
        status, text, _ = await rebatch(
            "what-if", "works", str(tmp_path / "down.jsonl"), "-o", str(tmp_path / "if.csv")
        )
        assert status == 0 and "Slip (1)" in text and "0 without the change, 1.5 with it" in text
        assert "2027-01-04T11:00" in (tmp_path / "if.csv").read_text("utf-8-sig")
        status, _, said = await rebatch("what-if", "works", event.replace("saw", "sow"))
        assert status == 2 and "did you mean 'saw'" in said

        assert await client.apply(client.event("works", "clock.ticked", time=START)) == revision
        assert (await rebatch("export", "works", "--json", "-o", str(tmp_path / "plan.xlsx")))[:2] == (0, live)
        assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")
        status, _, said = await rebatch("export", "wroks")
        assert status == 2 and "no schedule for shop 'wroks'" in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        ('{"type": "machine.down"', "line 1: it is not JSON"),
        ('{"type": "clock.ticked"}\n{"type": "machine.down"}', "line 2: data.machine"),
        ('{"type": "clock.ticked", "subject": "yard"}', "about shop 'yard'"),
    ],
)
def test_a_faulty_file_of_events_is_refused_before_anything_is_asked(text, words, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("rebatch.cli.commands.what_if._ask", lambda *_: pytest.fail("it asked"))
    (tmp_path / "events.jsonl").write_text(text)
    assert main(["what-if", "works", str(tmp_path / "events.jsonl"), "--kafka", "127.0.0.1:0"]) == 2
    assert words in capsys.readouterr().err
