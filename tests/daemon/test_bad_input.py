"""Our own decoding, and the limits on what the daemon takes in."""

import base64
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rebatch.daemon.bus.base import Record
from rebatch.daemon.bus.forwarding import forwarded, unforwarded
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.commit.changelog import Changelog
from rebatch.daemon.records.codec import pack, unpack
from rebatch.daemon.records.outbound import dispatch_key, rejection_of
from rebatch.engine.state import NotYetKnown, Rejected, ShopState
from rebatch.schemas.decoding import MAX_NESTING, Undecodable, decode_event
from rebatch.schemas.notices import decode_output
from tests.daemon.sites import SHOP, planned
from tests.daemon.traffic import definition, event, order

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300, suppress_health_check=["too_slow"])
TIME = "2027-01-04T08:00:00Z"
SOUND = [
    definition(SHOP, event_id="1", time=TIME, calendars=[{"id": "days", "closed": ["2027-01-05"]}], timezone="UTC"),
    order(SHOP, "b", event_id="2", due=TIME, release=TIME, weight=2, route=[{"machine": "press", "seconds": 5}]),
    event(SHOP, "order.changed", event_id="3", time=TIME, id="a", quantity=4, due=TIME),
    event(SHOP, "operation.started", event_id="4", time=TIME, order="a", machine="press", step=1, lot=1, quantity=10),
    event(SHOP, "operation.finished", event_id="5", order="a", good=3),
    event(SHOP, "operation.pinned", event_id="6", order="a", start=TIME),
    event(SHOP, "machine.down", event_id="7", machine="press", until=TIME, window="w", **{"from": TIME}),
]
EXTREMES = [0, -1, 10**9, 2**63, 10**400, 1e308, 5e-324, "", "\0", "\ud800", "0001-01-01T00:00:00+23:59", "9999-12-31"]
EXTREMES += [
    "9999-12-31T23:59:59-23:59",
    "1900-01-01T00:00:00+14:00",
    "2027-02-30",
    "../etc",
    "NaN",
    "1e999",
    "x" * 300,
]
json_values = st.recursive(
    st.sampled_from(EXTREMES) | st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "any_of", "x"]), inner),
    max_leaves=4,
)
header_names = st.sampled_from(["content-type", "ce_id", "ce_type", "ce_subject", "ce_time", "CE_ID", "rebatch_origin"])
header_values = st.sampled_from([None, b"order.placed", b"application/cloudevents+json", b"[1,2,3,4]", b"\xff"])
headers = st.lists(st.tuples(header_names | st.text(max_size=3), header_values | st.binary(max_size=8)), max_size=6)


def places(document):
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        yield document, key
        if isinstance(value, dict | list):
            yield from places(value)


def feed(value, headers=()):
    """Whatever it is, it is refused with a reason that can be published, or leaves a state that can be stored."""
    state = ShopState(SHOP)
    for sound in (definition(SHOP, event_id="shop"), order(SHOP, "a", event_id="a")):
        state.apply(decode_event(sound), 1.8e9)
    before, record = state.snapshot(), Record("in", None, value, headers)
    try:
        decoded = decode_event(value, headers)
        state.apply(decoded, 1.8e9)
    except (Undecodable, Rejected, NotYetKnown) as fault:
        subject, name = (fault.subject, fault.id) if isinstance(fault, Undecodable) else (decoded.subject, decoded.id)
        rejection = decode_output(rejection_of(record, str(fault), subject, name, MemoryBus()).value).data
        assert rejection.reason and rejection.value == value and state.snapshot() == before
    else:
        assert ShopState.restore(SHOP, state.snapshot()).shop == state.shop


@seeded
@given(st.none() | st.binary(max_size=40) | st.sampled_from([b"{}", b'{"id": "b", "family": "hinge"}']), headers)
def test_any_bytes_and_headers(value, headers):
    feed(value, headers)


@seeded
@given(st.sampled_from(SOUND), st.integers(0, 10**4), st.integers(0, 3), st.binary(max_size=3))
def test_sound_events_with_bytes_changed(value, place, cut, put):
    place %= len(value)
    feed(value[:place] + put + value[place + cut :])


@settings(seeded, max_examples=600)
@given(st.sampled_from(SOUND), st.integers(0, 10**4), json_values)
def test_sound_events_with_a_value_changed(value, place, put):
    options = list(places(document := json.loads(value)))
    parent, key = options[place % len(options)]
    parent[key] = put
    feed(json.dumps(document).encode())


@seeded
@given(st.none() | st.binary(max_size=9), st.none() | st.binary(min_size=1, max_size=9), headers)
def test_a_record_survives_being_forwarded_and_held(key, value, headers):
    record = Record("in", key, value, headers, 3, 17, 1.5)
    assert unpack(pack(record)) == record == unforwarded(forwarded(record, "routed", 0))
    assert unforwarded(record).key == key


