"""Who may see the board, who may send events, and who may press the demo's buttons."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Awaitable, Callable
from functools import wraps
from urllib.parse import unquote

from aiohttp import web

from .assets import text_of

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
# The longest that browsers allow. A screen on a wall has no keyboard.
_COOKIE_SECONDS = 400 * 86400


class Access:
    """The right to read: the board's token in a header, or the cookie that it was exchanged for."""

    def __init__(self, token: str | None) -> None:
        if token is not None and not token.strip():
            raise ValueError("the board's token is empty; give one, or leave the setting out")
        self._token = token and token.strip()
        self._pass = _pass_for(self._token or "")
        # Cookies are shared by all ports of a host, where another board may have another token.
        self._cookie = f"rebatch-{self._pass[:3]}"

    def guard(self, handler: Handler) -> Handler:
        @wraps(handler)
        async def guarded(request: web.Request) -> web.StreamResponse:
            if self._token is None:
                _refuse_borrowed_names(request)
            elif not self._is_signed_in(request):
                return await self._challenge(request)
            return await handler(request)

        return guarded

    async def sign_in(self, request: web.Request) -> web.StreamResponse:
        if self._token is None:
            raise web.HTTPMethodNotAllowed(request.method, ["GET", "HEAD"])
        try:
            token = (await request.post()).get("token")
        except (ValueError, LookupError):
            token = None
        return self._answer(request, token)

    def _is_signed_in(self, request: web.Request) -> bool:
        if request.path == "/" and "token" in request.query:
            return False  # it is exchanged for the cookie, to get it out of the address bar
        if self._is_the_token(_bearer_token(request)):
            return True
        return hmac.compare_digest(_as_bytes(request.cookies.get(self._cookie, "")), self._pass.encode())

    def _is_the_token(self, token: object) -> bool:
        return isinstance(token, str) and hmac.compare_digest(_pass_for(token.strip()), self._pass)

    async def _challenge(self, request: web.Request) -> web.Response:
        if request.path != "/":
            message = "This needs the board's token, in the header 'Authorization: Bearer TOKEN'.\n"
            raise web.HTTPUnauthorized(text=message, headers={"WWW-Authenticate": "Bearer"})
        # A query's '+' stands for a space, but people paste a token into the address as it is.
        fields = request.rel_url.raw_query_string.split("&")
        pasted = next((unquote(field.removeprefix("token=")) for field in fields if field.startswith("token=")), None)
        return self._answer(request, pasted if self._is_the_token(pasted) else request.query.get("token"))

    def _answer(self, request: web.Request, token: object) -> web.Response:
        if not self._is_the_token(token):
            form = text_of("sign-in.html")
            form = form if token is None else form.replace('role="alert" hidden', 'role="alert"')
            return web.Response(status=401, text=form, content_type="text/html", headers={"WWW-Authenticate": "Bearer"})
        response = web.Response(status=303, headers={"Location": "./"})
        secure = request.secure or request.headers.get("X-Forwarded-Proto") == "https"
        response.set_cookie(
            self._cookie, self._pass, max_age=_COOKIE_SECONDS, httponly=True, samesite="Lax", secure=secure or None
        )
        return response


def guard_writes(token: str, handler: Handler) -> Handler:
    """No cookie will do, since a browser sends those for other sites too. It adds this header only for our own page."""
    if not token.strip():
        raise ValueError("the write token is empty; give one, or leave the setting out")
    wanted = _pass_for(token.strip())

    @wraps(handler)
    async def guarded(request: web.Request) -> web.StreamResponse:
        if not hmac.compare_digest(_pass_for(_bearer_token(request) or ""), wanted):
            message = "This needs the write token, in the header 'Authorization: Bearer TOKEN'.\n"
            raise web.HTTPUnauthorized(text=message, headers={"WWW-Authenticate": "Bearer"})
        if request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
            raise web.HTTPForbidden(text="A page of another site may not send events.\n")
        return await handler(request)

    return guarded


def guard_demo(handler: Handler) -> Handler:
    """A browser names the page behind a POST, and asks first before it sends JSON for another site. We never agree."""

    @wraps(handler)
    async def guarded(request: web.Request) -> web.StreamResponse:
        # Behind a proxy we do not know our own origin, so the browser's verdict comes first.
        site, own = request.headers.get("Sec-Fetch-Site"), f"{request.scheme}://{request.host}"
        if site != "same-origin" and (site is not None or request.headers.get("Origin", own) != own):
            raise web.HTTPForbidden(text="Only the demo's own page may press its buttons.")
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="Send JSON, with the header 'Content-Type: application/json'.")
        return await handler(request)

    return guarded


def _bearer_token(request: web.Request) -> str | None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def _refuse_borrowed_names(request: web.Request) -> None:
    """A site can point its own name at loopback, and a browser then takes the board for a part of that site."""
    local = request.get_extra_info("sockname")
    if not isinstance(local, tuple) or not ipaddress.ip_address(local[0]).is_loopback:
        return
    host = request.host.lower()
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0].rstrip(".")
    if name in ("localhost", socket.gethostname().lower()) or name.endswith(".localhost"):
        return
    try:
        ipaddress.ip_address(name)
    except ValueError:
        remedy = "Open it as localhost, have your proxy send 'Host: localhost', or give it a token."
        raise web.HTTPForbidden(
            text=f"A board on loopback with no token answers to no other name. {remedy}\n"
        ) from None


def _pass_for(token: str) -> str:
    """What the cookie holds in place of the token. It is the same on every replica."""
    return hmac.new(_as_bytes(token), b"rebatch board", hashlib.sha256).hexdigest()


def _as_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
