"""Sockets to the brokers, which give up on an address or a connection that has gone silent.

A firewall that fails over drops every connection at once and tells neither end. aiokafka would find each out only by
waiting on it, and never if the caller's own deadline came first.
"""

import asyncio
import math
import socket
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakSet

from aiokafka import errors
from aiokafka.conn import AIOKafkaConnection, CloseReason, OAuthAuthenticator
from aiokafka.protocol.metadata import MetadataRequest

from ..base import BusError
from .aiokafka_compat import Client, network_of, rebind

_HEAD_START = 0.25
"""Seconds that an address has before the next is tried beside it (RFC 8305)."""
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}
_REFUSALS = (OSError, errors.KafkaError, BusError)


class NoBroker(Exception):
    """No address could be used. `refusals` are their reasons."""

    def __init__(self, refusals: Sequence[BaseException]) -> None:
        super().__init__(*refusals)
        self.refusals = refusals


class Connections:
    """Owns the open connections of all the clients of one bus."""

    def __init__(self) -> None:
        self.open: WeakSet[_Connection] = WeakSet()
        self._answered_last: tuple[str, int] | None = None

    def manage(self, client: Client) -> None:
        """Before it is started."""
        network = network_of(client)

        async def first_to_answer(*_: object, **options: Any) -> _Connection:
            return await self._race([(host, port) for host, port, _ in network.hosts], options)

        rebind(network, "bootstrap", create_conn=first_to_answer)
        rebind(network, "_get_conn", create_conn=self._connect_or_retry)

    async def _connect(self, host: str, port: int, **options: Any) -> "_Connection":
        connection = _Connection(self, host, port, **options)
        await connection.connect()
        return connection

    async def _connect_or_retry(self, host: str, port: int, **options: Any) -> "_Connection":
        try:
            return await self._connect(host, port, **options)
        except BusError as error:
            # No token is to be had just now. An error of any other type would end aiokafka's background tasks.
            raise errors.KafkaConnectionError(str(error)) from error

    async def _connect_and_ask(self, host: str, port: int, **options: Any) -> "_Connection":
        """A port that wants SASL, or a broker that is still starting, fails only when it is asked something."""
        connection = await self._connect(host, port, **options)
        try:
            await connection.send(MetadataRequest([]))
        except BaseException:
            connection.close()
            raise
        return connection

    async def _race(self, addresses: list[tuple[str, int]], options: dict[str, Any]) -> "_Connection":
        addresses.sort(key=lambda address: address == self._answered_last)
        attempts: set[asyncio.Task[_Connection]] = set()
        refusals: list[BaseException] = []
        try:
            while addresses or attempts:
                if addresses:
                    attempts.add(asyncio.create_task(self._connect_and_ask(*addresses.pop(), **options)))
                patience = _HEAD_START if addresses else None
                done, _ = await asyncio.wait(attempts, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
                for attempt in done:
                    attempts.remove(attempt)
                    try:
                        connection = attempt.result()
                    except _REFUSALS as refusal:
                        refusals.append(refusal)
                    else:
                        self._answered_last = connection.host, connection.port
                        return connection
                if any(isinstance(refusal, errors.SaslAuthenticationFailed) for refusal in refusals):
                    break  # the other brokers would say the same, and a silent one must not hide it
            raise NoBroker(refusals)
        finally:
            for attempt in attempts:
                attempt.cancel()
                attempt.add_done_callback(_close_if_open)


def _close_if_open(attempt: "asyncio.Task[_Connection]") -> None:
    if not attempt.cancelled() and not attempt.exception():
        attempt.result().close()


class _Connection(AIOKafkaConnection):
    """Closes itself when a request stays unanswered, and takes along those that have been as silent."""

    def __init__(self, connections: Connections, host: str, port: int, **options: Any) -> None:
        super().__init__(host, port, **options)
        self._connections = connections
        self._heard, self._waiting_since = -math.inf, math.inf
        self._watchdog: asyncio.TimerHandle | None = None

    async def connect(self) -> Any:
        loop = self._loop
        self._loop = _ConnectingLoop(loop)
        try:
            return await super().connect()
        finally:
            self._loop = loop
            self._connections.open.add(self)

    def send(self, request: Any, expect_response: bool = True) -> Any:
        if not self._requests:
            self._waiting_since = time.monotonic()
        answer = super().send(request, expect_response)
        self._watchdog = self._watchdog or self._loop.call_later(self._request_timeout, self._check_for_silence)
        return answer

    def close(self, reason: Any = None, exc: Any = None) -> Any:
        if reason == CloseReason.CONNECTION_TIMEOUT and self._writer is not None:
            for other in [other for other in self._connections.open if other._is_likely_dead(self)]:
                other._abort(CloseReason.CONNECTION_BROKEN)
        return self._abort(reason, exc)

    def authenticator_oauth(self) -> Any:
        return _TokenAuthenticator(sasl_oauth_token_provider=self._sasl_oauth_token_provider)

    def _is_likely_dead(self, dead: "_Connection") -> bool:
        """Closing an idle one costs nothing, so only those with requests must lead to the same broker."""
        is_suspect = not self._requests or (self.host, self.port) == (dead.host, dead.port)
        return self is not dead and is_suspect and self._heard < time.monotonic() - dead._request_timeout / 2

    def _abort(self, reason: Any, exc: Any = None) -> Any:
        writer, self._watchdog = self._writer, self._watchdog and self._watchdog.cancel()
        self._connections.open.discard(self)
        closed = super().close(reason, exc)
        if writer is not None:
            # A gentle close would wait for a dead peer to take what is unsent.
            writer.transport.abort()
        return closed

    def _handle_frame(self, resp: Any) -> None:
        self._heard = self._waiting_since = time.monotonic()
        super()._handle_frame(resp)

    def _check_for_silence(self) -> None:
        left = self._waiting_since + self._request_timeout - time.monotonic()
        self._watchdog = None
        if self._requests and left > 0:
            self._watchdog = self._loop.call_later(left, self._check_for_silence)
        elif self._requests:
            self.close(CloseReason.CONNECTION_TIMEOUT)


class _ConnectingLoop:
    """The event loop, but racing a name's addresses, and with keep-alives so that firewalls remember the socket."""

    def __init__(self, loop: Any) -> None:
        self._loop = loop

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loop, name)

    async def create_connection(self, *arguments: Any, **options: Any) -> Any:
        if isinstance(self._loop, asyncio.BaseEventLoop):  # uvloop lacks it
            options["happy_eyeballs_delay"] = _HEAD_START
        transport, protocol = await self._loop.create_connection(*arguments, **options)
        with suppress(OSError, AttributeError):  # not every platform has each option
            link = transport.get_extra_info("socket")
            link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for name, value in _KEEPALIVE.items():
                link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        return transport, protocol


class _TokenAuthenticator(OAuthAuthenticator):
    async def step(self, payload: Any) -> Any:
        """A broker refuses a token with a challenge (RFC 7628), which aiokafka takes for success."""
        if payload:
            self._sasl_oauth_token_provider.forget()
            raise errors.SaslAuthenticationFailed(bytes(payload).decode(errors="replace"))
        return await super().step(payload)
