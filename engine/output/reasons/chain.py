"""Critical chains. Each operation waits for one thing, and following those back gives an order's chain."""

import numpy as np

from ...columnar import ABSENT
from ...core.arrays import INF_TIME, Array
from ...encode.builder import EncodedShop
from ..listing import Listing
from ..readiness import Readiness
from .pauses import Pauses
from .queues import Queues
from .totals import Delays

MATERIAL, MACHINE, TOOL, SETUP_CREW, CREW = range(5)


class Chains:
    """What each operation waited for, and what filled the time from then to its own end.

    Each array is by row of the listing, and -1 stands for no row. Times are seconds from now.
    """

    def __init__(self, model: EncodedShop, listing: Listing, readiness: Readiness, timed: Array, works: Array) -> None:
        """`timed` has the timetable's records, and `works` the seconds of work that the plan gave each row."""
        self._model, planning_input = model, model.planning_input
        self._input, self._listing, self._ops, self._readiness = planning_input, listing, listing.ops, readiness
        self._start, self._end, self._before = readiness.start, readiness.end, listing.before
        self._takes_time, self._idle_pays = self._end > self._start, planning_input.shop.objective == "cost"
        self.pauses = Pauses(planning_input, self._ops)
        self.queues = Queues(planning_input, self._ops, self._start, self._end)
        self.load_head = np.where(self.queues.in_oven, self.queues.head, np.arange(len(self._ops)))
        """In an oven the first of its load, which has the set-up; elsewhere itself."""
        self.holds_back = (readiness.max_wait < INF_TIME) | (self._idle_pays or planning_input.shop.hold_loads)
        """Whether its earlier steps may have been held back because it could start no sooner."""
        self._pinned_starts = self._rows_with_pinned_start()
        self.has_mates = self._rows_with_mates()
        """Whether it can wait for the rest of a batch: its own, or the begun one that holds its lot."""
        self.follows_unlisted_work = (self.queues.ahead < 0) & self._machines_with_unlisted_work()[self.queues.machine]
        self.last = self._last_rows()
        """By order, the row whose end completes it."""

        self._timed, self._sources = timed, listing.sources[self.load_head]
        self.setup = np.where(self._sources >= 0, np.maximum(0, timed["setup"][self._sources]), 0)
        """The seconds of its set-up, where that is on its chain."""
        self.cause, self.parent, self.since = self._choose()
        """The kind of thing that it waited for, the row that gave it up, and when."""
        self.work, self.gap, self.delays = self._account(works)
        """Its own open seconds from now on; those in which its machine stood idle for its batch or did work that is
        not listed; and by cause, what else held it up."""

    def _last_rows(self) -> Array:
        rows, orders = self._listing.by_route, self._ops["order"]
        available, latest = self._readiness.available[rows], np.zeros(len(self._listing.order_ids), np.int64)
        np.maximum.at(latest, orders[rows], available)
        rows, last = rows[available == latest[orders[rows]]], np.zeros(len(latest), np.int64)
        last[orders[rows]] = rows
        return last

    def _rows_with_pinned_start(self) -> Array:
        pins = [(order, *pin[:2]) for order, job in self._listing.eventful for pin in job.pins if pin.start is not None]
        return self._flags(pins)

    def _rows_with_mates(self) -> Array:
        flags = self.queues.head != self.queues.tail
        if waiting := {lot for station in self._input.stations.values() for lot in station.batch_done}:
            names, lots = self._listing.order_ids, self._listing.begun_lots
            flags |= self._flags([(n, lot.number, lot.step) for n, lot in lots if (names[n], lot.number) in waiting])
        return flags

    def _flags(self, operations: list[tuple[int, int, int]]) -> Array:
        flags = np.zeros(len(self._ops) + 1, bool)
        if operations:
            flags[self._listing.find(*np.array(operations).T)] = True
        return flags[:-1]

    def _machines_with_unlisted_work(self) -> Array:
        busy = {name for name, station in self._input.stations.items() if station.orphan_runs or station.setup}
        return np.array([name in busy for name in self.pauses.names[: self.pauses.first_crew]])

    def _choose(self) -> tuple[Array, Array, Array]:
        """A set-up waits for machine, tool and setter. The work waits for the set-up, its material and its crew."""
        ops, shop, readiness, ahead = self._ops, self._input.shop, self._readiness, self.queues.ahead
        machine, count = self.queues.machine, len(self._ops)
        first = np.full(count, MACHINE), ahead.copy(), np.where(ahead >= 0, self._end[ahead], 0)
        supplier = np.where(readiness.part >= 0, self.last[readiness.part], self._before)
        supplier[readiness.on_hold | (readiness.ready == 0)] = -1
        second = np.full(count, MATERIAL), supplier, readiness.ready.copy()
        if shop.tools:
            holder = self.queues.with_tool()[self.load_head]
            rows = np.flatnonzero((holder >= 0) & (self._end[holder] > first[2]))
            first[0][rows], first[1][rows], first[2][rows] = TOOL, holder[rows], self._end[holder[rows]]
        if shop.crews:
            self._wait_for_people(first, SETUP_CREW, "setup_crew", ops["setup_start"] - self._input.now)
            self._wait_for_people(second, CREW, "crew", self._start)

        free, ready = first[2], second[2]
        spare = np.where(ready < free, -1, self.pauses.open_between(machine, free, ready) - self.setup)
        if shop.crews:  # the setter's hours are not the machine's
            setup_ends = np.where(ops["setup_crew"] >= 0, ops["setup_end"], ABSENT)[self.load_head] - self._input.now
            spare[(setup_ends > ready) & (second[0] == MATERIAL)] = -1
        by_first = spare < 0
        if self.holds_back.any():
            just_opened = self.pauses.open_between(machine, self._start - 1, self._start) == 0
            is_awaited = ((first[1] >= 0) & (spare == 0)) | self._pinned_starts | (just_opened & (self._start > 0))
            by_first |= self.holds_back & is_awaited & (self._before >= 0) & (second[1] == self._before)
        by_first &= self._takes_time & ~ops["running"]
        self.setup = np.where(by_first, self.setup, 0)
        cause, parent, since = (np.where(by_first, one, other) for one, other in zip(first, second, strict=True))
        running = ops["running"]
        cause[running], parent[running], since[running] = MATERIAL, -1, 0
        # Chains must end. A setter's last work may start after this row, and the plan is not checked yet.
        parent[
            (self._start[parent] > self._start) | ((self._start[parent] == self._start) & self._takes_time[parent])
        ] = -1
        return cause, parent, since

    def _wait_for_people(self, limits: tuple[Array, Array, Array], cause: int, name: str, begins: Array) -> None:
        """Raise the limits of the rows that the timetable made wait for people of their crew."""
        rows = np.flatnonzero((self._timed[f"{name}_after"][self._sources] != -1) & (self._sources >= 0))
        heads = self.load_head[rows]
        released, holder = self.queues.last_release(self._ops[name][heads], begins[heads], self._returns_of_people())
        waited = (released > limits[2][rows]) & (self._ops[name][heads] >= 0)
        rows, holder = rows[waited], holder[waited]
        limits[0][rows], limits[1][rows], limits[2][rows] = cause, holder, released[waited]

    def _returns_of_people(self) -> list[tuple[int, int]]:
        """Crews, and the ends of their absences and of their begun work, which may have no row."""
        ends = [(name, span[1] - self._input.now) for name, one in self._input.crews.items() for span in one.absences]
        ends += [(work.crew or "", work.end) for work in self._model.wip.occupations]
        numbers = self._model.tables.needs.crews
        return [(numbers[name], end) for name, end in ends if name in numbers]

    def _account(self, works: Array) -> tuple[Array, Array, dict[str, Delays]]:
        ops, machine, since, end, in_oven = self._ops, self.queues.machine, self.since, self._end, self.queues.in_oven
        (shift_before, open_before), (shift, opened) = (
            self.pauses.until(machine, since),
            self.pauses.until(machine, end),
        )
        closed = (end - since - (shift - shift_before)) * self._takes_time
        down = (shift - shift_before - (opened - open_before)) * self._takes_time
        work = opened - self.pauses.until(machine, np.maximum(since, self._start))[1]
        if self._input.shop.crews or self._input.shop.tools:
            work = np.where(in_oven | (works == 0), work, np.minimum(work, works))
        gap = np.maximum(0, end - since - closed - down - work - self.setup)
        everything = np.arange(len(ops))
        pauses = [(everything, machine, closed, down), *self._pauses_of_crews_and_tools(gap, closed)]

        pin_gaps = gap * self._pinned_starts
        gap -= pin_gaps
        if len(rows := np.flatnonzero(in_oven & (gap > 0) & (closed + down > 0))):
            rows = rows[~self._awaits_mates()[rows]]  # the run did not fit in before the pause
            closed[rows] += gap[rows] * (down[rows] == 0)
            down[rows] += gap[rows] * (down[rows] > 0)
            gap[rows] = 0
        # Its earlier steps were held back to fill this time.
        gap[(self._before >= 0) & (self.cause != MATERIAL) & ~self.has_mates] = 0
        idle = gap * (self._idle_pays & ~self.has_mates & ~self.follows_unlisted_work)
        rows, resources, closed, down = map(np.concatenate, zip(*pauses, strict=True))
        busy = work + self.setup
        delays = {
            "closed": Delays(rows, resources, closed),
            "breakdown": Delays(rows, resources, down),
            "pin_gaps": Delays(everything, machine, pin_gaps),
            "held_back": Delays(everything, machine, idle),
            "pinned": Delays(everything, machine, busy * ops["pinned"]),
            "frozen": Delays(everything, machine, busy * (ops["frozen"] & ~ops["pinned"])),
        }
        found = {name: np.flatnonzero(one.seconds > 0) for name, one in delays.items()}
        return work, gap - idle, {name: Delays(*(c[at] for c in delays[name])) for name, at in found.items() if len(at)}

    def _pauses_of_crews_and_tools(self, gap: Array, machine_closed: Array) -> list[tuple[Array, Array, Array, Array]]:
        """Rows, resources, and seconds closed and down. They are taken out of `gap`."""
        found, first_crew, first_tool = [], self.pauses.first_crew, self.pauses.first_tool
        for name, first in (("tool", first_tool), ("setup_crew", first_crew), ("crew", first_crew)):
            if first == len(self.pauses.names):
                continue
            owners = self._ops[name][self.load_head]
            rows = np.flatnonzero((owners >= 0) & (gap > 0) & ((self.setup > 0) | (name != "setup_crew")))
            until = self._start[rows] if name == "setup_crew" else self._end[rows]
            closed, down = self.pauses.between(owners[rows] + first, self.since[rows], until)
            down = np.minimum(down, gap[rows])
            closed = (closed - machine_closed[rows]).clip(0, gap[rows] - down)
            gap[rows] -= closed + down
            found.append((rows, owners[rows] + first, closed, down))
        return found

    def _awaits_mates(self) -> Array:
        """Whether its batch starts just as another member arrives."""
        arrives = self._readiness.ready == self._start
        return np.bincount(self.queues.head, arrives, len(arrives))[self.queues.head] > arrives
