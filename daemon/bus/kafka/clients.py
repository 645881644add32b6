"""aiokafka's clients, with security set up, a deadline on every call, and errors that say what to do."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, errors
from aiokafka.admin import AIOKafkaAdminClient

from ...settings import Connection, Settings
from ..base import BusError, Record, SetupError
from . import aiokafka_compat as compat
from .connections import Connections, NoBroker
from .record_batches import MAX_INPUT_BATCH_BYTES, unpack_within_bounds
from .security import denied, detail_of, explain_refusals, security_options

Client = TypeVar("Client", AIOKafkaConsumer, AIOKafkaProducer, AIOKafkaAdminClient)
_DENIED = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
)
_MAX_IDLE_MS = 180_000
"""Cloud load balancers silently drop a connection after as little as four idle minutes."""
_is_ours: ContextVar[bool] = ContextVar("is_ours", default=False)


class Clients:
    """Makes the clients of one bus, and owns what they share: options and connections."""

    def __init__(self, connection: Connection) -> None:
        if connection.kafka is None:
            raise SetupError("no broker is named; give --kafka HOST:PORT")
        _filter_our_clients_logs()
        self.connection = connection
        self.timeout = connection.timeout
        self._connections = Connections()
        largest_event = connection.max_event_bytes if isinstance(connection, Settings) else 0
        self._max_batch_bytes = max(MAX_INPUT_BATCH_BYTES, 2 * largest_event)
        self._shared: dict[str, Any] = {
            "bootstrap_servers": connection.kafka,
            "client_id": "rebatch",
            "request_timeout_ms": int(connection.timeout * 1000) + 1000,
            "retry_backoff_ms": 50,
            "connections_max_idle_ms": _MAX_IDLE_MS,
            **security_options(connection),
        }

    @asynccontextmanager
    async def call(self, doing: str, seconds: float | None = None) -> AsyncIterator[None]:
        """A deadline, and one kind of error. A fenced producer, for one, raises AssertionError."""
        timeout, ours = seconds or self.timeout, _is_ours.set(True)
        try:
            async with asyncio.timeout(timeout):
                yield
        except BusError:
            raise
        except NoBroker as error:
            raise explain_refusals(self.connection, error.refusals) from None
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
            detail = detail_of(cause) if name in str(cause) else f"{name} {detail_of(cause)}".strip()
            raise BusError(f"Kafka failed while {doing}: {detail}") from error
        finally:
            _is_ours.reset(ours)

    def admin(self) -> Any:
        return self._started(AIOKafkaAdminClient(**self._shared))

    def producer(self, topics: Sequence[str] = (), **options: Any) -> Any:
        # The size is checked before compression, so the real limit is left to the topic.
        codec = self.connection.compression
        options |= {"compression_type": None if codec == "none" else codec, "max_request_size": 2**30}
        return self._started(AIOKafkaProducer(**self._shared, enable_idempotence=True, **options), topics)

    def consumer(self, topics: Sequence[str] = (), **options: Any) -> Any:
        usual = {"enable_auto_commit": False, "auto_offset_reset": "none", "isolation_level": "read_committed"}
        return self._started(AIOKafkaConsumer(**self._shared | usual | options), topics)

    @asynccontextmanager
    async def _started(self, client: Client, topics: Sequence[str] = ()) -> AsyncIterator[Client]:
        try:
            async with self.call("connecting"):
                self._connections.manage(client)
                await client.start()
                if topics:
                    await compat.learn_topics(client, topics)
            if isinstance(client, AIOKafkaConsumer):
                compat.fetch_all_together(client)
                unpack_within_bounds(client, self.connection.topics.inputs, self._max_batch_bytes)
            yield client
        finally:
            compat.abandon(client)


def records_of(fetched: Iterable[ConsumerRecord[bytes, bytes]]) -> list[Record]:
    return [Record(r.topic, r.key, r.value, r.headers, r.partition, r.offset, r.timestamp / 1000) for r in fetched]


def _filter_our_clients_logs() -> None:
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if name.partition(".")[0] == "aiokafka" and isinstance(logger, logging.Logger):
            logger.addFilter(_is_worth_logging)


def _is_worth_logging(entry: logging.LogRecord) -> bool:
    """aiokafka prints whole requests at debug level, passwords included, and each of its retries as an error."""
    return not _is_ours.get() or (entry.levelno >= logging.WARNING and logging.getLogger(entry.name).hasHandlers())
