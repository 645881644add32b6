"""Errors name the field and the remedy, and what people write is read as they mean it."""

from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from rebatch.schemas import Event, Order, Problem, Schedule, Shop
from rebatch.schemas.base import explain

ROUTE = [{"machine": "press", "seconds": 5}]
SHOP = {"id": "s", "machines": [{"id": "press"}, {"id": "saw"}], "families": [{"id": "bracket", "route": ROUTE}]}
ORDER = {"id": "a", "family": "bracket"}
EVENT = {"id": "e", "type": "order.placed", "subject": "s", "data": ORDER}
PROBLEM = {"now": "2027-01-04T08:00:00Z", "shop": SHOP, "orders": [ORDER]}


def routed(*routes):
    return {"families": [{"id": number, "route": route} for number, route in enumerate(routes)]}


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
