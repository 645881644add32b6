"""Rules along a machine: batches, set-ups, ovens, calendars, and no needless waiting."""

import math
from dataclasses import dataclass

from rebatch.engine.planning_input import PlanningInput
from rebatch.schemas import Family, Machine, Shop

from .rows import Row, Rows
from .running import Begun


@dataclass(slots=True)
class Setups:
    """Totals over the planned set-ups."""

    seconds: int = 0
    cost: float = 0
    doubtful_cost: float = 0
    """Of set-ups that take no time, where a schedule cannot show whether a begun batch goes on or a new one begins."""


def check_machines(planning_input: PlanningInput, rows: Rows, begun: dict[str, Begun]) -> Setups:
    families, totals = {family.id: family for family in planning_input.shop.families}, Setups()
    for name, queue in rows.queues.items():
        _Queue(planning_input.shop, rows.machines[name], families, begun[name], totals).check(batches_of(queue))
    return totals


def batches_of(queue: list[Row]) -> list[list[Row]]:
    batches: dict[int, list[Row]] = {}
    number, members = None, []
    for row in queue:
        if row.batch != number:
            number = row.batch
            if number in batches:
                raise row.fault("its batch is interrupted by another")
            members = batches[number] = []
        members.append(row)
    return list(batches.values())


class _Queue:
    """A walk along one machine's planned batches."""

    def __init__(self, shop: Shop, machine: Machine, families: dict[str, Family], begun: Begun, totals: Setups) -> None:
        self._families, self._begun, self._totals, self._hours = families, begun, totals, begun.hours
        self._capacity, self._setup_rate = machine.capacity, machine.setup_cost_per_hour / 3600
        self._mixes = machine.capacity is not None and machine.mix_families
        self._gapless, self._prompt = shop.setup_every_batch, shop.objective != "cost" and not shop.hold_loads
        self._setups: dict[tuple[int, str, str | None], tuple[int, float]] = {}

    def check(self, batches: list[list[Row]]) -> None:
        begun, totals, mixes = self._begun, self._totals, self._mixes
        free, before, is_first = begun.free, begun.station.family, True
        inherits = begun.continued or begun.station.setup is not None
        closed = {row.batch for row in begun.holding} if self._capacity is not None else ()
        for members in batches:
            head, setup = members[0], 0
            if len(members) > 1:
                self._check_members(members)
            if head.batch in closed:
                raise head.fault("a running oven takes no more")
            if head.start < free:
                raise head.fault("it overlaps the work or the set-up before it")
            if not mixes and (head.family != before or (self._gapless and not (is_first and inherits))):
                setup, cost = self._setup_for(head, before)
                totals.seconds += setup
                totals.cost += cost
            elif is_first and begun.continued and not self._setup_for(head, before)[0]:
                totals.doubtful_cost += self._families[head.family].setup_cost
            if setup or head.setup_start is not None:
                self._check_setup(head, setup, free, is_first)
            if self._capacity is not None:
                self._check_load(members, self._capacity, self._hours.after(free, setup))
            else:
                self._check_run(members, free, setup)
            free, before, is_first = members[-1].end, head.family, False

    def _check_members(self, members: list[Row]) -> None:
        for row in members[1:]:
            if row.setup_start is not None:
                raise row.fault("only a batch's first operation has a set-up")
            if row.family != members[0].family and not self._mixes:
                raise row.fault("its batch mixes families")

    def _setup_for(self, head: Row, before: str | None) -> tuple[int, float]:
        """Its seconds and its cost."""
        if (found := self._setups.get(key := (id(head.option), head.family, before))) is None:
            option, family = head.option, self._families[head.family]
            terms = family if option.setup is None and option.setup_from is None else option
            seconds = math.ceil((terms.setup_from or {}).get(before or "", terms.setup or 0) - 1e-9)
            found = self._setups[key] = (seconds, family.setup_cost + self._setup_rate * seconds)
        return found

    def _check_setup(self, head: Row, setup: int, free: int, is_first: bool) -> None:
        if head.setup_start is None:
            raise head.fault(f"it needs a set-up of {setup} s")
        start = math.floor(head.setup_start.timestamp())
        if not setup:
            under_way = self._begun.station.setup
            if not (is_first and under_way and under_way.start == start):
                raise head.fault("it shows a set-up, and needs none")
        elif start < free:
            raise head.fault("its set-up starts in the past, or overlaps the work before it")
        elif self._hours.between(start, head.start) != setup:
            raise head.fault(f"its set-up must take {setup} s of open time, and end when it starts")

    def _check_load(self, members: list[Row], capacity: float, set_up: int) -> None:
        head, longest, earliest, room = members[0], 0, set_up, 0.0
        for row in members:
            longest, earliest = max(longest, row.work), max(earliest, row.ready)
            room += row.quantity * row.job.order.unit_size
        if room > capacity * (1 + 1e-12) + 1e-9:
            raise head.fault("the oven is overfull")
        for row in members:
            if row.start != head.start or row.end != head.start + longest:
                raise row.fault("an oven's load starts together, and takes as long as its longest member")
        if self._hours.between(head.start, head.end) != longest:
            raise head.fault("an oven run must need no pause")
        if self._prompt and self._hours.first_unbroken(earliest, longest) != head.start and not _is_pinned(members):
            raise head.fault("it could start earlier")

    def _check_run(self, members: list[Row], free: int, setup: int) -> None:
        """A batch without gaps waits as a whole, for whichever member is not ready. Others wait member by member."""
        waits, before, gapless = False, None, self._gapless
        for row in members:
            start, end = row.start, row.end
            if start < free:
                raise row.fault("it overlaps the work before it")
            self._check_pauses(row)
            if start - free > setup and self._hours.between(free, start) > setup:
                if gapless and before:
                    raise row.fault("there is a gap inside its batch")
                waits = True
            if waits:
                follows_itself = gapless and before and before.job is row.job and before.lot == row.lot
                awaited = not follows_itself and (row.ready == start or self._hours.next_open(row.ready) == start)
                if awaited or not self._prompt or _is_pinned([row]):
                    waits = False
                elif not gapless:
                    raise row.fault("it could start earlier")
            free, setup, before = end, 0, row
        if waits:
            raise members[0].fault("it could start earlier")

    def _check_pauses(self, row: Row) -> None:
        if self._hours.next_open(row.start) != row.start:
            raise row.fault("it starts while the machine is closed or down")
        if self._hours.after(row.start, row.work) != row.end:
            raise row.fault(f"it must take {row.work} s of open time")


def _is_pinned(members: list[Row]) -> bool:
    return any(pin.start is not None for row in members for pin in row.job.pins)
