"""Errors name the field and the remedy, and what people write is read as they mean it."""

import json
import pickle
import re
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest
from pydantic import ValidationError

from rebatch.schemas import Event, Order, Problem, Schedule, Shop
from rebatch.schemas.base import explain
from rebatch.schemas.decoding import Undecodable, decode_event

ROUTE = [{"machine": "press", "seconds": 5}]
SHOP = {"id": "s", "machines": [{"id": "press"}, {"id": "saw"}], "families": [{"id": "bracket", "route": ROUTE}]}
ORDER = {"id": "a", "family": "bracket"}
EVENT = {"id": "e", "type": "order.placed", "subject": "s", "data": ORDER}
PROBLEM = {"now": "2027-01-04T08:00:00Z", "shop": SHOP, "orders": [ORDER]}


def routed(*routes):
    return {"families": [{"id": number, "route": route} for number, route in enumerate(routes)]}


def stepped(**terms):
    return routed([ROUTE[0] | terms])


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (Shop, SHOP | {"objectiv": "cost"}, "unknown field 'objectiv': did you mean 'objective'?"),
        (Shop, SHOP | {"machines": [{"id": "press", "capacty": 1}]}, "machines[0]: unknown field 'capacty'"),
        (Shop, SHOP | {"machines": [{"id": "press"}] * 2}, "machine 'press' is defined 2 times"),
        (Shop, SHOP | {"machines": [{"id": "press", "calendar": "x"}]}, "unknown calendar 'x': none is defined"),
        (Shop, SHOP | {"timezone": "Europe/Berln"}, "did you mean 'Europe/Berlin'?"),
        (Shop, SHOP | {"availability": "batch"}, "needs setup_every_batch"),
        (Shop, SHOP | {"budget": float("nan")}, "budget: "),
        (Shop, SHOP | routed([{"machine": "pres"}]), "step 1 needs unknown machine 'pres': did you mean 'press'?"),
        (Shop, SHOP | routed(ROUTE, [{"machine": "saw"}]) | {"keep_batches": True}, "every route must pass press"),
        (Shop, SHOP | {"calendars": [{"id": "c", "shifts": [{"start": 360, "end": "14:00"}]}]}, "in quotes"),
        (Shop, SHOP | {"machines": [{"id": n} for n in range(1001)]}, "it has 1,001 items, and the limit is 1,000"),
        (Shop, SHOP | {"machines": [{"id": "press", "crew": "x"}]}, "machine 'press' needs unknown crew or skill 'x'"),
        (Shop, SHOP | {"machines": [{"id": "press", "same": ["x"]}]}, "only an oven takes"),
        (Shop, SHOP | {"machines": [{"id": "press", "unlimited": True, "capacity": 1}]}, "leave capacity out"),
        (Shop, SHOP | {"crews": [{"id": "c", "calendar": "x"}]}, "crew 'c' names unknown calendar"),
        (Shop, SHOP | stepped(crew="c", crew_size=3) | {"crews": [{"id": "c", "count": 2}]}, "3 people of 'c'"),
        (Shop, SHOP | stepped(tool="dye") | {"tools": [{"id": "die"}]}, "unknown tool 'dye': did you mean 'die'?"),
        (Shop, SHOP | stepped(min_wait=9, max_wait=5), "max_wait (5) is below min_wait (9)"),
        (Shop, SHOP | routed([{"any_of": [ROUTE[0] | {"id": 10}]}]), "put them beside any_of"),
        (Shop, SHOP | routed([ROUTE[0] | {"id": id} for id in (10, "0010")]), "steps 1 and 2 both have the id"),
        (Problem, PROBLEM | {"orders": [ORDER | {"id": n, "after": [1 - n]} for n in (0, 1)]}, "'0' after '1' after"),
        (Event, EVENT | {"type": "order.held", "data": {"id": "a", "step": 2}}, "needs until"),
        (Event, EVENT | {"type": "overtime.cancelled", "data": {}}, "for a machine or for a crew"),
        (
            Event,
            EVENT | {"type": "scenario.requested", "data": {"events": [{"type": "shop.removed"}]}},
            "cannot be tried",
        ),
        (Order, {"id": "a"}, "family: this field is required"),
        (Order, ORDER | {"quantity": True}, "quantity: expected a number"),
        (Order, ORDER | {"quantity": 10**400}, "a huge number"),
        (Order, ORDER | {"weight": -1}, "weight: Input should be greater than or equal to 0"),
        (Order, ORDER | {"due": 20270104}, "due: '20270104' is not a time"),
        (Problem, PROBLEM | {"orders": [ORDER, ORDER]}, "order 'a' is listed twice"),
        (Problem, PROBLEM | {"orders": [ORDER | {"family": "Bracket"}]}, "did you mean 'bracket'?"),
        (Event, EVENT | {"type": "order.place"}, "did you mean 'order.placed'?"),
        (Event, EVENT | {"data": ORDER | {"qantity": 2}}, "data: unknown field 'qantity': did you mean 'quantity'?"),
        (Event, EVENT | {"type": "order.changed", "data": {"id": "a", "quantity": None}}, "cannot be null"),
        (Event, EVENT | {"type": "operation.pinned", "data": {"order": "a"}}, "a machine, a start or both"),
        (Event, EVENT | {"type": "shop.defined", "subject": "t", "data": SHOP}, "make them agree"),
    ],
)
def test_errors_name_the_field_and_the_remedy(model, data, message):
    with pytest.raises(ValidationError) as caught:
        model.model_validate(data)
    assert message in explain(caught.value)


