"""Server-sent events that tell a board which shops have changed, and that the server is still there."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiohttp import web
from pydantic_core import to_json

from .digest import Summary
from .store import Store

_GATHER_SECONDS = 0.1
_WRITE_SECONDS = 10


class Streams:
    """`extras` adds fields to each message, and one is sent at least every `beat` seconds."""

    def __init__(self, store: Store, beat: float, extras: Callable[[], dict[str, Any]]) -> None:
        self._store, self._beat, self._extras = store, beat, extras
        self._closing = False

    async def close(self, _: web.Application) -> None:
        self._closing = True
        self._store.notify()

    async def serve(self, request: web.Request) -> web.StreamResponse:
        # The second header keeps nginx from holding messages back.
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
        store = self._store
        told: dict[str, Summary] = {}
        with suppress(ConnectionError, TimeoutError):
            await response.prepare(request)
            while not self._closing:
                version = store.version
                shops = {shop: revision.summary for shop, revision in store.latest.items()}
                message = {
                    "time": time.time(),
                    "current": store.current,
                    "changed": [summary for shop, summary in shops.items() if told.get(shop) is not summary],
                    "removed": [shop for shop in told if shop not in shops],
                    **self._extras(),
                }
                told = shops
                async with asyncio.timeout(_WRITE_SECONDS):
                    await response.write(b"data: " + to_json(message, inf_nan_mode="null") + b"\n\n")
                await asyncio.sleep(_GATHER_SECONDS)
                await store.changed_since(version, self._beat)
            return response
        if request.transport:
            request.transport.abort()  # a reader that has stalled would hold up a polite end too
        return response
