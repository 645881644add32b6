"""The daemon: one replica, serving whichever partitions the group gives it."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from .bus.base import Bus, BusError, Membership, SetupError
from .processing.partition import Partition
from .processing.priority import RevisionPriority
from .search_pool import SearchPool
from .settings import Settings
from .telemetry.logs import log
from .telemetry.metrics import Metrics

_FINISH = 4.0
"""Seconds for the last commits. What misses them is done again by the next owner."""
_FAILED_CALLS = 2
"""Time-outs for which a replica keeps partitions of which it can serve none."""


class Daemon:
    """Owns the place in the group, a worker for each partition that it is given, and what the probes report."""

    def __init__(
        self,
        bus: Bus,
        settings: Settings | None = None,
        announce: Callable[[str], None] | None = None,
        stopping: asyncio.Event | None = None,
    ) -> None:
        """`announce` is told what is being compiled. Setting `stopping` is as good as `stop`."""
        self._bus, self._settings = bus, settings or Settings()
        self.metrics = Metrics()
        self._pool = SearchPool(self._settings, self.metrics, announce)
        self._priority = RevisionPriority()
        self._workers: dict[int, asyncio.Task[None]] = {}
        self._serving: dict[int, Partition] = {}
        self._trouble: dict[int | None, tuple[float, str]] = {None: (time.monotonic(), "starting")}
        """Since when, and why, a partition is not served. None stands for the group."""
        self._failing: dict[int | None, tuple[float, str]] = {}
        """The same, but it outlasts a restore after which the partition fails again."""
        self._last_failure = 0.0
        self._stopping = stopping or asyncio.Event()
        self.started = asyncio.Event()
        """Set when it is first ready."""
        self.metrics.partitions.set_function(lambda: len(self._serving))
        self.metrics.missing_copies.set_function(lambda: bus.missing_copies)
        self.metrics.healthy.set_function(lambda: self.why_unhealthy() is None)

    @property
    def faults(self) -> int:
        """How many faults of solvers, planning or state it has survived."""
        samples = (sample for metric in self.metrics.faults.collect() for sample in metric.samples)
        return int(sum(s.value for s in samples if s.name.endswith("_total") and s.labels["kind"] != "bus"))

    def why_not_ready(self) -> str | None:
        if self._stopping.is_set():
            return "stopping"
        return next((_about(number, why) for number, (_, why) in self._trouble.items()), None)

    def why_unhealthy(self) -> str | None:
        now = time.monotonic()
        troubles = self._trouble | self._failing
        stalls = [(now - since, _about(number, why)) for number, (since, why) in troubles.items()]
        stalls += [(part.stalled_for(), _about(number, "stalled")) for number, part in self._serving.items()]
        seconds, why = max(stalls, default=(0, ""))
        return f"no progress for {seconds:.0f} s: {why}" if seconds > self._settings.stall_after else None

    def why_not_alive(self) -> str | None:
        """As `why_unhealthy`, but for the stalls that a restart can mend. Waiting for Kafka is none."""
        stalls = [(part.planning_stalled_for(), number) for number, part in self._serving.items()]
        seconds, number = max(stalls, default=(0, 0))
        stalled = f"no progress for {seconds:.0f} s: {_about(number, 'planning is stalled')}"
        return stalled if seconds > self._settings.stall_after else None

    def stop(self) -> None:
        self._stopping.set()

    async def run(self) -> None:
        """Serves until `stop`. Raises `SetupError` where a person has to act, and outlasts every other bus error."""
        serving, stopping = asyncio.create_task(self._stay_joined()), asyncio.create_task(self._stopping.wait())
        try:
            await asyncio.wait([serving, stopping], return_when=asyncio.FIRST_COMPLETED)
            self._pool.stop_searching()
            if not serving.done():
                with suppress(TimeoutError):
                    async with asyncio.timeout(_FINISH):
                        await asyncio.gather(*(partition.finish() for partition in self._serving.values()))
        finally:
            stopping.cancel()
            serving.cancel()
            await asyncio.wait([serving])
        if not serving.cancelled():
            serving.result()

    async def _stay_joined(self) -> None:
        while True:
            try:
                async with self._bus.join(self._settings) as membership:
                    await self._follow_assignment(membership)
            except SetupError:
                raise
            except BusError as error:
                await self._back_off(None, error)

    async def _follow_assignment(self, membership: Membership) -> None:
        last_served = time.monotonic()
        try:
            async with asyncio.TaskGroup() as tasks:
                while True:
                    owned = await membership.assignment()
                    for number in self._workers.keys() - owned:
                        log.info("partition given up", partition=number)
                        worker = self._workers.pop(number)
                        worker.cancel()
                        await asyncio.wait([worker])
                    for number in sorted(owned - self._workers.keys()):
                        self._trouble[number] = time.monotonic(), "restoring"
                        self._workers[number] = tasks.create_task(self._own(number, membership))
                    for number, partition in self._serving.items():
                        if number in self._failing and partition.has_recovered:
                            del self._failing[number]
                    if self._serving or not owned or not owned <= self._failing.keys():
                        last_served = time.monotonic()
                    elif self._last_failure - last_served > _FAILED_CALLS * self._settings.timeout:
                        raise BusError("none of our partitions can be served; leaving the group, to join it anew")
                    if membership.joined:
                        self._failing = {number: why for number, why in self._failing.items() if number in owned}
                        self._recover(None)
                    else:
                        self._trouble.setdefault(None, (time.monotonic(), "joining the group"))
        except ExceptionGroup as errors:
            raise _first(errors) from None
        finally:
            self._workers.clear()

    async def _own(self, number: int, membership: Membership) -> None:
        try:
            while True:
                try:
                    await self._serve(number, membership)
                except SetupError:
                    raise
                except Exception as error:
                    await self._back_off(number, error)
        finally:
            self._trouble.pop(number, None)

    async def _serve(self, number: int, membership: Membership) -> None:
        shared = {"bus": self._bus, "settings": self._settings, "metrics": self.metrics, "pool": self._pool}
        try:
            async with membership.claim(number) as session, asyncio.TaskGroup() as tasks:
                partition = await Partition.restore(
                    number, membership.partitions, session, tasks, priority=self._priority, **shared
                )
                self._serving[number] = partition
                self._recover(number)
        except ExceptionGroup as errors:
            raise _first(errors) from None
        finally:
            if partition := self._serving.pop(number, None):
                partition.forget_metrics()

    def _recover(self, number: int | None) -> None:
        self._trouble.pop(number, None)
        if not self._trouble and not self.started.is_set():
            self.started.set()
            log.info("ready", partitions=sorted(self._serving))

    async def _back_off(self, number: int | None, error: Exception) -> None:
        since, _ = (self._trouble | self._failing).get(number, (time.monotonic(), ""))
        self._trouble[number] = self._failing[number] = since, str(error)
        self._last_failure = time.monotonic()
        self.metrics.faults.labels("bus").inc()
        if isinstance(error, BusError):
            log.warning("the bus failed; trying again", partition=number, reason=str(error))
        else:
            log.error("a partition failed; restoring it", partition=number, exc_info=error)
        await asyncio.sleep(min(0.2 + (time.monotonic() - since) / 10, 5) * random.uniform(0.5, 1))


@asynccontextmanager
async def running(
    bus: Bus, settings: Settings | None = None, announce: Callable[[str], None] | None = None
) -> AsyncIterator[Daemon]:
    """A ready daemon for the length of a block. If the daemon fails, so does the block."""
    daemon = Daemon(bus, settings, announce)
    try:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(daemon.run())
            await daemon.started.wait()
            yield daemon
            daemon.stop()
    except ExceptionGroup as errors:
        raise _first(errors) from _first(errors).__cause__


def _about(number: int | None, why: str) -> str:
    return why if number is None else f"partition {number}: {why}"


def _first(errors: ExceptionGroup[Exception]) -> Exception:
    error = (errors.subgroup(SetupError) or errors).exceptions[0]
    return _first(error) if isinstance(error, ExceptionGroup) else error
