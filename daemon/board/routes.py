"""The board's addresses."""

import asyncio
import hashlib
import re
import time
from collections.abc import AsyncIterator, Callable, Mapping
from typing import Any
from urllib.parse import quote

from aiohttp import ETag, web
from pydantic_core import to_json

from ...schemas import Schedule
from ...schemas.base import suggest
from ...schemas.decoding import MAX_EVENT_BYTES
from ..bus.base import Bus
from .access import Access, guard_demo, guard_writes
from .assets import assets
from .controls import Controls, press_handler
from .store import Store
from .stream import Streams
from .writes import Writes

Exports = Mapping[str, Callable[[Schedule], bytes]]
"""By a file name's ending, such as `.csv`: what writes a schedule in that format."""

_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; object-src 'none'"
_BEAT, _DEMO_BEAT = 2, 0.15
_EXPORT_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
    "tsv": "text/tab-separated-values; charset=utf-8",
    "html": "text/html; charset=utf-8",
    "json": "application/json",
}


def attach(
    app: web.Application,
    bus: Bus,
    topic: str,
    token: str | None = None,
    *,
    controls: Controls | None = None,
    write_token: str | None = None,
    max_event_bytes: int = MAX_EVENT_BYTES,
    exports: Exports | None = None,
) -> None:
    """Adds the board to an application that has not started. It follows the schedules in `topic` while that runs.

    With a `write_token` it also takes events for the bus.
    """
    store, access = Store(), Access(token)
    writers = {name: exports[f".{name}"] for name in _EXPORT_TYPES if exports and f".{name}" in exports}

    def extras() -> dict[str, Any]:
        abilities = {"writable": write_token is not None, "exports": list(writers)}
        return abilities | ({"demo": controls.state()} if controls else {})

    data, streams = _Data(store, writers, extras), Streams(store, _DEMO_BEAT if controls else _BEAT, extras)
    routes = [
        web.get("/", access.guard(_file)),
        web.post("/", access.sign_in),
        web.get("/static/{name}", _file),
        web.get("/api/shops", access.guard(data.shops)),
        web.get("/api/schedule", access.guard(data.schedule)),
        web.get("/api/history", access.guard(data.history)),
        web.get("/api/export", access.guard(data.export)),
        web.get("/api/stream", access.guard(streams.serve), allow_head=False),
    ]
    writes = Writes(bus, max_event_bytes)
    if write_token is not None:
        routes.append(web.post("/api/events", guard_writes(write_token, writes.events)))
        routes.append(web.post("/api/what-if", guard_writes(write_token, writes.what_if)))
    elif controls:
        routes.append(web.post("/api/what-if", access.guard(guard_demo(writes.what_if))))
    if controls:
        routes.append(web.post("/api/demo", access.guard(guard_demo(press_handler(controls)))))
    # A plant's dashboard may frame the board, which is then read-only. Framed buttons could be pressed by a trick.
    policy = f"{_POLICY}; frame-ancestors 'none'" if controls else _POLICY

    async def harden(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.setdefault("Cache-Control", "private, no-cache")
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"

    async def following(_: web.Application) -> AsyncIterator[None]:
        task = asyncio.create_task(store.follow(bus, topic))
        yield
        task.cancel()
        await asyncio.wait([task])

    app.add_routes(routes)
    app.on_response_prepare.append(harden)
    app.on_shutdown.append(streams.close)
    app.cleanup_ctx.append(following)


class _Data:
    """A shop is named in the query, since proxies and browsers rewrite a path that holds `/` or `..`."""

    def __init__(self, store: Store, writers: Exports, extras: Callable[[], dict[str, Any]]) -> None:
        self._store, self._writers, self._extras = store, writers, extras
        self._exporting = asyncio.Lock()

    async def shops(self, _: web.Request) -> web.Response:
        summaries = [revision.summary for _, revision in sorted(self._store.latest.items())]
        answer = {"time": time.time(), "current": self._store.current, "shops": summaries, **self._extras()}
        return _json(to_json(answer, inf_nan_mode="null"))

    async def schedule(self, request: web.Request) -> web.Response:
        revision = self._store.latest[self._shop(request)]
        _stop_if_unchanged(request, revision.tag)
        if "gzip" in request.headers.get("Accept-Encoding", ""):
            response = _json(await asyncio.to_thread(lambda: revision.gzipped))
            response.headers["Content-Encoding"] = "gzip"
        else:
            response = _json(revision.json)
        response.headers["Vary"] = "Accept-Encoding"
        response.etag = ETag(revision.tag, is_weak=True)
        return response

    async def history(self, request: web.Request) -> web.Response:
        try:
            after = int(request.query.get("after", 0))
        except ValueError:
            raise web.HTTPBadRequest(text="'after' must be a revision's number.\n") from None
        response = _json(self._store.history(self._shop(request), after))
        response.enable_compression()
        return response

    async def export(self, request: web.Request) -> web.Response:
        revision, kind = self._store.latest[self._shop(request)], request.query.get("format", "xlsx")
        if kind not in self._writers:
            raise web.HTTPBadRequest(text=f"There is no format {kind[:20]!r}: {suggest(kind, self._writers)}\n")
        # One at a time, since a large workbook takes a core from the searches for seconds.
        async with self._exporting:
            content = await asyncio.to_thread(lambda: self._writers[kind](Schedule.model_validate_json(revision.json)))
        stem = re.sub(r"[^\w-]+", "-", revision.summary.shop).strip("-")[:80] or "plan"
        name = quote(f"{stem}-r{revision.summary.revision}.{kind}")
        headers = {"Content-Type": _EXPORT_TYPES[kind], "Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        return web.Response(body=content, headers=headers)

    def _shop(self, request: web.Request) -> str:
        if (shop := request.query.get("shop")) is None:
            raise web.HTTPBadRequest(text="Name the shop, as in ?shop=press-line. /api/shops lists them.\n")
        if shop in self._store.latest:
            return shop
        if not self._store.current:
            raise web.HTTPServiceUnavailable(
                text="The schedules have not been read yet.\n", headers={"Retry-After": "1"}
            )
        raise web.HTTPNotFound(
            text=f"There is no schedule for shop {shop[:200]!r}: {suggest(shop, self._store.latest)}\n"
        )


async def _file(request: web.Request) -> web.Response:
    name = request.match_info.get("name", "index.html")
    # The pages are served at / alone, behind the token.
    if name not in assets() or (request.match_info and name.endswith(".html")):
        raise web.HTTPNotFound
    content, kind = assets()[name]
    tag = hashlib.sha256(content).hexdigest()[:24]
    _stop_if_unchanged(request, tag)
    response = web.Response(body=content, content_type=kind, charset="utf-8" if kind.startswith("text/") else None)
    response.etag = tag
    return response


def _stop_if_unchanged(request: web.Request, tag: str) -> None:
    if any(known.value == tag for known in request.if_none_match or ()):
        raise web.HTTPNotModified


def _json(body: bytes) -> web.Response:
    return web.Response(body=body, content_type="application/json")
