"""One claim on one partition number: restore its shops, then hand each input to its desk."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Self

from ...schemas import Event
from ...schemas.decoding import Undecodable, decode_event
from ..bus.base import Bus, PartitionSession, Record, SetupError, partition_of
from ..commit.changelog import Changelog, Checkpoint, Path, read_checkpoint
from ..commit.transaction import TransactionBuffer
from ..records.inbound import InboundEvent, forwarded, unforwarded
from ..search_pool import SearchPool, in_thread
from ..settings import Settings
from ..telemetry.logs import log
from ..telemetry.metrics import Metrics
from .context import PartitionContext
from .shop import ShopProcessor

_TICK = 0.25
_DECODED_ON_THE_LOOP = 2**18
"""Bytes. A few megabytes can take seconds, and heartbeats and other partitions need the loop."""


class Partition:
    def __init__(self, number: int, homes: int, claim: PartitionSession, office: PartitionContext) -> None:
        self._number, self._homes, self._claim, self._office = number, homes, claim, office
        self._desks: dict[str, ShopProcessor] = {}
        self._chores: list[asyncio.Task[None]] = []
        self._last_input = time.monotonic()

    @classmethod
    async def restore(
        cls,
        number: int,
        count: int,
        claim: PartitionSession,
        tasks: asyncio.TaskGroup,
        *,
        bus: Bus,
        settings: Settings,
        metrics: Metrics,
        planner: SearchPool,
    ) -> Self:
        """`count` is the number of partitions. The partition works in `tasks`, which must last until it stops."""
        if await claim.abort_hanging():
            metrics.faults.labels("transaction_hung").inc()
            log.error("Kafka left a transaction hanging; it is aborted, and its input is read again", partition=number)
        store, stored, checkpoint = await _read(bus, claim, number)
        known = checkpoint or (number and (await _read(bus, claim, 0))[2])
        homes = known.homes if known else count
        if homes > count:
            raise SetupError(f"the state is for {homes} partitions, and the topics have {count}; give them {homes}")
        offsets = await claim.seek(checkpoint.offsets if checkpoint else {})
        widths = _widths(bus, checkpoint)
        outbox = TransactionBuffer(
            bus, claim, store, metrics, Checkpoint(homes=homes, offsets=dict(offsets), widths=widths)
        )
        partition = cls(
            number, homes, claim, PartitionContext(settings, bus, metrics, planner, outbox, tasks.create_task)
        )
        await partition._open_desks(stored)
        partition._chores = [tasks.create_task(chore()) for chore in (outbox.run, partition._read, partition._tick)]
        partition._chores.append(tasks.create_task(partition._warm_up()))
        if checkpoint is None or checkpoint.offsets != offsets:
            await outbox.committed()
        return partition

    def stalled_for(self) -> float:
        now = time.monotonic()
        planning = (now - desk.last_progress - desk.budget for desk in self._desks.values() if desk.revising)
        return max([now - self._last_input, *planning])

    @property
    def is_sound(self) -> bool:
        """Whether it has committed, or has nothing to commit. A restore alone proves little."""
        office = self._office
        is_idle = office.caught_up.is_set() and office.outbox.is_idle
        return office.outbox.has_committed or (is_idle and not any(desk.revising for desk in self._desks.values()))

    async def finish(self) -> None:
        """Read no more, and commit what is in hand."""
        _, *others = self._chores
        for chore in others:
            chore.cancel()
        self._office.caught_up.set()
        if revising := [desk.revising for desk in self._desks.values() if desk.revising]:
            # What is not revised by then stays due in the snapshot.
            await asyncio.wait(revising, timeout=2)
        await self._office.outbox.committed()

    def forget_metrics(self) -> None:
        self._office.metrics.forget_partition(self._number)
        for shop in self._desks:
            self._office.metrics.forget_shop(shop)

    async def _open_desks(self, stored: Mapping[Path, bytes]) -> None:
        shops: defaultdict[str, defaultdict[str, dict[str, bytes]]] = defaultdict(lambda: defaultdict(dict))
        for (kind, *rest), value in stored.items():
            if kind in ("desk", "part", "held") and rest:
                shops[rest[0]][kind]["".join(rest[1:])] = value
        for shop, kept in shops.items():
            if partition_of(shop.encode(errors="replace"), self._homes) != self._number:
                raise SetupError(
                    f"the state of shop {shop!r} is on partition {self._number}, where it does not belong; "
                    "if the state topic was copied, copy it again with each record on the partition that it was on"
                )
            self._desks[shop] = ShopProcessor(shop, self._office, kept["part"], kept["desk"].get(""))
            await asyncio.sleep(0)  # heartbeats share this thread
        for shop, kept in shops.items():
            self._desks[shop].resume(kept["held"])
        log.info("partition restored", partition=self._number, shops=len(self._office.defined))

    async def _warm_up(self) -> None:
        """Load the kernels now, so that the first event after a takeover does not wait for them."""
        for desk in list(self._desks.values()):
            # A shop that cannot be prepared is reported when it is next revised.
            with suppress(Exception):
                if planning_input := desk.planning_input():
                    await self._office.planner.prepare(planning_input)
            await asyncio.sleep(0.005)

    async def _read(self) -> None:
        office, lag = self._office, self._office.metrics.lag.labels(self._number)
        while True:
            batch = await self._claim.receive()
            decode = partial(self._decode, batch.records)
            is_large = sum(len(record.value or b"") for record in batch.records) > _DECODED_ON_THE_LOOP
            decoded = await in_thread(decode) if is_large else decode()
            # No await from here to `advance`: a commit must find each record wholly handled or not at all.
            for record, event in decoded:
                self._handle(record, event)
            office.outbox.advance(batch.offsets)
            if batch.records:
                office.outbox.after_commit(partial(office.metrics.events.inc, len(batch.records)))
            self._last_input = time.monotonic()
            lag.set(batch.lag)
            if batch.is_backlog:
                office.caught_up.clear()
            else:
                office.caught_up.set()
            await (office.outbox.committed() if office.outbox.is_full else asyncio.sleep(0))

    def _decode(self, records: Sequence[Record]) -> list[tuple[Record, Event | Undecodable]]:
        routed, limit, decoded = self._office.bus.topics.routed, self._office.settings.max_event_bytes, []
        for received in records:
            record = unforwarded(received) if received.topic == routed else received
            try:
                decoded.append((record, decode_event(record.value, record.headers, limit)))
            except Undecodable as fault:
                decoded.append((record, fault.with_traceback(None)))
        return decoded

    def _handle(self, record: Record, event: Event | Undecodable) -> None:
        office = self._office
        if isinstance(event, Undecodable):
            return office.outbox.reject(record, str(event), event.subject, event.id)
        if (desk := self._desks.get(event.subject)) is None:
            if (home := partition_of(event.subject.encode(), self._homes)) != self._number:
                return self._forward(record, home, event.subject, event.id)
            desk = self._desks[event.subject] = ShopProcessor(event.subject, office, {}, None)
        desk.receive(InboundEvent(event, record))

    def _forward(self, record: Record, home: int, shop: str, event: str) -> None:
        bus, outbox = self._office.bus, self._office.outbox
        if bus.fits(passed_on := forwarded(record, bus.topics.routed, home)):
            outbox.publish(passed_on)
            outbox.after_commit(self._office.metrics.forwarded.inc)
        else:
            reason = f"it is too large to be forwarded; raise max.message.bytes of topic {bus.topics.routed}"
            outbox.reject(record, reason, shop, event)

    async def _tick(self) -> None:
        metrics = self._office.metrics
        while True:
            for shop, desk in list(self._desks.items()):
                desk.tick()
                if desk.is_empty:
                    del self._desks[shop]
            metrics.shops.labels(self._number).set(len(self._office.defined))
            metrics.troubled.labels(self._number).set(sum(desk.is_in_trouble for desk in self._desks.values()))
            metrics.waiting.labels(self._number).set(sum(len(desk.held) for desk in self._desks.values()))
            metrics.state.labels(self._number).set(self._office.outbox.store.size)
            await asyncio.sleep(_TICK)


def _widths(bus: Bus, checkpoint: Checkpoint | None) -> dict[str, int]:
    topics, before = bus.topics, checkpoint.widths if checkpoint else {}
    counts = {topic: bus.partitions_of(topic) for topic in (topics.schedules, topics.dispatch, topics.notices)}
    return {topic: min(count, before.get(topic, count)) for topic, count in counts.items()}


async def _read(
    bus: Bus, claim: PartitionSession, number: int
) -> tuple[Changelog, dict[Path, bytes], Checkpoint | None]:
    topic = bus.topics.state
    store = Changelog(topic, number, bus.max_bytes(topic))
    stored = store.load(await claim.read_state(number))
    return store, stored, read_checkpoint(stored, f"partition {number} of topic {topic}")
