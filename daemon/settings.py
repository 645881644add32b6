"""Every setting. The command line makes a flag, an environment variable and a key of a settings file from each."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from ..schemas.base import Input
from ..schemas.decoding import MAX_EVENT_BYTES
from ..schemas.topics import Topics

_ADDRESS = re.compile(r"(?P<host>\[[0-9a-fA-F:.]+\]|[\w.-]+)(:(?P<port>\d{1,5}))?")


def _as_topic_name(value: Any) -> Any:
    if isinstance(value, str) and not re.fullmatch(r"[A-Za-z0-9._-]{1,230}", value):
        raise ValueError(f"{value[:60]!r} will not do for Kafka; use letters, digits, '.', '_' and '-'")
    return value


def _as_secret(value: Any) -> Any:
    # An error about the wrong type would quote the secret.
    return value if value is None or isinstance(value, SecretStr) else str(value)


def _as_pairs(value: Any) -> Any:
    """From KEY=VALUE,... or from a table, in which TOML has made a table of each dotted key."""
    if isinstance(value, str):
        pairs = [pair.partition("=") for pair in re.split(r",(?=\s*[\w.:-]+\s*=)", value) if pair.strip()]
        if not all(key.strip() and equals for key, equals, _ in pairs):
            raise ValueError("write KEY=VALUE, with commas between")
        return {key.strip(): text.strip() for key, _, text in pairs}
    if not isinstance(value, dict):
        return value
    flat = {}
    for key, item in value.items():
        if isinstance(item, dict):
            flat |= {f"{key}.{inner}": text for inner, text in _as_pairs(item).items()}
        else:
            flat[str(key)] = str(item).lower() if isinstance(item, bool) else "" if item is None else str(item)
    return flat


Pairs = Annotated[dict[str, str] | None, BeforeValidator(_as_pairs)]
TopicName = Annotated[str, BeforeValidator(_as_topic_name)]
Secret = Annotated[SecretStr | None, BeforeValidator(_as_secret)]


def _about(description: str, default: Any = None, **limits: Any) -> Any:
    return Field(default=default, description=description, **limits)


class Connection(Input):
    """How to reach Kafka, and what the topics are called."""

    kafka: str | None = _about("Brokers, as HOST:PORT[,HOST:PORT...].")
    prefix: TopicName = _about("Replaces 'rebatch' in the names of the topics.", "rebatch")
    orders_topic: TopicName | None = _about("In place of PREFIX.orders.")
    machines_topic: TopicName | None = _about("In place of PREFIX.machines.")
    schedules_topic: TopicName | None = _about("In place of PREFIX.schedules.")
    dispatch_topic: TopicName | None = _about("In place of PREFIX.dispatch.")
    notices_topic: TopicName | None = _about("In place of PREFIX.notices.")
    rejected_topic: TopicName | None = _about("In place of PREFIX.rejected.")
    state_topic: TopicName | None = _about("In place of PREFIX.state.")
    routed_topic: TopicName | None = _about("In place of PREFIX.routed.")
    timeout: float = _about("Seconds that a call to Kafka may take.", 15, ge=0.5, le=600)
    compression: Literal["zstd", "lz4", "snappy", "gzip", "none"] = _about("The codec for what is sent.", "zstd")
    tls: bool = _about("Use TLS. Any other TLS setting implies it.", False)
    tls_ca: Path | None = _about("PEM file of the authorities to trust, in place of the system's.")
    tls_cert: Path | None = _about("PEM file of a client certificate.")
    tls_key: Path | None = _about("PEM file of its key, unless that is in the certificate's file.")
    tls_key_password: Secret = _about("The key's password.")
    tls_strict: bool = _about(
        "Demand every field of RFC 5280 in certificates; the default from Python 3.13.", sys.version_info >= (3, 13)
    )
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = _about("How to sign in.")
    sasl_username: str | None = _about("The user to sign in as, or the OAuth client's id.")
    sasl_password: Secret = _about("The user's password, or the OAuth client's secret.")
    oauth_token_url: str | None = _about("Where OAUTHBEARER gets its tokens, with the client's id and secret.")
    oauth_scope: str | None = _about("The scope to ask for.")
    oauth_extensions: Pairs = _about("SASL extensions, such as Confluent's logicalCluster.")
    oauth_provider: str | None = _about("A function that returns a token, in place of oauth_token_url.")

    @property
    def topics(self) -> Topics:
        usual = Topics.under(self.prefix)
        return Topics(*(getattr(self, f"{role}_topic") or getattr(usual, role) for role in Topics._fields))

    @property
    def uses_tls(self) -> bool:
        return self.tls or self.tls_ca is not None or self.tls_cert is not None

    @field_validator("kafka")
    @classmethod
    def _names_brokers(cls, text: str | None) -> str | None:
        if text is None:
            return None
        brokers = [broker.strip() for broker in text.split(",")]
        for broker in brokers:
            if not (match := _ADDRESS.fullmatch(broker)) or int(match["port"] or 0) > 65535:
                raise ValueError("write each broker as HOST:PORT, such as localhost:9092, with no scheme or user")
        return ",".join(brokers)

    @field_validator("oauth_token_url")
    @classmethod
    def _keeps_the_secret(cls, text: str | None) -> str | None:
        url = urlsplit(text or "")
        is_local = url.scheme == "http" and url.hostname in ("localhost", "127.0.0.1", "::1")
        if text is not None and (url.username or not (is_local or (url.scheme == "https" and url.hostname))):
            raise ValueError("write an https:// address with no user in it, since the client's secret is sent there")
        return text

    @field_validator("sasl_mechanism", mode="before")
    @classmethod
    def _in_capitals(cls, name: Any) -> Any:
        return name.upper() if isinstance(name, str) else name

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        sasl = {name: getattr(self, name) for name in ("sasl_mechanism", "sasl_username", "sasl_password")}
        oauth = [name for name in Connection.model_fields if name.startswith("oauth_") and getattr(self, name)]
        if self.sasl_mechanism != "OAUTHBEARER" and oauth:
            raise ValueError(f"{oauth[0]} needs sasl_mechanism OAUTHBEARER")
        if self.sasl_mechanism == "OAUTHBEARER" and bool(self.oauth_token_url) == bool(self.oauth_provider):
            raise ValueError("OAUTHBEARER needs either oauth_token_url or oauth_provider")
        missing = [name for name, value in sasl.items() if not value]
        if any(sasl.values()) and missing and not self.oauth_provider:
            raise ValueError(f"signing in also needs {' and '.join(missing)}")
        if self.tls_key and not self.tls_cert:
            raise ValueError("tls_key needs its certificate in tls_cert")
        topics = self.topics
        names = topics[1:] if topics.orders == topics.machines else topics
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"topic {twice[0]} is named for two jobs; only orders and machines may share a topic")
        return self


class Settings(Connection):
    """The daemon's settings."""

    group: TopicName | None = _about("The consumer group that the replicas share; by default, the prefix.")
    partitions: int | None = _about("Partitions of new topics; by default as the existing ones, or 6.", ge=1, le=1000)
    replication: int | None = _about("Copies of new topics; by default 3, or as many as there are brokers.", ge=1)
    topic_config: Pairs = _about("Settings of new topics. ROLE:KEY is for one topic, such as state:segment.ms.")
    session_timeout: float = _about("Seconds of silence after which a replica's shops are taken over.", 10, ge=0.5)
    accept_lost_input: bool = _about("Go on although Kafka has deleted input that was never read.", False)

    searches: int | None = _about("Shops searched at once; by default one more than there are cores.", ge=1)
    threads: int = _about("Threads for each search.", 1, ge=1, le=256)
    iterations: int | None = _about("Search this long in place of each shop's budget, for repeatable runs.", ge=0)
    seed: int = _about("Seeds the searches.", 0, ge=0, lt=2**31)
    dispatch_length: int = _about("Operations on a machine's dispatch list.", 10, ge=1, le=1000)

    wait: float = _about("Seconds that an event waits for its order or shop.", 300, ge=0)
    max_event_bytes: int = _about("The largest event.", MAX_EVENT_BYTES, ge=100)
    max_shops: int = _about("The most shops on one partition.", 2000, ge=1)
    max_orders: int = _about("The most open orders in one shop.", 50_000, ge=1)
    max_operations: int = _about("The most open operations in one shop, at the finest cut into lots.", 200_000, ge=1)
    max_days_ahead: float = _about("Days that an event's time may lie ahead of its shop's clock.", 366, gt=0)
    seen_ids: int = _about("Event ids that a shop remembers, to ignore repeats.", 10_000, ge=1)
    closed_days: float = _about("Days for which a shop remembers a closed order.", 90, ge=0)
    max_closed: int = _about("The most closed orders that a shop remembers.", 200_000, ge=0)
    max_waiting: int = _about("The most events that wait, for one shop.", 10_000, ge=0)
    max_waiting_bytes: int = _about("The most bytes of events that wait, on one partition.", 64 * 2**20, ge=0)
    max_quotes: int = _about("The most unanswered quotes and scenarios, for one shop.", 100, ge=0)

    http: str | None = _about("Serve the board, probes and metrics at [HOST:]PORT. The host defaults to 127.0.0.1.")
    token: Secret = _about("The token that the board asks for.")
    write_token: Secret = _about("The token that lets events be posted to /api/events, and the board act.")
    stall_after: float = _about("Seconds without progress after which /healthz fails.", 120, gt=0)
    log_level: Literal["debug", "info", "warning", "error"] = _about("The least that is logged.", "info")
    log_format: Literal["auto", "json", "text"] = _about("auto is text on a terminal and JSON elsewhere.", "auto")

    @model_validator(mode="after")
    def _has_a_write_token_of_its_own(self) -> Self:
        if self.write_token and self.write_token == self.token:
            raise ValueError("write_token is the same as token, so whoever may look could also act; give it another")
        return self

    @field_validator("topic_config")
    @classmethod
    def _names_roles(cls, configs: dict[str, str] | None) -> dict[str, str] | None:
        for key in configs or ():
            if ":" in key and (role := key.rpartition(":")[0]) not in Topics._fields:
                raise ValueError(f"{role[:60]!r} is no topic's role; they are {', '.join(Topics._fields)}")
        return configs

    @field_validator("http", mode="before")
    @classmethod
    def _is_an_address(cls, value: Any) -> str | None:
        if value is None:
            return None
        host, _, port = str(value).strip().rpartition(":")
        address = f"{host or '127.0.0.1'}:{port}"
        if not _ADDRESS.fullmatch(address) or int(port) > 65535:
            raise ValueError(f"{str(value)[:60]!r} is not an address; write PORT or HOST:PORT, such as 0.0.0.0:8080")
        return address
