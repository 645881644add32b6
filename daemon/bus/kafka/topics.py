"""Creates the topics that are missing, and refuses those that would lose data."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from ....schemas.topics import Topics
from ...settings import Settings
from ...telemetry.logs import log
from ..base import BusError, SetupError
from .aiokafka_compat import count_partitions
from .clients import MAX_MESSAGE_BYTES, denied

_USUAL_PARTITIONS = 6
_LEAST_MESSAGE_BYTES = 8192
_HOUR = 3_600_000
_CONFIGS = ("cleanup.policy", "max.message.bytes", "retention.ms", "retention.bytes")


class Topic(NamedTuple):
    partitions: int
    configs: Mapping[str, str]

    @property
    def max_message_bytes(self) -> int:
        return int(self.configs["max.message.bytes"])

    @property
    def policy(self) -> set[str]:
        return {word.strip() for word in self.configs["cleanup.policy"].split(",")}

    @property
    def expires(self) -> bool:
        limits = (self.configs["retention.ms"], self.configs["retention.bytes"])
        return "delete" in self.policy and limits != ("-1", "-1")


async def describe(admin: AIOKafkaAdminClient, names: Sequence[str]) -> dict[str, Topic]:
    """Those of the topics that exist."""
    counts = await count_partitions(admin, names)
    wanted = [ConfigResource(ConfigResourceType.TOPIC, name, dict.fromkeys(_CONFIGS)) for name in counts]
    found = {}
    for response in await admin.describe_configs(wanted):
        for code, message, _, name, entries in response.resources:  # pyright: ignore[reportAttributeAccessIssue]
            _raise_for(code, message, f"reading the settings of topic {name}")
            found[name] = Topic(counts[name], {entry[0]: entry[1] for entry in entries})
    return found


async def set_up(admin: AIOKafkaAdminClient, settings: Settings) -> dict[str, Topic]:
    topics = settings.topics
    found = await describe(admin, topics)
    check(topics, found)
    if missing := sorted(set(topics) - found.keys()):
        await _create(admin, settings, missing, found)
        while (found := await describe(admin, topics)).keys() != set(topics):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        check(topics, found)
    if (limit := found[topics.schedules].max_message_bytes) < MAX_MESSAGE_BYTES // 4:
        remedy = _alter(topics.schedules, f"max.message.bytes={MAX_MESSAGE_BYTES}")
        log.warning("a large schedule may not fit its topic", topic=topics.schedules, limit=limit, remedy=remedy)
    if settings.partitions not in (None, count := found[topics.state].partitions):
        log.warning("the partitions setting applies only to new topics", asked=settings.partitions, found=count)
    return found


def check(topics: Topics, found: Mapping[str, Topic]) -> None:
    faults = []
    counts = {name: found[name].partitions for name in (*topics.inputs, topics.state) if name in found}
    if len(set(counts.values())) > 1:
        most = max(counts.values())
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        faults.append(
            f"these topics need the same number of partitions, but {listed}. Raise each to {most}: "
            f"kafka-topics.sh --alter --topic NAME --partitions {most}"
        )
    for name, topic in found.items():
        keeps_latest = name in (topics.state, topics.schedules, topics.dispatch)
        policy = f"topic {name} has cleanup.policy={topic.configs['cleanup.policy']}"
        if keeps_latest and topic.expires:
            faults.append(f"{policy}, so a quiet shop's records would expire. {_alter(name, 'cleanup.policy=compact')}")
        elif not keeps_latest and "compact" in topic.policy:
            faults.append(f"{policy}, so only a shop's last record would stay. {_alter(name, 'cleanup.policy=delete')}")
        if name in (topics.notices, topics.rejected) and topic.max_message_bytes < _LEAST_MESSAGE_BYTES:
            remedy = _alter(name, f"max.message.bytes={MAX_MESSAGE_BYTES}")
            faults.append(f"topic {name} takes only {topic.max_message_bytes} bytes in a record. {remedy}")
    if faults:
        raise SetupError("the topics would lose data:\n" + "\n".join(f"- {fault}" for fault in faults))


async def _create(
    admin: AIOKafkaAdminClient, settings: Settings, names: Sequence[str], found: Mapping[str, Topic]
) -> None:
    topics = settings.topics
    existing = (found[name].partitions for name in (*topics.inputs, topics.state) if name in found)
    partitions = next(existing, settings.partitions or _USUAL_PARTITIONS)
    copies = settings.replication or min(3, len((await admin.describe_cluster())["brokers"]))
    shared = {"max.message.bytes": MAX_MESSAGE_BYTES, "min.insync.replicas": max(1, copies - 1)}
    new = [NewTopic(name, partitions, copies, topic_configs=_configs(topics, name, shared)) for name in names]
    for name, code, message in (await admin.create_topics(new)).topic_errors:  # pyright: ignore
        if errors.for_code(code) is not errors.TopicAlreadyExistsError:
            _raise_for(code, message, f"creating topic {name}")
            log.info("topic created", topic=name, partitions=partitions, copies=copies)


def _configs(topics: Topics, name: str, shared: Mapping[str, int]) -> dict[str, str]:
    if name == topics.state:
        # The open segment is never compacted, and a takeover has to read it.
        own = {"cleanup.policy": "compact", "segment.bytes": MAX_MESSAGE_BYTES // 2, "segment.ms": _HOUR}
    elif name in (topics.schedules, topics.dispatch):
        # A reader that is less than an hour behind sees every revision.
        own = {"cleanup.policy": "compact", "min.compaction.lag.ms": _HOUR, "segment.ms": _HOUR}
    elif name == topics.rejected:
        own = {"cleanup.policy": "delete", "retention.ms": 30 * 24 * _HOUR}
    else:
        own = {"cleanup.policy": "delete"}
    return {key: str(value) for key, value in {**shared, **own}.items()}


def _alter(topic: str, config: str) -> str:
    return f"Set it right: kafka-configs.sh --alter --topic {topic} --add-config {config}"


def _raise_for(code: int, message: str | None, doing: str) -> None:
    error = errors.for_code(code)
    if error in (errors.TopicAuthorizationFailedError, errors.ClusterAuthorizationFailedError):
        raise denied(doing, message or error.__name__)
    if error is not errors.NoError:
        raise (BusError if error.retriable else SetupError)(f"Kafka refused {doing}: {message or error.__name__}")
