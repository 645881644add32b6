"""Rules along a machine: batches, set-ups, ovens, calendars, and no needless waiting."""

import math
from dataclasses import dataclass

from ...schemas import Family, Machine, Shop
from ..situation import Situation
from .open_time import AlwaysOpen
from .rows import Row, Rows, Violation
from .running import Begun


@dataclass(slots=True)
class Setups:
    """Totals over the planned set-ups."""

    seconds: int = 0
    cost: float = 0
    doubtful_cost: float = 0
    """Of set-ups that take no time, where a schedule cannot show whether a begun batch goes on or a new one begins."""


def check_machines(situation: Situation, rows: Rows, begun: dict[str, Begun]) -> Setups:
    families, totals = {family.id: family for family in situation.shop.families}, Setups()
    for name, queue in rows.queues.items():
        batches = batches_of(queue)
        if rows.machines[name].capacity is not None:
            _check_loads_stay_closed(batches, rows.running.get(name, []))
        _check_queue(situation.shop, rows.machines[name], families, begun[name], batches, totals)
    return totals


def batches_of(queue: list[Row]) -> list[list[Row]]:
    batches: dict[int, list[Row]] = {}
    number, members = None, []
    for row in queue:
        if row.op.batch != number:
            number = row.op.batch
            if number in batches:
                raise Violation(f"{row}: its batch is interrupted by another")
            members = batches[number] = []
        members.append(row)
    return list(batches.values())


def _check_loads_stay_closed(batches: list[list[Row]], running: list[Row]) -> None:
    closed = {row.op.batch for row in running}
    for head, *_ in batches if closed else ():
        if head.op.batch in closed:
            raise Violation(f"{head}: a running oven takes no more")


def _check_queue(
    shop: Shop, machine: Machine, families: dict[str, Family], begun: Begun, batches: list[list[Row]], totals: Setups
) -> None:
    hours, free, before = begun.hours, begun.free, begun.station.family
    capacity, gapless, prompt = machine.capacity, shop.setup_every_batch, shop.objective != "cost"
    mixed = capacity is not None and machine.mix_families
    for members in batches:
        head, is_first = members[0], members is batches[0]
        family = families[head.job.order.family]
        for row in members[1:]:
            if row.op.setup_start is not None:
                raise Violation(f"{row}: only a batch's first operation has a set-up")
            if not mixed and row.job.order.family != family.id:
                raise Violation(f"{row}: its batch mixes families")
        if head.start < free:
            raise Violation(f"{head}: it overlaps the work or the set-up before it")
        setup = 0
        inherits = is_first and (begun.continued or begun.station.setup is not None)
        if not mixed and (family.id != before or (gapless and not inherits)):
            setup = _setup_seconds(head, family, before)
            totals.seconds += setup
            totals.cost += family.setup_cost + machine.setup_cost_per_hour * setup / 3600
        elif is_first and begun.continued and not _setup_seconds(head, family, before):
            totals.doubtful_cost += family.setup_cost
        if setup or head.op.setup_start is not None:
            _check_setup(head, setup, free, begun, is_first)
        if capacity is not None:
            _check_load(members, capacity, hours, hours.after(free, setup), prompt)
        else:
            _check_run(members, hours, free, setup, gapless, prompt)
        free, before = members[-1].end, family.id


def _setup_seconds(head: Row, family: Family, before: str | None) -> int:
    option = head.option
    if option is not None and (option.setup is not None or option.setup_from is not None):
        seconds = (option.setup_from or {}).get(before or "", option.setup or 0)
    else:
        seconds = family.setup_from.get(before or "", family.setup)
    return math.ceil(seconds - 1e-9)


def _check_setup(head: Row, setup: int, free: int, begun: Begun, is_first: bool) -> None:
    if head.op.setup_start is None:
        raise Violation(f"{head}: it needs a set-up of {setup} s")
    start, under_way = int(head.op.setup_start.timestamp()), begun.station.setup
    if not setup:
        if not (is_first and under_way and under_way.start == start):
            raise Violation(f"{head}: it shows a set-up, and needs none")
    elif start < free:
        raise Violation(f"{head}: its set-up starts in the past, or overlaps the work before it")
    elif begun.hours.between(start, head.start) != setup:
        raise Violation(f"{head}: its set-up must take {setup} s of open time, and end when it starts")


def _check_load(members: list[Row], capacity: float, hours: AlwaysOpen, set_up: int, prompt: bool) -> None:
    head, longest = members[0], max(row.work for row in members)
    if sum(row.op.quantity * row.job.order.unit_size for row in members) > capacity * (1 + 1e-12) + 1e-9:
        raise Violation(f"{head}: the oven is overfull")
    for row in members:
        if row.start != head.start or row.end != head.start + longest:
            raise Violation(f"{row}: an oven's load starts together, and takes as long as its longest member")
    if hours.between(head.start, head.end) != longest:
        raise Violation(f"{head}: an oven run must need no pause")
    earliest = max(set_up, *(row.ready for row in members))
    if prompt and hours.first_unbroken(earliest, longest) != head.start and not _is_pinned(members):
        raise Violation(f"{head}: it could start earlier")


def _check_run(members: list[Row], hours: AlwaysOpen, free: int, setup: int, gapless: bool, prompt: bool) -> None:
    """A batch without gaps waits as a whole, for whichever member is not ready; any other waits member by member."""
    head, waits, before = members[0], False, None
    for row in members:
        start = row.start
        if start < free:
            raise Violation(f"{row}: it overlaps the work before it")
        if hours.next_open(start) != start:
            raise Violation(f"{row}: it starts while the machine is closed or down")
        if hours.after(start, row.work) != row.end:
            raise Violation(f"{row}: it must take {row.work} s of open time")
        if start != free and hours.between(free, start) > setup:
            if gapless and row is not head:
                raise Violation(f"{row}: there is a gap inside its batch")
            waits = True
        if waits:
            follows_itself = gapless and before and before.job is row.job and before.op.lot == row.op.lot
            if not prompt or _is_pinned([row]) or (not follows_itself and hours.next_open(row.ready) == start):
                waits = False
            elif not gapless:
                raise Violation(f"{row}: it could start earlier")
        free, setup, before = row.end, 0, row
    if waits:
        raise Violation(f"{head}: it could start earlier")


def _is_pinned(members: list[Row]) -> bool:
    return any(pin.start is not None for row in members for pin in row.job.pins)
