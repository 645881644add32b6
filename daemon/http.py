"""Probes and metrics, beside the board."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import ProcessCollector
from prometheus_client.exposition import choose_encoder

from .board import Exports, attach
from .bus.base import Bus, SetupError
from .service import Daemon
from .settings import Settings
from .telemetry.logs import log


@asynccontextmanager
async def listening(
    daemon: Daemon, bus: Bus, settings: Settings, exports: Exports | None = None
) -> AsyncIterator[None]:
    assert settings.http is not None
    ProcessCollector(registry=daemon.metrics.registry)

    async def metrics(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(daemon.metrics.registry), headers={"Content-Type": content_type})

    app = web.Application()
    app.router.add_get("/healthz", _probe(daemon.why_unhealthy))
    app.router.add_get("/livez", _probe(daemon.why_not_alive))
    app.router.add_get("/readyz", _probe(daemon.why_not_ready))
    app.router.add_get("/metrics", metrics)
    attach(
        app,
        bus,
        bus.topics.schedules,
        token=settings.token.get_secret_value() if settings.token else None,
        write_token=settings.write_token.get_secret_value() if settings.write_token else None,
        max_event_bytes=settings.max_event_bytes,
        exports=exports,
    )
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        host, _, port = settings.http.rpartition(":")
        try:
            await web.TCPSite(runner, host.strip("[]"), int(port)).start()
        except OSError as error:
            raise SetupError(f"cannot listen at {settings.http}: {error.strerror}; give --http another") from None
        log.info("listening", address=f"http://{host}:{runner.addresses[0][1]}/")
        yield
    finally:
        await runner.cleanup()


def _probe(why_not: Callable[[], str | None]) -> Handler:
    async def answer(_: web.Request) -> web.Response:
        fault = why_not()
        return web.Response(text=f"{fault or 'ok'}\n", status=503 if fault else 200)

    return answer
