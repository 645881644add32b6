"""The addresses behind the write token: events for the bus, and what-ifs."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from aiohttp import web
from pydantic import ValidationError

from ...schemas import Event
from ...schemas.base import explain
from ...schemas.decoding import Undecodable
from ...schemas.events import Scenario
from ..bus.base import Bus, BusError, RecordTooLarge
from ..client.request_reply import EventRejected, NoAnswer, RequestReply, ask_what_if
from .cloudevents import events_in

_AT_ONCE = 8
"""Requests in hand, each with a body in memory and perhaps a consumer. More wait their turn unread."""
_READ_SECONDS = 30
_ANSWER_SECONDS = 30
"""How long the daemon may take, apart from a what-if's own search."""


class Writes:
    def __init__(self, bus: Bus, max_bytes: int) -> None:
        self._bus, self._max_bytes = bus, max_bytes
        self._sending, self._asking = asyncio.Semaphore(_AT_ONCE), asyncio.Semaphore(_AT_ONCE)

    async def events(self, request: web.Request) -> web.Response:
        """With `?wait`, the answer also says what the daemon made of them."""
        waits = request.query.get("wait", "false").lower() not in ("false", "0")
        async with self._asking if waits else self._sending:
            body = await self._read(request)
            try:
                events = await asyncio.to_thread(events_in, body, request.headers, self._max_bytes)
            except Undecodable as fault:
                raise web.HTTPBadRequest(text=f"{fault}\n") from None
            with self._bus_faults():
                if events and waits:
                    return await self._apply(events)
                if events:
                    # One topic keeps them in order.
                    await self._bus.send(self._bus.record_of(event, self._bus.topics.orders) for event in events)
        return web.json_response({"accepted": len(events)}, status=202)

    async def what_if(self, request: web.Request) -> web.Response:
        if not 0 < len(shop := request.query.get("shop", "")) <= 200:
            raise web.HTTPBadRequest(text="Name the shop, as in ?shop=press-line. /api/shops lists them.\n")
        async with self._asking:
            try:
                scenario = await asyncio.to_thread(Scenario.model_validate_json, await self._read(request))
            except ValidationError as error:
                raise web.HTTPBadRequest(text=f"{explain(error)}\n") from None
            with self._bus_faults():
                answer = await ask_what_if(self._bus, shop, scenario, 2 * (_ANSWER_SECONDS + (scenario.budget or 0)))
        response = web.Response(text=await asyncio.to_thread(answer.model_dump_json), content_type="application/json")
        response.enable_compression()
        return response

    async def _apply(self, events: list[Event]) -> web.Response:
        try:
            async with RequestReply(self._bus, _ANSWER_SECONDS) as line:
                replies = await line.exchange(events)
        except NoAnswer:
            return web.json_response({"accepted": len(events)}, status=202)
        ours = {(record.partition, record.offset) for record in replies.sent}
        refused = (item for item in replies.rejections if (item.origin.partition, item.origin.offset) in ours)
        rejected = [{"event": item.event, "reason": item.reason} for item in refused]
        shops = {shop: answer.model_dump(exclude={"shop", "request"}) for shop, answer in replies.answers.items()}
        answer = {"accepted": len(events) - len(rejected), "rejected": rejected, "shops": shops}
        return web.json_response(answer, status=422 if rejected else 200)

    async def _read(self, request: web.Request) -> bytes:
        """The limit holds for the body as it is once decompressed."""
        body = bytearray()
        try:
            async with asyncio.timeout(_READ_SECONDS):
                while len(body) <= self._max_bytes and (chunk := await request.content.readany()):
                    body += chunk
        except TimeoutError:
            raise web.HTTPRequestTimeout(text=f"The body did not arrive within {_READ_SECONDS} s.\n") from None
        except web.RequestPayloadError:
            raise web.HTTPBadRequest(text="The body is cut off, or not encoded as its headers say.\n") from None
        if len(body) > self._max_bytes:
            raise self._too_large(f"The limit for a request (max_event_bytes) is {self._max_bytes:,} bytes.")
        return bytes(body)

    @contextmanager
    def _bus_faults(self) -> Iterator[None]:
        try:
            yield
        except EventRejected as refusal:
            raise web.HTTPUnprocessableEntity(text=f"{refusal}\n") from None
        except RecordTooLarge as error:
            raise self._too_large(str(error)) from None
        except NoAnswer as error:
            raise web.HTTPGatewayTimeout(text=f"{error}\n") from None
        except BusError as error:
            message = f"Kafka has not confirmed it: {error}\nSending the same events again is harmless.\n"
            raise web.HTTPServiceUnavailable(text=message, headers={"Retry-After": "5"}) from None

    def _too_large(self, message: str) -> web.HTTPException:
        return web.HTTPRequestEntityTooLarge(self._max_bytes, 0, text=f"{message}\n")
