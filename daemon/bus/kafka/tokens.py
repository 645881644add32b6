"""Tokens for SASL OAUTHBEARER: by OAuth's client credentials grant, or from a function that the user names."""

import asyncio
import base64
import inspect
import pkgutil
import ssl
import time
from typing import Any
from urllib.parse import quote_plus

from aiokafka.abc import AbstractTokenProvider

from ...settings import Connection
from ...threads import in_thread
from ..base import BusError, SetupError

_USED_SHARE = 0.8
"""Of a token's life, after which a new one is fetched."""
_USUAL_LIFE = 60.0


class Tokens(AbstractTokenProvider):
    """Owns the token that all connections of a bus share."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._provider = _load(connection.oauth_provider) if connection.oauth_provider else None
        self._token, self._renew_at = "", 0.0
        self._fetching = asyncio.Lock()

    async def token(self) -> str:  # pyright: ignore[reportIncompatibleMethodOverride]
        async with self._fetching:
            if time.monotonic() >= self._renew_at:
                try:
                    async with asyncio.timeout(self._connection.timeout * _USED_SHARE):
                        token, life = await (self._from_provider() if self._provider else self._from_endpoint())
                except TimeoutError:
                    raise BusError(f"{self._source} gave no token in time") from None
                if not (isinstance(token, str) and token and token.isascii() and token.isprintable()):
                    raise SetupError(f"{self._source} gave something that is not a token")
                self._token, self._renew_at = token, time.monotonic() + _USED_SHARE * life
            return self._token

    def extensions(self) -> dict[str, str]:
        return dict(self._connection.oauth_extensions or {})

    def forget(self) -> None:
        self._renew_at = 0

    @property
    def _source(self) -> str:
        return self._connection.oauth_provider or str(self._connection.oauth_token_url).partition("?")[0]

    async def _from_provider(self) -> tuple[Any, float]:
        assert self._provider is not None
        try:
            given = await in_thread(self._provider)
            given = await given if inspect.isawaitable(given) else given
            # The pair is what AWS's signer for MSK returns: the token, and its end in milliseconds since 1970.
            return (given[0], given[1] / 1000 - time.time()) if isinstance(given, tuple) else (given, _USUAL_LIFE)
        except Exception as error:
            raise BusError(f"{self._source} gave no token: {error!r}") from error

    async def _from_endpoint(self) -> tuple[Any, float]:
        import aiohttp

        connection = self._connection
        assert connection.oauth_token_url and connection.sasl_username and connection.sasl_password
        url, trusted = connection.oauth_token_url, ssl.create_default_context()
        if connection.tls_ca:
            trusted.load_verify_locations(connection.tls_ca)
        if not connection.tls_strict:
            trusted.verify_flags &= ~ssl.VERIFY_X509_STRICT
        client = ":".join(map(quote_plus, (connection.sasl_username, connection.sasl_password.get_secret_value())))
        headers = {"Authorization": f"Basic {base64.b64encode(client.encode()).decode()}"}
        form = {"grant_type": "client_credentials"} | ({"scope": scope} if (scope := connection.oauth_scope) else {})
        try:
            # The environment's proxy is used only where it cannot read the secret.
            async with (
                aiohttp.ClientSession(trust_env=url.startswith("https:")) as session,
                session.post(url, data=form, headers=headers, ssl=trusted, allow_redirects=False) as response,
            ):
                if response.status in (400, 401, 403):
                    remedy = "check sasl_username and sasl_password, the client's id and secret, and oauth_scope"
                    raise SetupError(f"{self._source} refused the client with status {response.status}; {remedy}")
                if response.status != 200:
                    raise BusError(f"{self._source} answered with status {response.status}, and no token")
                answer = await response.json(content_type=None)
            return answer["access_token"], float(answer.get("expires_in") or _USUAL_LIFE)
        except aiohttp.ClientError as error:
            raise BusError(f"cannot reach {self._source}: {error}") from None
        except (ValueError, TypeError, KeyError):
            raise BusError(f"{self._source} answered with no access_token; is it the token endpoint?") from None


def _load(name: str) -> Any:
    try:
        provider = pkgutil.resolve_name(name)
    except Exception as error:
        raise SetupError(f"cannot load oauth_provider {name}: {error}; is its module on PYTHONPATH?") from None
    if not callable(provider):
        raise SetupError(f"oauth_provider {name} is not a function; write MODULE:FUNCTION")
    return provider
