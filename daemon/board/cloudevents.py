"""CloudEvents' HTTP binding: the events in a request, in structured, binary or batch mode."""

import codecs
from collections.abc import Mapping
from urllib.parse import unquote_to_bytes

from pydantic_core import from_json, to_json

from ...schemas import Event
from ...schemas.decoding import MAX_ITEMS, Undecodable, decode_event


def events_in(body: bytes, headers: Mapping[str, str], max_bytes: int) -> list[Event]:
    """All of them, or `Undecodable`. Plain JSON with no `ce-` headers is taken as one event or a list of them."""
    named = {name.lower(): value for name, value in headers.items()}
    kind = named.get("content-type", "").strip().lower()
    if not kind.startswith("application/cloudevents") and ("ce-type" in named or "ce-id" in named):
        attributes = [
            (f"ce_{name[3:]}", unquote_to_bytes(value.encode(errors="surrogateescape")))
            for name, value in named.items()
            if name.startswith("ce-")
        ]
        return [decode_event(body, attributes, max_bytes)]
    body = body.removeprefix(codecs.BOM_UTF8)
    if kind.startswith("application/cloudevents-batch") or body.lstrip().startswith(b"["):
        return _batch(body, max_bytes)
    return [decode_event(body, (), max_bytes)]


def _batch(body: bytes, max_bytes: int) -> list[Event]:
    try:
        items = from_json(body, allow_inf_nan=False)
    except ValueError as error:
        raise Undecodable(f"it is not JSON: {error}") from None
    if not isinstance(items, list):
        raise Undecodable("a batch is a JSON list of events")
    if len(items) > MAX_ITEMS:
        raise Undecodable(f"it holds {len(items):,} events, and the limit for a batch is {MAX_ITEMS:,}")
    events = []
    for position, item in enumerate(items, 1):
        try:
            events.append(decode_event(to_json(item), (), max_bytes))
        except Undecodable as fault:
            raise Undecodable(f"event {position} of the batch: {fault}") from None
    return events
