"""What the encoder keeps, what it does not expand, and what an instance refuses to read."""

import gc
import json
import weakref
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from rebatch.engine.core.validate import MalformedPlan
from rebatch.engine.encode import lots
from rebatch.engine.encode.builder import EncodedShop
from rebatch.engine.encode.calendars import HORIZON, merged, open_spans
from rebatch.engine.encode.shop_tables import tables_of
from rebatch.engine.planning_input import input_of
from rebatch.engine.state.definition import definition_json, prepare_definition
from rebatch.engine.state.live_defaults import LiveDefaults
from rebatch.schemas import Calendar, Shop
from tests.planning.shops import initial, order, problem, solved, step
from tests.state.plant import ZERO


def encoded(planning_input):
    return EncodedShop(planning_input, HORIZON, {})


@pytest.mark.parametrize(
    ("part", "value"),
    [
        *(("sequence", value) for value in ([0, 1, 10**9], [0, 1, -1], [0, 0, 0], list(range(3)) * 1000, [[0, 1, 2]])),
        *(("choice", value) for value in ([0, 1, 10**9], [-5, 1, 2], [0])),
        ("joins", [0]),
        *(("sizes", value) for value in ([1], [1, -1], [1, 2**62])),
    ],
)
def test_a_plan_with_numbers_out_of_range_is_refused(part, value):
    start = initial(problem(order("a", step("M", 1), step("N", 1)), order("b", step("M", 1))))
    for call in (start.instance.score, start.instance.earliest_times, start.instance.validated):
        with pytest.raises(MalformedPlan):
            call(start.plan._replace(**{part: np.array(value)}))


def test_scoring_clears_an_impossible_join_in_the_callers_plan():
    start = initial(problem(order("a", step("M", 1)), order("b", step("N", 1))))
    start.plan.joins[start.plan.sequence[1]] = 1
    start.instance.score(start.plan)
    assert not start.plan.joins.any()


def test_a_sequence_must_follow_links():
    start = initial(problem(order("part", step("M", 1)), order("kit", step("N", 1), after=["part"])))
    with pytest.raises(MalformedPlan, match="order that it waits for"):
        start.instance.validated(start.plan._replace(sequence=np.array([1, 0])))


def test_only_the_routes_of_open_orders_are_expanded_and_only_up_to_a_limit(monkeypatch):
    machines = [{"id": f"M{number}", "group": "G"} for number in range(50)]
    families = [{"id": f"F{number}", "route": [step("G", 1 + number)] * 10} for number in range(100)]
    made = problem(*(order(name, family=name) for name in ("F1", "F2", "F3")), machines=machines, families=families)
    assert len(encoded(input_of(made)).shop.options) == 3 * 10 * 50
    monkeypatch.setattr(lots, "MOST_OPTIONS", 1000)
    ((job, reason),) = encoded(input_of(made)).splits.unscheduled
    assert (job.order.id, "more than 1,000" in reason) == ("F3", True)


def test_tables_of_changeovers_grow_with_the_values_in_use_and_not_with_their_product():
    names = [f"a{number}" for number in range(16)]
    machine = {"id": "M", "changeovers": [{"attribute": name, "seconds": 60} for name in names]}
    orders = [order(str(number), step("M", 1), attributes=dict.fromkeys(names, str(number))) for number in range(50)]
    resources = encoded(input_of(problem(*orders, machines=[machine]))).shop.resources
    assert (resources.profiles.shape, len(resources.matrix)) == ((51, 16), 0)


def test_an_order_is_encoded_again_only_when_it_changes():
    before = input_of(problem(order("a", step("M", 1), due=5), order("b", step("N", 1), due=5, release=3)))
    after = replace(before, now=ZERO + 60, jobs=[before.jobs[0]._replace(due=ZERO + 600), before.jobs[1]])
    old, new = encoded(before), encoded(after)
    assert [one is other for one, other in zip(old.splits.rows, new.splits.rows, strict=True)] == [False, True]
    assert (new.shop.orders["due"].tolist(), new.shop.lots["ready"].tolist()) == ([540, 240], [0, 120])


@pytest.mark.parametrize(
    ("live", "terms", "weights"),
    [(True, {}, [1, 0.25, 1 / 16]), (True, {"stability": 1}, [1] * 3), (False, {}, [1] * 3)],
)
def test_a_live_shop_prices_a_move_by_its_distance(live, terms, weights):
    made = problem(*(order(str(hours), step("M", 1), release=60 * hours) for hours in (8, 32, 1000)), **terms)
    planning_input = replace(input_of(made, solved(made, 0)), live=live)
    assert encoded(planning_input).shop.ops["move_weight"].tolist() == weights


@pytest.mark.parametrize("objective", ["late_orders", "tardiness", "cost"])
def test_the_smallest_amounts_are_planned(objective):
    tiny = dict.fromkeys(("weight", "earliness_cost", "tardiness_cost", "waiting_cost", "unit_size"), 5e-324)
    orders = [order(name, step("M", 10), step("N", 10), due=5, **tiny) for name in "abc"]
    made = problem(*orders, machines=[{"id": "M", "capacity": 1}, "N"], objective=objective, stability=5e-324)
    assert len(solved(made, 5, previous=solved(made, 5)).operations) == 6


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Pacific/Apia"])
def test_open_time_follows_every_change_of_the_clocks(zone):
    shifts = [(time(22), time(2, 30)), (time(0), time(0, 30)), (time(3), time(6))]
    calendar = Calendar(id="c", shifts=[{"start": start, "end": end} for start, end in shifts], closed=["2011-05-02"])
    days = [day for number in range(800) if (day := date(2011, 1, 1) + timedelta(number)) not in calendar.closed]

    def instant(day, at):
        return int(datetime.combine(day, at, ZoneInfo(zone)).timestamp())

    spans = merged(
        (instant(day, start), instant(day + timedelta(end < start), end)) for day in days for start, end in shifts
    )
    assert open_spans(calendar, zone, spans[3][0], spans[-4][1]).tolist() == [list(span) for span in spans[3:-3]]


def crewed_shop():
    families = [{"id": name, "route": [{"machine": "M", "crew": "C"}]} for name in ("a", 'ü"')]
    return Shop(id="s", machines=[{"id": "M"}], crews=[{"id": "C"}], families=families, hold_loads=False)


def test_a_shops_tables_serve_its_live_settings_and_no_other_copy_and_are_freed_with_it():
    shop = crewed_shop()
    live, tables = LiveDefaults(shop).shop_with(orders_placed=50, open_orders=50), weakref.ref(tables_of(shop))
    assert live is not shop and tables_of(live) is tables()
    assert tables_of(shop.model_copy(update={"caution": 1, "min_lot": 2})) is not tables()
    del shop, live
    gc.collect()
    assert tables() is None


@pytest.mark.parametrize("prepare", [prepare_definition, lambda shop: None])
def test_a_definition_is_stored_as_its_model_dumps_it(prepare):
    prepare(shop := crewed_shop())
    assert json.loads(definition_json(shop)) == shop.model_dump(mode="json")
