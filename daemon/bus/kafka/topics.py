"""Creates the topics that are missing, and refuses those that would lose data."""

import asyncio
import itertools
import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from ....schemas.topics import Topics
from ...settings import Settings
from ...telemetry.logs import log
from ..base import BusError, SetupError
from .aiokafka_compat import topic_metadata
from .security import denied

MAX_MESSAGE_BYTES = 32 * 2**20
_USUAL_PARTITIONS, _SAFE_COPIES = 6, 3
_WARN_EVERY = 600.0
_LEAST_MESSAGE_BYTES = 8192
_RANKS = 4
"""The most values that are tried for one setting."""
_HOUR = 3_600_000
_ASSUMED = {"cleanup.policy": "", "max.message.bytes": "1048588", "retention.ms": "-1", "retention.bytes": "-1"}
"""The settings that are read, with what is assumed where a managed service does not show one."""
_REFUSED = (errors.PolicyViolationError, errors.InvalidConfigurationError, errors.InvalidRequestError)

Configs = dict[str, str]


class Topic(NamedTuple):
    partitions: int
    copies: int
    brokers: int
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


class CopiesWatch:
    """Topics that were created while the cluster was still coming up keep their few copies until a person acts."""

    def __init__(self, replication: int | None) -> None:
        self._wanted, self._warned_at = replication or _SAFE_COPIES, -math.inf

    def review(self, found: Mapping[str, Topic]) -> int:
        """Returns how many of the missing copies there are brokers for."""
        fewest = min(found.values(), key=lambda topic: topic.copies)
        if fewest.copies < self._wanted and time.monotonic() > self._warned_at + _WARN_EVERY:
            self._warned_at = time.monotonic()
            log.warning(
                "topics have too few copies to outlast the loss of a broker",
                topics=sorted(name for name, topic in found.items() if topic.copies < self._wanted),
                copies=fewest.copies,
                brokers=fewest.brokers,
                remedy=f"add copies with kafka-reassign-partitions.sh, or accept it: --replication {fewest.copies}",
            )
        return max(0, min(self._wanted, fewest.brokers) - fewest.copies)


async def describe(admin: AIOKafkaAdminClient, names: Sequence[str]) -> dict[str, Topic]:
    """Those of the topics that exist."""
    copies, brokers = await topic_metadata(admin, names)
    wanted = [ConfigResource(ConfigResourceType.TOPIC, name, dict.fromkeys(_ASSUMED)) for name in copies]
    found = {}
    for response in await admin.describe_configs(wanted):
        for code, message, _, name, entries in response.resources:  # pyright: ignore[reportAttributeAccessIssue]
            _raise_for(code, message, f"reading the settings of topic {name}")
            configs = _ASSUMED | {entry[0]: entry[1] for entry in entries if entry[1] is not None}
            found[name] = Topic(len(copies[name]), min(copies[name]), brokers, configs)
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
    copies = settings.replication or min(_SAFE_COPIES, len((await admin.describe_cluster())["brokers"]))
    wishes = {name: _wishes(topics, name, copies) for name in names}
    given = {name: _given(settings, name) for name in names}
    wishes = {name: {key: values for key, values in wishes[name].items() if key not in given[name]} for name in names}

    async def refusals(configs: Mapping[str, Configs], trial: bool = False) -> dict[str, tuple[int, str | None]]:
        new = [NewTopic(name, partitions, copies, topic_configs=configs[name]) for name in configs]
        answer: Any = await admin.create_topics(new, validate_only=trial)
        for name in (name for name, code, _ in answer.topic_errors if not code and not trial):
            log.info("topic created", topic=name, partitions=partitions, copies=copies)
        exists = errors.TopicAlreadyExistsError.errno
        return {name: (code, message) for name, code, message in answer.topic_errors if code not in (0, exists)}

    required = {name: {key: value for key, value in given[name].items() if value} for name in names}
    best = {name: required[name] | {key: str(values[0]) for key, values in wishes[name].items()} for name in names}
    refused = await refusals(best)
    if refused and all(errors.for_code(code) in _REFUSED for code, _ in refused.values()):
        allowed = {name: required[name] for name in refused}
        # No API tells what a cluster's policy allows, so each wish is tried alone, from its best value down.
        for key, rank in itertools.product(sorted({key for name in refused for key in wishes[name]}), range(_RANKS)):
            open_to = [name for name in allowed if key not in allowed[name] and rank < len(wishes[name].get(key, ()))]
            if trials := {name: allowed[name] | {key: str(wishes[name][key][rank])} for name in open_to}:
                allowed |= {name: trials[name] for name in trials.keys() - await refusals(trials, trial=True)}
        refused = await refusals(allowed)
        for name in allowed.keys() - refused.keys():
            instead = {
                key: allowed[name].get(key) for key, value in best[name].items() if allowed[name].get(key) != value
            }
            log.warning("the cluster refused some topic settings; using what it allows", topic=name, instead=instead)
    for name, (code, message) in refused.items():
        _raise_for(code, message, f"creating topic {name}")


def _given(settings: Settings, name: str) -> Configs:
    """What is never given up: the user's `topic_config`, and the cleanup policy."""
    topics = settings.topics
    configs = {"cleanup.policy": "compact" if name in (topics.state, topics.schedules, topics.dispatch) else "delete"}
    for scoped, value in sorted((settings.topic_config or {}).items(), key=lambda item: ":" in item[0]):
        role, _, key = scoped.rpartition(":")
        if not role or getattr(topics, role) == name:
            configs[key] = value
    return configs


def _wishes(topics: Topics, name: str, copies: int) -> dict[str, tuple[int, ...]]:
    """Each setting's values, best first. The later ones are the limits of Confluent Cloud and Amazon MSK Serverless."""
    sizes = MAX_MESSAGE_BYTES, 20 * 2**20, 8 * 2**20, 2 * 2**20
    wishes: dict[str, tuple[int, ...]] = {"max.message.bytes": sizes, "min.insync.replicas": (max(1, copies - 1),)}
    if name == topics.state:
        # The open segment is never compacted, and a takeover has to read it.
        wishes |= {"segment.bytes": (16 * 2**20, 50 * 2**20), "segment.ms": (_HOUR, 4 * _HOUR)}
    elif name in (topics.schedules, topics.dispatch):
        # A reader that is less than an hour behind sees every revision.
        wishes |= {"min.compaction.lag.ms": (_HOUR,), "segment.ms": (_HOUR, 4 * _HOUR)}
    elif name == topics.rejected:
        wishes["retention.ms"] = (30 * 24 * _HOUR,)
    return wishes


def _alter(topic: str, config: str) -> str:
    return f"Set it right: kafka-configs.sh --alter --topic {topic} --add-config {config}"


def _raise_for(code: int, message: str | None, doing: str) -> None:
    error = errors.for_code(code)
    if error in (errors.TopicAuthorizationFailedError, errors.ClusterAuthorizationFailedError):
        raise denied(doing, message or error.__name__)
    if error is not errors.NoError:
        raise (BusError if error.retriable else SetupError)(f"Kafka refused {doing}: {message or error.__name__}")
