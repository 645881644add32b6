"""An order's lateness, shared out among its causes so that their seconds add up to it."""

from collections.abc import Sequence

from ...schemas import Choice
from ...schemas.order import route_of
from ...schemas.shop import options_of
from ..situation import Job, Situation
from .chain import Chains, Link, Row
from .wording import cause, reason

_MOST_NAMED, _MOST_LOOKED_AT = 3, 12
Delay = tuple[int, str, str | None, tuple[str, ...]]
"""Seconds, code, machine and orders."""


def explain_lateness(situation: Situation, operations: Sequence[Row], outcomes: Sequence[Row]) -> None:
    """Give each late outcome its `reason`. Rows hold the fields of `Operation`, in order, and of `OrderOutcome`."""
    late = [outcome for outcome in outcomes if outcome.get("late_seconds")]
    if not late:
        return
    jobs = {job.order.id: job for job in situation.jobs}
    chains = Chains(situation, jobs, operations, int(max(outcome["completion"] for outcome in late).timestamp()))
    for outcome in late:
        outcome["reason"] = _reason(situation, chains, jobs[outcome["id"]], outcome["late_seconds"])


def _reason(situation: Situation, chains: Chains, job: Job, late: int) -> Row:
    """First comes what no plan could avoid. The rest is shared in proportion to the delays along the chain."""
    assert job.due is not None
    now, last, completion = situation.now, chains.last[job.order.id], job.due + late
    chains.trace(last)
    own, delays = _own_work_and_delays(situation, chains, job, last, completion)
    release = job.release if job.release is not None and job.release > now and last.row["lot"] not in job.taken else now
    causes, reached = [], job.due
    for code, until, extent in (
        ("overdue", now, now - job.due),
        ("too_long", now + own, own),
        ("released_late", release + own, release - now),
    ):
        if until > reached and reached < completion:
            until = min(until, completion)
            causes.append(cause(code, until - reached, extent))
            reached = until
    if (left := completion - reached) > 0:
        delays = sorted(delays, key=lambda delay: -delay[0]) or [(left, "queue", last.machine, ())]
        whole = sum([delay[0] for delay in delays])
        for extent, code, machine, orders in delays:
            share = -(-left * extent // whole)
            left, whole = left - share, whole - extent
            if share:
                causes.append(cause(code, share, extent, machine, orders))
    return reason(late, causes)


def _own_work_and_delays(
    situation: Situation, chains: Chains, job: Job, last: Link, completion: int
) -> tuple[int, list[Delay]]:
    """What the order would take with the shop to itself, and the delays on its chain."""
    own = setups = 0
    found: dict[str, tuple[int, Link]] = {}

    def add(code: str, seconds: int, link: Link) -> None:
        before, where = found.get(code, (0, link))
        found[code] = (before + seconds, link if seconds > before else where)

    if completion > last.end:
        add("batch", completion - last.end, last)
    link = first = last
    while link is not None and link.order == last.order:
        least = _least_work(situation, chains, job, link, link.work)
        own, setups = own + least, setups + link.setup
        if link.work > least:
            alone = link.mates is None or len(link.mates) == 1 or link.machine not in chains.ovens
            add("pin" if link.row.get("pinned") else "slower_machine" if alone else "batch", link.work - least, link)
        if link.batch and link.before:
            add("batch", link.batch, link.before)
        if link.gap:
            add(_gap_code(situation, link), link.gap, link)
        first, link = link, link.waited_for
    if link is None:
        own += setups
    else:
        held = link.closed[0] + link.down[0] + link.pin_gaps[0] + link.pinned[0] + link.frozen[0]
        for code, (seconds, where) in (("pin", link.pinned), ("freeze", link.frozen)):
            if where:
                add(code, seconds, where)
        if (queued := link.end - situation.now - held + setups) > 0:
            add("queue", queued, first)
        if first.before:  # the chain left the route, so the steps before that have not been counted
            own = max(own, _route_work(situation, chains, job, last))
    for code, (seconds, where) in (("closed", last.closed), ("breakdown", last.down), ("pin", last.pin_gaps)):
        if where:
            add(code, seconds, where)
    return own, [(seconds, code, at.machine, _named(code, at, last.order)) for code, (seconds, at) in found.items()]


def _route_work(situation: Situation, chains: Chains, job: Job, link: Link | None) -> int:
    total = 0
    while link is not None:
        work = chains.open_between(link.machine, max(situation.now, link.start), link.end)
        total, link = total + _least_work(situation, chains, job, link, work), link.before
    return total


def _least_work(situation: Situation, chains: Chains, job: Job, link: Link, work: int) -> int:
    """On the step's fastest machine, and with no longer member in its oven."""
    route, row = route_of(situation.shop, job.order), link.row
    step = route[row["step"] - 1] if route else None
    if step is None or not (isinstance(step, Choice) or link.machine in chains.ovens) or row.get("status") == "running":
        return work
    return min(work, int(min(way.seconds + way.unit_seconds * row["quantity"] for way in options_of(step)) + 0.999999))


def _gap_code(situation: Situation, link: Link) -> str:
    station = situation.stations.get(link.machine)
    if link.ahead is None and station and (station.strays or station.setup):
        return "queue"
    if (link.mates and len(link.mates) > 1) or (link.before is None and situation.shop.availability == "batch"):
        return "batch"
    return "held_back" if situation.shop.objective == "cost" else "queue"


def _named(code: str, link: Link, order: str) -> tuple[str, ...]:
    """The nearest orders that are concerned."""
    if code in ("pin", "freeze"):
        return (link.order,)
    if code == "batch":
        mates = (mate.order for mate in (link.mates or ())[-_MOST_LOOKED_AT:] if mate.order != order)
        return tuple(dict.fromkeys(mates))[-_MOST_NAMED:]
    names, ahead = [], link.ahead if code == "queue" else None
    for _ in range(_MOST_LOOKED_AT):
        if ahead is None or len(names) >= _MOST_NAMED:
            break
        if ahead.order != order and ahead.order not in names:
            names.append(ahead.order)
        ahead = ahead.ahead
    return tuple(names[::-1])
