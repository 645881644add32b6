"""A reverse proxy that ends TLS and serves the board under a path, as a plant's would."""

import asyncio
import ssl
from contextlib import asynccontextmanager, suppress

import aiohttp
from aiohttp import web

_OWN_HEADERS = {"host", "connection", "content-length", "transfer-encoding"}


async def _certified(folder):
    pem = folder / "proxy.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=127.0.0.1"
    made = await asyncio.create_subprocess_exec("openssl", *request.split(), "-keyout", pem, "-out", pem)
    assert await made.wait() == 0
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    return context


def _passed_on(headers):
    return {name: value for name, value in headers.items() if name.lower() not in _OWN_HEADERS}


@asynccontextmanager
async def proxy_to(board, folder, buffering=False):
    """With `buffering` it passes an answer on only when it is complete."""

    async def forward(request):
        address = board + request.raw_path.removeprefix("/plant")
        headers = _passed_on(request.headers) | {"X-Forwarded-Proto": "https"}
        body = await request.read() or None
        async with client.request(request.method, address, headers=headers, data=body, allow_redirects=False) as answer:
            response = web.StreamResponse(status=answer.status, headers=_passed_on(answer.headers))
            if buffering:
                return web.Response(status=answer.status, headers=response.headers, body=await answer.read())
            with suppress(ConnectionError):
                await response.prepare(request)
                async for chunk in answer.content.iter_any():
                    await response.write(chunk)
            return response

    app = web.Application()
    app.router.add_route("*", "/plant/{rest:.*}", forward)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.01, handler_cancellation=True)
    async with aiohttp.ClientSession(auto_decompress=False, cookie_jar=aiohttp.DummyCookieJar()) as client:
        await runner.setup()
        try:
            await web.TCPSite(runner, "127.0.0.1", 0, ssl_context=await _certified(folder)).start()
            yield f"https://127.0.0.1:{runner.addresses[0][1]}/plant/"
        finally:
            await runner.cleanup()
