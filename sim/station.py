"""One machine and its physics. A dispatcher only proposes work; what can be done, and when, is decided here."""

import math
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

from ..schemas import Machine
from ..schemas.shop import index_of
from .jobs import FloorLot, Task
from .random_streams import lognormal, random_stream
from .shifts import NEVER, OpenTime

if TYPE_CHECKING:
    from .floor import Floor

Process = Generator[Any, Any, None]


class Station:
    def __init__(self, floor: "Floor", machine: Machine, hours: OpenTime) -> None:
        self.floor, self.machine, self.hours = floor, machine, hours
        self.id, self.family = machine.id, machine.family
        self.is_oven = machine.capacity is not None
        self.mixes = self.is_oven and machine.mix_families
        self.busy = False
        self.began = 0
        """When its last work or set-up did."""
        self.stops: set[str] = set()
        """The breakdowns and maintenance that hold it now."""
        self.maintenance: list[tuple[int, int]] = []
        self.batch: list[FloorLot] = []
        """The lots so far of a batch that more may join."""
        self.work_seconds = self.setup_seconds = self.setups = 0
        self.setup_cost = 0.0
        self._freshly_set_up = False
        self._exact = not {machine.id, machine.group}.isdisjoint(floor.workload.noise.exact)
        self._stopped_or_resumed = floor.env.event()

    @property
    def can_start(self) -> bool:
        return not self.busy and not self.stops and self.hours.next_open(self.floor.now) == self.floor.now

    def setup_for(self, task: Task, continues: bool = False) -> int | None:
        """The usual seconds of set-up before this task, or None if it needs none."""
        lot, step = task
        shop = self.floor.shop
        kept = not shop.setup_every_batch or self._freshly_set_up or (continues and bool(self.batch))
        if self.mixes or (self.family == lot.job.family and kept):
            return None
        option = lot.job.steps[step - 1][self.id]
        own = option.setup is not None or option.setup_from is not None
        terms = option if own else index_of(shop).families[lot.job.family]
        return math.ceil((terms.setup_from or {}).get(self.family or "", terms.setup or 0) - 1e-9)

    def fits(self, lots: Sequence[FloorLot]) -> bool:
        """Whether these may form one batch here and, under `keep_batches`, on the rest of the line."""
        stations = self.floor.stations
        line = (
            [stations[name] for ways in lots[0].job.steps for name in ways] if self.floor.shop.keep_batches else [self]
        )
        size, mixed = sum(lot.size for lot in lots), len({lot.job.family for lot in lots}) > 1
        return all(size <= (stop.machine.capacity or math.inf) + 1e-9 and (stop.mixes or not mixed) for stop in line)

    def take(self, tasks: Sequence[Task], continues: bool = False, anticipate: bool = False) -> bool:
        """Do what can be done now toward an oven's load or another machine's one task. True if the work has begun.

        `continues` asks to join the open batch. `anticipate` allows the set-up before the material is here.
        """
        floor, lots = self.floor, [lot for lot, _ in tasks]
        if not (continues and self.fits([*self.batch, *lots])):
            self.end_batch()
        if not self.fits(lots) or (len(tasks) > 1 and not self.is_oven):
            return False
        if not self.can_start:
            floor.wake_at(self.hours.next_open(floor.now))
            return False
        ready, setup = all(lot.is_ready(step, floor.now) for lot, step in tasks), self.setup_for(tasks[0], continues)
        if setup and (ready or anticipate):
            self._occupy(self._set_up(tasks[0], setup))
        if setup or not ready or not self._can_run_through(tasks):
            return False
        if setup is not None:
            self._note_setup(lots[0].job.family, 0)
        self._occupy(self._run(self._load(lots)))
        return True

    def end_batch(self) -> None:
        batch, self.batch = self.batch, []
        if self.floor.shop.availability == "batch":
            for lot in batch:
                self.floor.hand_on(lot)

    def stop(self, name: str) -> None:
        self.stops.add(name)
        self._signal()

    def resume(self, name: str) -> None:
        self.stops.discard(name)
        self._signal()

    def _signal(self) -> None:
        self._stopped_or_resumed.succeed()
        self._stopped_or_resumed = self.floor.env.event()

    def _occupy(self, process: Process) -> None:
        self.busy, self.began = True, self.floor.now
        self.floor.env.process(process)

    def _can_run_through(self, tasks: Sequence[Task]) -> bool:
        """An oven is not started into closed time or known maintenance."""
        if not self.is_oven:
            return True
        length = max(lot.work(step, self.id) for lot, step in tasks)
        start = self.hours.next_stretch(self.floor.now, length)
        for since, until in sorted(self.maintenance):
            if since < start + length and start < until:
                start = self.hours.next_stretch(until, length)
        self.floor.wake_at(start)
        return start == self.floor.now

    def _load(self, lots: list[FloorLot]) -> list[FloorLot]:
        floor = self.floor
        lots = [lot for lot in lots if lot.job.begin(lot)]
        load = self.batch[0].load if self.batch else next(floor.load_numbers)
        for lot in lots:
            lot.waited += 0 if lot.ended is None else floor.now - lot.ended
            lot.ready, lot.running, lot.load = None, True, lot.load or load
            floor.report_on(lot, "operation.started", machine=self.id)
        self._freshly_set_up = False
        return lots

    def _note_setup(self, family: str, seconds: int) -> None:
        self.family, self._freshly_set_up = family, True
        self.setups += 1
        self.setup_seconds += seconds
        self.setup_cost += index_of(self.floor.shop).families[family].setup_cost
        self.setup_cost += self.machine.setup_cost_per_hour * seconds / 3600

    def _with_noise(self, seconds: int, spread: float, *name: object) -> int:
        if self._exact or not spread:
            return seconds
        return max(1, round(seconds * lognormal(random_stream(self.floor.workload.seed, *name), spread)))

    def _set_up(self, task: Task, usual: int) -> Process:
        (lot, step), floor = task, self.floor
        seconds = self._with_noise(usual, floor.workload.noise.setup, "setup", lot.job.id, step)
        self._note_setup(lot.job.family, seconds)
        if floor.workload.reporting.setups:
            floor.report("setup.started", machine=self.id, family=lot.job.family)
        yield from self._spend(seconds)
        self.busy = False

    def _run(self, lots: list[FloorLot]) -> Process:
        floor, noise = self.floor, self.floor.workload.noise
        # The luck belongs to the order's step, so that it is the same however the order is cut.
        length = max(
            self._with_noise(lot.work(lot.step, self.id), noise.work, "work", lot.job.id, lot.step) for lot in lots
        )
        every, done = floor.workload.reporting.progress_every, 0
        while every and not self.is_oven and length - done > every:
            yield from self._spend(round(every))
            done += round(every)
            floor.report_on(lots[0], "operation.progressed", done=lots[0].quantity * done // length)
        yield from self._spend(length - done)
        self.work_seconds += length
        self.busy = False
        for lot in lots:
            floor.finish(lot, self.id)
            self.batch.append(lot)
        if self.is_oven:
            self.end_batch()

    def _spend(self, seconds: int) -> Process:
        """Let this much time pass in which the machine is open and not stopped."""
        floor = self.floor
        while seconds > 0:
            began = floor.now
            end = NEVER if self.stops else self.hours.after(began, seconds)
            if end == NEVER:
                yield self._stopped_or_resumed
                continue
            floor.expect(end)
            yield floor.env.timeout(end - began) | self._stopped_or_resumed
            seconds -= self.hours.between(began, floor.now)
