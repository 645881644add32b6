"""The members of a published oven load that stay in it while their own reports are awaited."""

from collections.abc import Sequence

from ...schemas import Shop
from ...schemas.order import route_of
from ...schemas.shop import index_of
from ..planning_input import Job, Lot, Running
from .batches import LOAD_PATIENCE
from .directives import is_kept_waiting
from .durations import has_no_length, option_on, pace_of, work_left
from .facts import LoadMember, MachineFacts
from .hours import RunTimer
from .progress import Run

_CAPACITY_SLACK = 1e-9


def await_load(shop: Shop, facts: MachineFacts, runs: Sequence[Run], jobs: dict[str, Job], timer: RunTimer) -> None:
    """`runs` are the oven's. The jobs of those that are awaited are replaced."""
    now, capacity = timer.now, index_of(shop).machines[facts.id].capacity
    keys = {member.key for member in facts.members}
    lead = min((run for run in runs if run.key in keys), key=lambda run: (run.work.start, run.key), default=None)
    if capacity is None or lead is None or now >= lead.work.since + lead.work.work:
        return
    start = lead.work.start
    loaded = [run for run in runs if run.work.since + run.work.work > start]
    if any(run.work.start < start - LOAD_PATIENCE for run in loaded):
        return  # it was put into a load that was baking already
    room = capacity + _CAPACITY_SLACK - sum(_room_taken(jobs.get(run.key[0]), run.key[1]) for run in loaded)
    for member in facts.members:
        name, _, step = member.key
        job = jobs.get(name)
        lot = job and _ready_lot(shop, job, member, facts, now)
        if job is None or lot is None or lot.quantity * job.order.unit_size > room:
            continue
        option = option_on(shop, route_of(shop, job.order), step, facts.id, lead.work.crew, member.tool)
        if option is None or has_no_length(option):
            continue
        room -= lot.quantity * job.order.unit_size
        work = max(1, work_left(pace_of(option), lot.quantity, lot.done))
        tool = member.tool if member.tool in index_of(shop).tools else None
        running = Running(facts.id, start, start, work, lot.done, lead.work.crew, lead.work.crew_size, tool, True)
        running = timer.timed(Run(member.key, running, start))._replace(start=now)
        load = lot.load or facts.load * shop.keep_batches
        jobs[name] = _with_lot(job, lot._replace(running=running, load=load, paused=False, done=0))


def _room_taken(job: Job | None, number: int) -> float:
    return sum(lot.quantity * job.order.unit_size for lot in job.lots if lot.number == number) if job else 0


def _ready_lot(shop: Shop, job: Job, member: LoadMember, facts: MachineFacts, now: int) -> Lot | None:
    """The member's lot, if it can be at the oven and nothing else is asked of it."""
    _, number, step = member.key
    for pin in (pin for pin in job.pins if pin[:2] == (number, step)):
        if pin.machine not in (None, facts.id) or (pin.start or now) > facts.awaited_until:
            return None
    if is_kept_waiting(job, step, now):
        return None
    if number not in job.taken:
        left = job.unstarted_units - member.quantity
        fits = left == 0 or (left >= shop.min_lot and len(job.taken) + 1 < shop.max_lots)
        is_there = step == job.first_step and (job.release or now) <= now
        return Lot(number, member.quantity, step) if fits and is_there else None
    lot = next((lot for lot in job.lots if lot.number == number), None)
    if lot is None or lot.overlapping or lot.done_later or (lot.previous_end or now) > now:
        return None
    if (before := lot.running) is None:
        return lot if lot.step == step else None
    # The finish of its last step may be among the reports that are still to come.
    is_due = lot.step + 1 == step and before.since + before.work <= now and not before.awaited
    return lot._replace(step=step, previous_end=None, overlapping=((lot.step, before),)) if is_due else None


def _with_lot(job: Job, lot: Lot) -> Job:
    lots = sorted([*(other for other in job.lots if other.number != lot.number), lot], key=lambda one: one.number)
    return job._replace(
        unstarted_units=job.unstarted_units - (0 if lot.number in job.taken else lot.quantity),
        lots=tuple(lots),
        taken=job.taken | {lot.number},
        pins=tuple(pin for pin in job.pins if pin.lot != lot.number or pin.step > lot.step),
    )
