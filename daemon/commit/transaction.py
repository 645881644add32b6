"""All that one partition has done and not yet committed.

The order of a commit is written here and nowhere else. In one step of the event loop, `_commit` takes the output, the
snapshot of every shop that has changed, and the offsets of all input handled so far; the bus publishes them together or
not at all. Memory runs ahead of the bus, so after any error the whole partition is thrown away and restored.
"""

import asyncio
import time
from collections.abc import Callable, Mapping

from ..bus.base import Bus, PartitionSession, Record, partition_of, size_of
from ..records.outbound import rejection_of
from ..telemetry.logs import log
from ..telemetry.metrics import Metrics
from .changelog import CHECKPOINT, Changelog, Checkpoint

_AT_LEAST_EVERY = 1.0
"""Seconds from handling input to committing it, where no schedule follows sooner."""
_FULL_RECORDS, _FULL_BYTES = 5000, 16 * 2**20
_FULL_INPUT_BYTES = 64 * 2**20
_QUOTED_BYTES_A_MINUTE, _ALWAYS_QUOTED = 64 * 2**20, 16 * 2**10
"""Rejections quote their events whole, until a flood of large ones would cost more than reading it did."""


class TransactionBuffer:
    """Owns the next transaction's output, changelog and offsets, and the task that commits them."""

    def __init__(
        self, bus: Bus, session: PartitionSession, changelog: Changelog, metrics: Metrics, checkpoint: Checkpoint
    ) -> None:
        self._bus, self._session, self._metrics, self._checkpoint = bus, session, metrics, checkpoint
        self.changelog = changelog
        self._records: list[Record] = []
        self._bytes = self._input_bytes = self._quoted_bytes = 0
        self._minute_ends = 0.0
        self._before: dict[Callable[[], None], None] = {}
        self._after: list[Callable[[], object]] = []
        self._next = asyncio.Event()
        self._wanted, self._taken = asyncio.Event(), asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None
        self._committing = False
        self.has_committed = False

    @property
    def is_idle(self) -> bool:
        return not (self._committing or self._timer or self._wanted.is_set())

    def publish(self, *records: Record) -> None:
        for record in records:
            if width := self._checkpoint.widths.get(record.topic):
                record = record._replace(partition=partition_of(record.key or b"", width))
            self._records.append(record)
            self._bytes += size_of(record)
        self._wanted.set()

    def reject(self, record: Record, reason: str, shop: str | None, event: str | None) -> None:
        def tell() -> None:
            self._metrics.rejections.inc()
            origin = f"{record.topic}/{record.partition}/{record.offset}"
            log.info("event rejected", shop=shop, event_id=event, reason=reason, origin=origin)

        if time.monotonic() > self._minute_ends:
            self._minute_ends, self._quoted_bytes = time.monotonic() + 60, 0
        self._quoted_bytes += size_of(record)
        most = _ALWAYS_QUOTED if self._quoted_bytes > _QUOTED_BYTES_A_MINUTE else None
        self.publish(rejection_of(record, reason, shop, event, self._bus, most))
        self.after_commit(tell)

    def advance(self, offsets: Mapping[str, int], size: int) -> None:
        """All input before these offsets has been handled. Its `size` in bytes stays in memory until the commit."""
        self._input_bytes += size
        if offsets != self._checkpoint.offsets:
            self._checkpoint.offsets = dict(offsets)
            self.commit_later()

    def before_commit(self, save: Callable[[], None]) -> None:
        self._before[save] = None

    def after_commit(self, tell: Callable[[], object]) -> None:
        self._after.append(tell)

    def commit_later(self) -> None:
        """Most changes are followed by a schedule, whose commit takes them along."""
        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_AT_LEAST_EVERY, self._wanted.set)

    async def committed(self) -> None:
        """Commit what is here now, and wait for that."""
        self._wanted.set()
        await self._next.wait()

    async def make_room(self) -> None:
        """If the buffer is full, waits until a commit has taken it. It fills again while that commit is under way."""
        if len(self._records) > _FULL_RECORDS or self._bytes > _FULL_BYTES or self._input_bytes > _FULL_INPUT_BYTES:
            self._taken.clear()
            self._wanted.set()
            await self._taken.wait()

    async def run(self) -> None:
        try:
            while True:
                await self._wanted.wait()
                await self._commit()
        finally:
            self._stop_timer()

    async def _commit(self) -> None:
        while self._before:
            self._before.popitem()[0]()
        self.changelog.put(CHECKPOINT, self._checkpoint.model_dump_json().encode())
        records, after, done = self._records + self.changelog.flush(), self._after, self._next
        self._records, self._bytes, self._after, self._next = [], 0, [], asyncio.Event()
        self._input_bytes = 0
        self._wanted.clear()
        self._taken.set()
        self._stop_timer()
        started, self._committing = time.perf_counter(), True
        await self._session.commit(records, self._checkpoint.offsets)
        self._committing, self.has_committed = False, True
        self._metrics.commit.observe(time.perf_counter() - started)
        for tell in after:
            tell()
        done.set()

    def _stop_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