def test_a_number_as_an_id_is_its_text():
    assert [Order.model_validate(ORDER | {"id": given}).id for given in (71, 71.0, "0071")] == ["71", "71", "0071"]


@pytest.mark.parametrize(
    ("due", "utc"),
    [("2027-01-04T16:00", (4, 15)), ("2027-01-04T16:00:00-05:00", (4, 21)), ("2027-01-04", (4, 23))],
)
def test_times_without_an_offset_are_in_the_shops_zone_and_a_date_is_its_end(due, utc):
    shop = Shop.model_validate(SHOP | {"timezone": "Europe/Berlin"})
    assert (
        shop.timestamp(Order.model_validate(ORDER | {"due": due}).due)
        == datetime(2027, 1, *utc, tzinfo=UTC).timestamp()
    )


def test_a_change_keeps_only_the_fields_that_were_given():
    change = Event.model_validate(EVENT | {"type": "order.changed", "data": {"id": "a", "due": None}})
    assert Event.model_validate_json(change.to_json()).data.model_fields_set == {"id", "due"}


def test_a_reader_passes_over_fields_that_a_later_release_adds():
    later = {"shop": "s", "revision": 1, "time": PROBLEM["now"], "operations": [], "orders": [], "novelty": 1}
    later |= {"score": {"objective": "cost", "value": 2, "novelty": 1}, "solver": {"name": "general"}}
    assert Schedule.model_validate(later).score.value == 2


@pytest.mark.parametrize("options", [{}, {"exclude_defaults": True}, {"exclude_unset": True}])
@pytest.mark.parametrize("given", [{}, {"caution": 0, "assume_setups": False, "stability": 0}])
def test_a_copy_of_a_shop_has_the_same_settings_given(given, options):
    shop = Shop.model_validate(SHOP | given)
    copies = Shop.model_validate(shop.model_dump(**options)), Shop.model_validate_json(shop.model_dump_json(**options))
    for copy in (*copies, pickle.loads(pickle.dumps(shop))):
        assert {name for name in ("caution", "hold_loads", "assume_setups", "stability") if copy.gives(name)} == set(
            given
        )


def test_an_amount_too_small_to_divide_by_is_none():
    assert Order.model_validate(ORDER | {"weight": 5e-324}).weight == 0


def test_what_is_sent_has_the_attributes_that_cloudevents_demands():
    assert {"specversion", "id", "source", "type"} <= json.loads(Event.model_validate(EVENT).to_json()).keys()


def test_json_is_read_behind_a_schema_registrys_prefix():
    assert decode_event(b"\0\0\0\0\n" + json.dumps(EVENT).encode()).data.id == "a"
    with pytest.raises(Undecodable, match="not Avro"):
        decode_event(b"\0\0\0\0\7\2a")


def test_every_example_of_the_page_on_shops_is_a_shop():
    examples = re.findall(
        "```toml\n(.*?)```", (Path(__file__).parents[2] / "docs/shop.md").read_text("utf-8"), re.DOTALL
    )
    assert len({Shop.model_validate(tomllib.loads(text)).id for text in examples}) == 4
