"""Uses of aiokafka's private parts, which is why its version is pinned. Each mends a fault or a gap in 0.14.

These, `connections.py` and `record_batches.py` change only our own clients, and never a host program's.
"""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from types import FunctionType, MethodType
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.protocol.metadata import MetadataRequest

Client = AIOKafkaConsumer | AIOKafkaProducer | AIOKafkaAdminClient


def rebind(instance: object, method: str, **names: object) -> None:
    """Gives one instance a copy of its method that sees `names` in place of its module's globals."""
    original = getattr(type(instance), method)
    copy = FunctionType(original.__code__, original.__globals__ | names, None, original.__defaults__)
    copy.__kwdefaults__ = original.__kwdefaults__
    setattr(instance, method, MethodType(copy, instance))


def fetch_all_together(consumer: AIOKafkaConsumer) -> None:
    """After 0.1 s aiokafka fetches without a partition whose records are unread, which then sits out a long poll."""
    private: Any = consumer
    private._fetcher._prefetch_backoff = 3600


def is_rebalancing(consumer: AIOKafkaConsumer) -> bool:
    private: Any = consumer
    return private._coordinator._rejoin_needed_fut.done() or private._subscription.reassignment_in_progress


async def is_still_member(consumer: AIOKafkaConsumer) -> bool:
    """Asks the group's coordinator now, instead of trusting the last heartbeat."""
    private: Any = consumer
    if is_rebalancing(consumer):
        return False
    await private._coordinator.ensure_coordinator_known()
    return await private._coordinator._do_heartbeat() and not is_rebalancing(consumer)


async def abort_in(producer: AIOKafkaProducer, places: Iterable[TopicPartition]) -> None:
    """Has an abort marker written to each place, and no record."""
    private: Any = producer
    await producer.begin_transaction()
    for place in places:
        private._txn_manager.maybe_add_partition_to_txn(place)
    await producer.abort_transaction()


def network_of(client: Client) -> Any:
    private: Any = client
    return private.client if isinstance(client, AIOKafkaProducer) else private._client


def abandon(client: Client) -> None:
    """End a client without a word to the broker. Its own `stop` can hang for ever, or leave its tasks retrying."""
    private: Any = client
    private._closed = True
    network = network_of(client)
    parts = [network, *(getattr(client, name, None) for name in ("_sender", "_fetcher", "_coordinator"))]
    if coordinator := parts[-1]:
        with suppress(AttributeError, asyncio.InvalidStateError):
            coordinator._closing.set_result(None)

    async def refuse(*_: Any, **__: Any) -> None:
        raise asyncio.CancelledError

    # Requests in flight are tasks that nothing refers to. This ends each at its next attempt.
    network.send = network.ready = network._get_conn = network.coordinator_lookup = refuse
    network.force_metadata_update = _cancelled
    for part in filter(None, parts):
        for task in [*vars(part).values(), *getattr(part, "_pending_tasks", ())]:
            if isinstance(task, asyncio.Task):
                task.cancel()
                task.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
    for connection in list(network._conns.values()):
        connection.close()


def _cancelled() -> "asyncio.Future[None]":
    future = asyncio.get_running_loop().create_future()
    future.cancel()
    return future


def poll_without_reading(consumer: AIOKafkaConsumer) -> None:
    """Raises the group's errors, and shows that we live. getmany would do both, but blocks during a rebalance."""
    private: Any = consumer
    private._coordinator.check_errors()
    with private._subscription.fetch_context():
        pass


async def leave_group(consumer: AIOKafkaConsumer) -> None:
    private: Any = consumer
    private._coordinator._coordination_task.cancel()
    await private._coordinator._maybe_leave_group()


async def learn_topics(client: Client, topics: Iterable[str]) -> None:
    """Or a producer would ask for each in the middle of a transaction, and a consumer for all in the cluster."""
    await network_of(client).set_topics(list(set(topics)))


async def topic_metadata(admin: AIOKafkaAdminClient, topics: Iterable[str]) -> tuple[dict[str, list[int]], int]:
    """The copies of each partition of the topics that exist, and the number of brokers.

    `describe_topics` can create a topic, with the broker's defaults, by asking for it.
    """
    private: Any = admin
    answer = await private._send_request(MetadataRequest(list(set(topics)), allow_auto_topic_creation=False))
    fields = answer.to_object()
    copies = {topic["topic"]: [len(part["replicas"]) for part in topic["partitions"]] for topic in fields["topics"]}
    return {topic: counts for topic, counts in copies.items() if counts}, len(fields["brokers"])
