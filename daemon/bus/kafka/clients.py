"""aiokafka's clients, with security set up, a deadline on every call, and errors that say what to do."""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, errors
from aiokafka.admin import AIOKafkaAdminClient

from ...settings import Connection
from ..base import BusError, Record, SetupError
from . import aiokafka_compat as compat

Client = TypeVar("Client", AIOKafkaConsumer, AIOKafkaProducer, AIOKafkaAdminClient)
MAX_MESSAGE_BYTES = 32 * 2**20
_DENIED = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
)
_refusals: ContextVar[list[BaseException] | None] = ContextVar("refusals", default=None)


class Clients:
    def __init__(self, connection: Connection) -> None:
        if connection.kafka is None:
            raise SetupError("no broker is named; give --kafka HOST:PORT")
        compat.install()
        _listen_for_refusals()
        self.connection = connection
        self.timeout = connection.timeout
        password = connection.sasl_password
        protocol = "SSL" if connection.uses_tls else "PLAINTEXT"
        self._shared: dict[str, Any] = {
            "bootstrap_servers": connection.kafka,
            "client_id": "rebatch",
            "request_timeout_ms": int(connection.timeout * 1000) + 1000,
            "retry_backoff_ms": 50,
            "security_protocol": f"SASL_{protocol}" if connection.sasl_mechanism else protocol,
            "ssl_context": _tls_context(connection) if connection.uses_tls else None,
            "sasl_mechanism": connection.sasl_mechanism or "PLAIN",
            "sasl_plain_username": connection.sasl_username,
            "sasl_plain_password": password and password.get_secret_value(),
        }

    @asynccontextmanager
    async def call(self, doing: str, seconds: float | None = None) -> AsyncIterator[None]:
        """A deadline, and one kind of error. A fenced producer, for one, raises AssertionError."""
        timeout = seconds or self.timeout
        try:
            async with asyncio.timeout(timeout):
                yield
        except BusError:
            raise
        except TimeoutError:
            where = self.connection.kafka
            raise BusError(f"Kafka at {where} did not answer within {timeout:g} s while {doing}") from None
        except Exception as error:
            cause = error.__cause__ if type(error) is errors.KafkaError and error.__cause__ else error
            if isinstance(cause, _DENIED):
                raise denied(doing, cause) from error
            if isinstance(cause, errors.NodeNotReadyError | errors.KafkaConnectionError):
                raise BusError(f"lost the connection to Kafka at {self.connection.kafka} while {doing}") from error
            name = type(cause).__name__
            detail = _detail(cause) if name in str(cause) else f"{name} {_detail(cause)}".strip()
            raise BusError(f"Kafka failed while {doing}: {detail}") from error

    def admin(self) -> Any:
        return self._started(AIOKafkaAdminClient(**self._shared))

    def producer(self, topics: Sequence[str] = (), **options: Any) -> Any:
        # The size is checked before compression, so the real limit is left to the topic.
        options |= {"compression_type": self.connection.compression, "max_request_size": 2**30}
        return self._started(AIOKafkaProducer(**self._shared, enable_idempotence=True, **options), topics)

    def consumer(self, topics: Sequence[str] = (), **options: Any) -> Any:
        usual = {"enable_auto_commit": False, "auto_offset_reset": "none", "isolation_level": "read_committed"}
        return self._started(AIOKafkaConsumer(**self._shared | usual | options), topics)

    @asynccontextmanager
    async def _started(self, client: Client, topics: Sequence[str] = ()) -> AsyncIterator[Client]:
        try:
            async with self.call("connecting"):
                await self._start(client)
                if topics:
                    await compat.learn_topics(client, topics)
            if isinstance(client, AIOKafkaConsumer):
                compat.fetch_all_together(client)
            yield client
        finally:
            compat.abandon(client)

    async def _start(self, client: compat.Client) -> None:
        token = _refusals.set(refusals := [])
        try:
            await client.start()
        except errors.KafkaConnectionError:
            raise self._explain(refusals[-1] if refusals else None) from None
        finally:
            _refusals.reset(token)

    def _explain(self, refusal: BaseException | None) -> BusError:
        connection = self.connection
        kafka, mechanism = f"Kafka at {connection.kafka}", connection.sasl_mechanism
        if isinstance(refusal, errors.SaslAuthenticationFailed):
            return SetupError(f"{kafka} refused user {connection.sasl_username!r}: the user name or password is wrong")
        if isinstance(refusal, errors.UnsupportedSaslMechanismError):
            return SetupError(f"{kafka} does not offer {mechanism}; set sasl_mechanism to one that it does")
        if isinstance(refusal, errors.IllegalSaslStateError):
            return SetupError(f"{kafka} does not expect SASL on this port; leave the SASL settings out")
        if isinstance(refusal, ssl.SSLCertVerificationError):
            return SetupError(
                f"the certificate of {kafka} is not trusted: {refusal.verify_message}. "
                "Name its authority with --tls-ca, and the broker by a name that is in the certificate"
            )
        if isinstance(refusal, ssl.SSLError | ConnectionResetError | errors.KafkaError):
            wants = "a client certificate, SASL or no TLS" if connection.uses_tls else "TLS (--tls) or SASL"
            return BusError(f"{kafka} closed the connection ({_detail(refusal)}); does this port want {wants}?")
        return BusError(f"cannot reach {kafka} ({_detail(refusal) or 'no answer'}); is it running, and is that right?")


def denied(doing: str, cause: object) -> SetupError:
    rights = "the operations manual lists the rights that are needed"
    return SetupError(f"Kafka denied access while {doing}: {cause}; {rights}")


def records_of(fetched: Iterable[ConsumerRecord[bytes, bytes]]) -> list[Record]:
    return [Record(r.topic, r.key, r.value, r.headers, r.partition, r.offset, r.timestamp / 1000) for r in fetched]


def _detail(error: BaseException | None) -> str:
    return str(error or "")[:300]


def _tls_context(connection: Connection) -> ssl.SSLContext:
    password, reading = connection.tls_key_password, connection.tls_ca
    try:
        context = ssl.create_default_context(cafile=connection.tls_ca)
        if reading := connection.tls_cert:
            # With no password at all, OpenSSL would ask on the terminal.
            context.load_cert_chain(reading, connection.tls_key, password.get_secret_value() if password else "")
    except OSError as error:
        files = (
            f"{reading} and {connection.tls_key}" if reading == connection.tls_cert and connection.tls_key else reading
        )
        remedy = "; it must be PEM, with the right key and tls_key_password" if isinstance(error, ssl.SSLError) else ""
        raise SetupError(f"cannot use {files} for TLS: {error.strerror or error}{remedy}") from None
    return context


def _listen_for_refusals() -> None:
    """aiokafka gives the reason for a failed first connection to its log, and to nobody else."""
    logger = logging.getLogger("aiokafka")
    if _note_refusal not in logger.filters:
        logger.addFilter(_note_refusal)
        # It reports each of its retries as an error, and at debug level prints whole requests, passwords included.
        logger.addHandler(logging.NullHandler())
        logger.setLevel(logging.WARNING)


def _note_refusal(entry: logging.LogRecord) -> bool:
    if (refusals := _refusals.get()) is not None:
        refusals += [argument for argument in entry.args or () if isinstance(argument, BaseException)]
    return True