@seeded
@given(st.lists(st.tuples(st.sampled_from(["a", 'b"]', "é"]), st.none() | st.binary(max_size=200), st.booleans())))
def test_the_store_reads_back_what_was_put_however_it_is_cut(changes):
    store, topic, wanted = Changelog("state", 0, 60), {}, {}
    for name, value, flushes in [*changes, ("a", None, True)]:
        store.delete((name,)) if value is None else store.put((name,), value)
        wanted[name,] = value
        topic |= {record.key: record.value for record in (store.flush() if flushes else ())}
    kept, read = {key: value for key, value in topic.items() if value is not None}, Changelog("state", 0, 60)
    assert read.load(kept) == {path: value for path, value in wanted.items() if value is not None}
    assert read.size == store.size and all(len(key) + len(value) <= 60 for key, value in kept.items())


def with_quantity(text):
    return order(SHOP, "a", quantity=12345).replace(b"12345}", text + b"}")


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (None, "empty"),
        (b"[]", "not an object"),
        (order(SHOP, "a")[:30], "cut off"),
        (b'{"id": "\xe9"}', "not UTF-8: byte 8 is 0xe9"),
        (order(SHOP, "a").decode().encode("utf-16"), "UTF-16"),
        (b"\0\0\0\0\1\2a", "schema registry"),
        (with_quantity(b"NaN"), "NaN"),
        (with_quantity(b"-Infinity"), "Infinity"),
        (with_quantity(b"1e999"), "data.quantity"),
        (with_quantity(b"9" * 400), "data.quantity"),
        (with_quantity(b"9" * 100_000), "out of range"),
        (with_quantity(b"[" * MAX_NESTING + b"]" * MAX_NESTING), "more than 32 levels"),
        (b"[" * 10**6, "more than 32 levels"),
        (order(SHOP, "a", route=[1] * 10_001), "10,001 items, and the limit is 10,000"),
        (definition(SHOP, families=[{"id": "a", "route": [1] * 400}] * 30), "it has 12,0.. faults"),
        (b" " * (4 * 2**20 + 1), "max_event_bytes"),
        (event(SHOP, "order.place"), "did you mean 'order.placed'"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_the_reason_names_the_fault(value, reason):
    with pytest.raises(Undecodable, match=reason):
        decode_event(value)


def test_every_form_of_an_event_reads_the_same():
    envelope = json.loads(value := order(SHOP, "a", time=TIME))
    data = json.dumps(envelope.pop("data")).encode()
    binary = [(f"ce_{name}", text.encode()) for name, text in envelope.items()]
    forms = [
        (b"\xef\xbb\xbf" + value, []),
        (value, [("Content-Type", b"Application/CloudEvents+JSON; charset=UTF-8"), ("ce_id", b"other")]),
        (data, [*binary, ("content-type", b"application/json")]),
        (json.dumps(envelope | {"data_base64": base64.b64encode(data).decode(), "traceparent": "x"}).encode(), []),
    ]
    assert [decode_event(*form) for form in forms] == [decode_event(value)] * len(forms)


def test_no_two_machines_share_a_dispatch_key():
    assert len({dispatch_key("a/b", "c"), dispatch_key("a", "b/c"), dispatch_key("a%2Fb", "c")}) == 3


def test_a_rejection_too_large_for_its_topic_keeps_the_start_and_says_so():
    bus, value = MemoryBus(max_bytes=9000), bytes(range(256)) * 100
    record = rejection_of(Record("in", b"k", value, partition=0, offset=5), "bad", None, None, bus)
    rejection = decode_output(record.value).data
    assert bus.fits(record) and rejection.truncated and rejection.value and value.startswith(rejection.value)


@pytest.mark.parametrize(
    ("limit", "excess"),
    [
        ({"max_event_bytes": 1000}, [order(SHOP, "b") + b" " * 1000]),
        ({"max_shops": 1}, [definition("second")]),
        ({"max_orders": 2}, [order(SHOP, "b"), order(SHOP, "c")]),
        ({"max_operations": 2}, [order(SHOP, "b"), order(SHOP, "c")]),
        ({"max_waiting": 2}, [event(SHOP, "order.cancelled", id=name) for name in "xyz"]),
        ({"max_waiting_bytes": 5000}, [order(name, "a") for name in "xyz"]),
    ],
    ids=lambda given: next(iter(given)) if isinstance(given, dict) else "",
)
async def test_past_a_limit_the_rejection_names_it(local, limit, excess):
    await local.start(**limit)
    await local.plan(definition(SHOP), order(SHOP, "a"))
    [rejection] = (await local.exchange(*excess)).rejections
    assert rejection.value == excess[-1] and next(iter(limit)) in rejection.reason
    assert "a" not in planned(await local.plan(event(SHOP, "order.cancelled", id="a")))
