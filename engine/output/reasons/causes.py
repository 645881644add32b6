"""An order's lateness, shared out among its causes so that their seconds add up to it."""

from collections.abc import Sequence
from itertools import islice
from operator import itemgetter

from ....schemas.fast_construct import assemble
from ....schemas.schedule import Cause, Reason
from ...core.timetable import work_seconds
from ...encode.shop_tables import RouteTables, tables_of
from ...planning_input import Job, PlanningInput
from ..operations import OperationRows, Row
from .chain import Chains, Link
from .wording import cause, reason

_MOST_NAMED, _MOST_LOOKED_AT = 3, 12
_OF_OTHERS = {"pinned": "pin", "frozen": "freeze"}
_OF_THE_WHOLE_CHAIN = {"closed": "closed", "breakdown": "breakdown", "pin_gaps": "pin", "held_back": "held_back"}
Delay = tuple[int, str, Link]
"""Seconds, their cause, and where."""


def explain_lateness(planning_input: PlanningInput, listing: OperationRows, outcomes: Sequence[Row]) -> None:
    """Give each late outcome its `reason`. `outcomes` are the fields of each `OrderOutcome`."""
    if late := [outcome for outcome in outcomes if outcome["late_seconds"]]:
        until = int(max(map(itemgetter("completion"), late)).timestamp()) - planning_input.now
        explainer = _Explainer(planning_input, listing, until)
        reasons = [explainer.reason(outcome["id"], outcome["late_seconds"]) for outcome in late]
        causes = iter(assemble(Cause, [one for fields in reasons for one in fields["causes"]]))
        for fields in reasons:
            fields["causes"] = tuple(islice(causes, len(fields["causes"])))
        for outcome, made in zip(late, assemble(Reason, reasons), strict=True):
            outcome["reason"] = made


class _Explainer:
    """Times are seconds from now."""

    def __init__(self, planning_input: PlanningInput, listing: OperationRows, until: int) -> None:
        self._now, self._tables = planning_input.now, tables_of(planning_input.shop)
        self._jobs = {job.order.id: job for job in planning_input.jobs}
        self._chains = Chains(planning_input, self._jobs, listing, until)

    def reason(self, order: str, late: int) -> Row:
        """First comes what no plan could avoid. The rest is shared in proportion to the delays along the chain."""
        job, last = self._jobs[order], self._chains.last[order]
        assert job.due is not None
        reached = job.due - self._now
        completion, causes = reached + late, []
        release = 0 if job.release is None or last.row["lot"] in job.taken else max(0, job.release - self._now)
        own, delays = self._own_work_and_delays(job, last, release, completion)
        if release + own > reached:
            for code, until, extent in (
                ("overdue", 0, -reached),
                ("too_long", own, own),
                ("released_late", release + own, release),
            ):
                if (until := until if until < completion else completion) > reached:
                    causes.append(cause(code, until - reached, extent))
                    reached = until
        if (left := completion - reached) > 0:
            delays = _by_cause(delays) if len(delays) > 1 else delays or [(left, "queue", last)]
            whole = sum(map(itemgetter(0), delays))
            for extent, code, where in delays:
                share = -(-left * extent // whole)
                left, whole = left - share, whole - extent
                if share:
                    spread = code == "queue" and where.before is not None and where.start - where.ready < extent / 2
                    causes.append(cause(code, share, extent, where.machine, _named(code, where, order), spread))
        return reason(late, causes)

    def _own_work_and_delays(self, job: Job, last: Link, release: int, completion: int) -> tuple[int, list[Delay]]:
        """What the order would take with the shop to itself, and the delays on its chain."""
        chains, order = self._chains, last.order
        if last.work < 0:
            chains.trace(last)
        route = self._tables.route(job.order.route, last.row["family"])
        may_be_quicker = route.traits.choices or chains.ovens
        delays: list[Delay] = [(completion - last.end, "batch", last)] if completion > last.end else []
        own = setups = 0
        link = first = last
        while link is not None and link.order == order:
            least = self._least_work(route, link, link.work) if may_be_quicker else link.work
            own, setups = own + least, setups + link.setup
            if link.work > least:
                delays.append((link.work - least, self._why_slower(link), link))
            if link.before and link.waited_for is link.before and link.ready > link.before.end:
                delays.append((link.ready - link.before.end, "batch", link.before))
            if link.gap:
                for_batch = chains.has_mates(link) and not chains.follows_unlisted_work(link)
                delays.append((link.gap, "batch" if for_batch else "queue", link))
            first, link = link, link.waited_for
        if first.before:  # the chain left the route, so the steps before that have not been counted
            earlier = self._route_work(route, first.before)
            own, release = own + earlier, release + earlier
        if link is None:
            own += setups
        else:
            queued = link.end + setups - release
            for name, (seconds, where) in link.holdups.items():
                queued -= seconds
                if name in _OF_OTHERS:
                    delays.append((seconds, _OF_OTHERS[name], where))
            if queued > 0:
                delays.append((queued, "queue", first))
        for name, (seconds, where) in last.holdups.items():
            if name in _OF_THE_WHOLE_CHAIN:
                delays.append((seconds, _OF_THE_WHOLE_CHAIN[name], where))
        return own, delays

    def _route_work(self, route: RouteTables, link: Link | None) -> int:
        """Of this link and the steps before it."""
        total = 0
        while link is not None:
            work = self._chains.open_between(link.machine, link.start if link.start > 0 else 0, link.end)
            total, link = total + self._least_work(route, link, work), link.before
        return total

    def _least_work(self, route: RouteTables, link: Link, work: int) -> int:
        """On the step's fastest machine, and with no longer member in its oven."""
        if not (work and (route.traits.choices or link.mates)) or link.row["status"] == "running":
            return work
        ways = (route.rows[offset] for offset in route.offsets[route.position[link.row["step"]]].values())
        return min(work, *(work_seconds(way[1], way[2], link.row["quantity"]) for way in ways))

    def _why_slower(self, link: Link) -> str:
        if link.mates and len(link.mates) > 1 and link.machine in self._chains.ovens:
            return "batch"
        return "pin" if link.row["pinned"] else "slower_machine"


def _by_cause(delays: list[Delay]) -> list[Delay]:
    """One for each cause, placed where it was longest; the longest first."""
    found: dict[str, Delay] = {}
    for seconds, code, where in sorted(delays, key=itemgetter(0), reverse=True):
        found[code] = (found[code][0] + seconds, code, found[code][2]) if code in found else (seconds, code, where)
    return sorted(found.values(), key=itemgetter(0), reverse=True)


def _named(code: str, link: Link, order: str) -> tuple[str, ...]:
    """The nearest orders that are concerned."""
    if code == "queue":
        names: tuple[str, ...] = ()
        ahead, looks = link.ahead, _MOST_LOOKED_AT
        while ahead is not None and looks and len(names) < _MOST_NAMED:
            if ahead.order != order and ahead.order not in names:
                names = (ahead.order, *names)
            ahead, looks = ahead.ahead, looks - 1
        return names
    if code == "batch":
        mates = (mate.order for mate in (link.mates or ())[-_MOST_LOOKED_AT:] if mate.order != order)
        return tuple(dict.fromkeys(mates))[-_MOST_NAMED:]
    return (link.order,) if code in ("pin", "freeze", "held_back") else ()
