"""One session on one partition number: restore its shops, then hand each input to its shop's processor."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Self

from ...schemas.decoding import Undecodable
from ..bus.base import Bus, PartitionSession, Record, SetupError, partition_of, size_of
from ..bus.forwarding import forwarded, unforwarded
from ..commit.changelog import Changelog, Checkpoint, Path, read_checkpoint
from ..commit.transaction import TransactionBuffer
from ..records.inbound import InboundEvent, UnvalidatedEvent, decode
from ..search_pool import SearchPool
from ..settings import Settings
from ..telemetry.logs import log
from ..telemetry.metrics import Metrics
from ..threads import in_thread
from .context import PartitionContext
from .priority import RevisionPriority
from .shop import ShopProcessor
from .shop_store import ShopStore

Decoded = InboundEvent | UnvalidatedEvent | Undecodable

_TICK = 0.25
_LAST_REVISIONS = 2.0
"""Seconds that a stopping replica waits for the revisions in hand."""
_DECODED_ON_THE_LOOP = 2**18
"""Bytes. A few megabytes can take seconds, and heartbeats and other partitions need the loop."""


class Partition:
    """Owns the shops of one partition number, and the tasks that read its input and commit for it."""

    def __init__(self, number: int, homes: int, session: PartitionSession, context: PartitionContext) -> None:
        self._number, self._homes, self._session, self._context = number, homes, session, context
        self._processors: dict[str, ShopProcessor] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._last_input = time.monotonic()

    @classmethod
    async def restore(
        cls,
        number: int,
        count: int,
        session: PartitionSession,
        tasks: asyncio.TaskGroup,
        *,
        bus: Bus,
        settings: Settings,
        metrics: Metrics,
        pool: SearchPool,
        priority: RevisionPriority,
    ) -> Self:
        """`count` is the number of partitions. The partition works in `tasks`, which must last until it stops."""
        if await session.abort_hanging():
            metrics.faults.labels("transaction_hung").inc()
            log.error("Kafka left a transaction hanging; it is aborted, and its input is read again", partition=number)
        changelog, stored, checkpoint = await _read(bus, session, number)
        known = checkpoint or (number and (await _read(bus, session, 0))[2])
        homes = known.homes if known else count
        if homes > count:
            raise SetupError(f"the state is for {homes} partitions, and the topics have {count}; give them {homes}")
        offsets = await session.seek(checkpoint.offsets if checkpoint else {})
        widths = _widths(bus, checkpoint)
        transaction = TransactionBuffer(
            bus, session, changelog, metrics, Checkpoint(homes=homes, offsets=dict(offsets), widths=widths)
        )
        context = PartitionContext(settings, bus, metrics, pool, priority, transaction, tasks.create_task)
        partition = cls(number, homes, session, context)
        await partition._restore_shops(stored)
        partition._tasks = [tasks.create_task(work()) for work in (transaction.run, partition._read, partition._tick)]
        partition._tasks.append(tasks.create_task(partition._warm_up()))
        if checkpoint is None or checkpoint.offsets != offsets:
            await transaction.committed()
        return partition

    def stalled_for(self) -> float:
        return max(time.monotonic() - self._last_input, self.planning_stalled_for())

    def planning_stalled_for(self) -> float:
        return max((shop.reviser.stalled_for() for shop in self._processors.values()), default=0)

    @property
    def has_recovered(self) -> bool:
        """Whether it has committed, or has nothing to commit. A restore alone proves little."""
        context = self._context
        is_idle = context.caught_up.is_set() and context.transaction.is_idle
        return context.transaction.has_committed or (
            is_idle and not any(shop.reviser.task for shop in self._processors.values())
        )

    async def finish(self) -> None:
        """Read no more, and commit what is in hand."""
        _, *others = self._tasks
        for task in others:
            task.cancel()
        self._context.caught_up.set()
        if revising := [shop.reviser.task for shop in self._processors.values() if shop.reviser.task]:
            # What is not revised by then stays due in the snapshot.
            await asyncio.wait(revising, timeout=_LAST_REVISIONS)
        await self._context.transaction.committed()

    def forget_metrics(self) -> None:
        self._context.metrics.forget_partition(self._number)
        for shop in self._processors:
            self._context.metrics.forget_shop(shop)

    async def _restore_shops(self, stored: Mapping[Path, bytes]) -> None:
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
            restore = partial(ShopStore, shop, self._context, kept["part"], kept["desk"].get(""))
            is_large = sum(map(len, kept["part"].values())) > _DECODED_ON_THE_LOOP
            self._processors[shop] = ShopProcessor(
                shop, self._context, await in_thread(restore) if is_large else restore()
            )
            await asyncio.sleep(0)  # heartbeats share this thread
        for shop, kept in shops.items():
            self._processors[shop].resume(kept["held"])
        log.info("partition restored", partition=self._number, shops=len(self._context.defined))

    async def _warm_up(self) -> None:
        """Load the kernels now, so that the first event after a takeover does not wait for them."""
        for processor in list(self._processors.values()):
            try:
                if planning_input := processor.reviser.planning_input():
                    await self._context.pool.prepare(planning_input)
            except Exception as error:
                log.warning("a restored shop could not be prepared", shop=processor.shop, exc_info=error)
            await asyncio.sleep(0.005)

    async def _read(self) -> None:
        context, lag = self._context, self._context.metrics.lag.labels(self._number)
        while True:
            batch = await self._session.receive()
            began = time.monotonic()
            size, decoding = sum(map(size_of, batch.records)), partial(self._decode, batch.records)
            decoded = await in_thread(decoding) if size > _DECODED_ON_THE_LOOP else decoding()
            # No await from here to `advance`: a commit must find each record wholly handled or not at all.
            for record, event in decoded:
                self._handle(record, event)
            context.transaction.advance(batch.offsets, size)
            if batch.records:
                context.transaction.after_commit(partial(context.metrics.events.inc, len(batch.records)))
            self._last_input = time.monotonic()
            lag.set(batch.lag)
            if batch.is_backlog:
                context.caught_up.clear()
                await context.priority.give_way(time.monotonic() - began)
            else:
                context.caught_up.set()
            await asyncio.sleep(0)
            await context.transaction.make_room()
            await context.queued.has_room.wait()

    def _decode(self, records: Sequence[Record]) -> list[tuple[Record, Decoded]]:
        routed, limit, decoded = self._context.bus.topics.routed, self._context.settings.max_event_bytes, []
        for received in records:
            record = unforwarded(received) if received.topic == routed else received
            try:
                decoded.append((record, decode(record, limit)))
            except Undecodable as fault:
                decoded.append((record, fault.with_traceback(None)))
        return decoded

    def _handle(self, record: Record, event: Decoded) -> None:
        context = self._context
        if isinstance(event, Undecodable):
            return context.transaction.reject(record, str(event), event.subject, event.id)
        if (processor := self._processors.get(event.shop)) is None:
            if (home := partition_of(event.shop.encode(), self._homes)) != self._number:
                return self._forward(record, home, event.shop, event.id)
            store = ShopStore(event.shop, context, {}, None)
            processor = self._processors[event.shop] = ShopProcessor(event.shop, context, store)
        processor.receive(event)

    def _forward(self, record: Record, home: int, shop: str, event: str) -> None:
        bus, transaction = self._context.bus, self._context.transaction
        if bus.fits(passed_on := forwarded(record, bus.topics.routed, home)):
            transaction.publish(passed_on)
            transaction.after_commit(self._context.metrics.forwarded.inc)
        else:
            reason = f"it is too large to be forwarded; raise max.message.bytes of topic {bus.topics.routed}"
            transaction.reject(record, reason, shop, event)

    async def _tick(self) -> None:
        metrics, troubled = self._context.metrics, set[str]()
        while True:
            for shop, processor in list(self._processors.items()):
                processor.tick()
                if processor.is_empty:
                    del self._processors[shop]
            metrics.shops.labels(self._number).set(len(self._context.defined))
            before, troubled = (
                troubled,
                {shop for shop, processor in self._processors.items() if processor.is_in_trouble},
            )
            for shop in before | troubled:
                metrics.unplannable.labels(shop).set(shop in troubled)
            metrics.troubled.labels(self._number).set(len(troubled))
            metrics.waiting.labels(self._number).set(
                sum(len(processor.pending) for processor in self._processors.values())
            )
            metrics.state.labels(self._number).set(self._context.transaction.changelog.size)
            await asyncio.sleep(_TICK)


def _widths(bus: Bus, checkpoint: Checkpoint | None) -> dict[str, int]:
    topics, before = bus.topics, checkpoint.widths if checkpoint else {}
    counts = {topic: bus.partitions_of(topic) for topic in (topics.schedules, topics.dispatch, topics.notices)}
    return {topic: min(count, before.get(topic, count)) for topic, count in counts.items()}


async def _read(
    bus: Bus, session: PartitionSession, number: int
) -> tuple[Changelog, dict[Path, bytes], Checkpoint | None]:
    topic = bus.topics.state
    changelog = Changelog(topic, number, bus.max_bytes(topic))
    stored = changelog.load(await session.read_state(number))
    return changelog, stored, read_checkpoint(stored, f"partition {number} of topic {topic}")
