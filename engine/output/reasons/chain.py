"""Critical chains. Each operation waits for one thing, and carries the totals of all that lies before it.

Chains of different orders merge, so every link is worked out once. Times are seconds from now.
"""

from collections.abc import Mapping

from ...planning_input import Job, PlanningInput
from ..operations import OperationRows, Row
from .pauses import pauses_by_machine

Holdups = dict[str, tuple[int, "Link"]]
"""By cause, its seconds along a chain, and the link that added most recently to them."""
_NONE: Holdups = {}


class Link:
    """An operation, and what filled the time from the end of the link that it waited for to its own end."""

    __slots__ = (
        *("row", "order", "machine", "start", "end", "available", "before", "ahead", "mates"),
        *("waited_for", "ready", "work", "setup", "gap", "holdups"),
    )

    row: Row
    order: str
    machine: str
    start: int
    end: int
    available: int
    before: "Link | None"
    """In its lot."""
    ahead: "Link | None"
    """On its machine."""
    mates: "list[Link] | None"
    """Its batch, where members wait for one another."""
    waited_for: "Link | None"
    ready: int
    """When its material is there."""
    work: int
    """Open seconds from its start, or now, to its end; -1 until it is traced."""
    setup: int
    gap: int
    """Open time in which its machine stood idle for its batch, or did work that is not listed."""
    holdups: Holdups
    """`closed`, `breakdown`, `pin_gaps`, `held_back`, and work that is `pinned` or `frozen`. Links share these."""


class Chains:
    def __init__(
        self, planning_input: PlanningInput, jobs: Mapping[str, Job], listing: OperationRows, until: int
    ) -> None:
        """Operations that start after `until` are not needed."""
        shop = planning_input.shop
        self._jobs, self._now, self._stations = jobs, planning_input.now, planning_input.stations
        self._idle_pays = shop.objective == "cost"
        self._holds_back = self._idle_pays or shop.hold_loads
        self._in_batches = {lot for station in planning_input.stations.values() for lot in station.batch_done}
        self._pauses = pauses_by_machine(planning_input, until)
        self.ovens = {machine.id for machine in shop.machines if machine.capacity is not None}
        batching = {machine.id for machine in shop.machines} if shop.setup_every_batch else self.ovens
        lots: dict[tuple[str, int], Link] = {}
        tails: dict[str, Link] = {}
        batches: list[list[Link]] = []
        for row, (start, end, setup) in zip(listing.rows, listing.spans, strict=True):
            if start > until:
                break
            link, order, machine = Link(), row["order"], row["machine"]
            link.row, link.order, link.machine = row, order, machine
            link.start, link.setup, link.work = start, setup, -1
            link.end = link.available = end
            link.ahead = link.mates = None
            link.before = lots.get(lot := (order, row["lot"]))
            lots[lot] = link
            if end == start:
                continue
            link.ahead = tail = tails.get(machine)
            if tail is None or end >= tail.end:
                tails[machine] = link
            if machine in batching:
                if tail and tail.mates and tail.row["batch"] == row["batch"]:
                    link.mates = tail.mates
                    if machine in self.ovens:
                        link.ahead, link.setup = tail.mates[0].ahead, tail.mates[0].setup
                    link.mates.append(link)
                else:
                    link.mates = [link]
                    batches.append(link.mates)
        for mates in batches if shop.availability == "batch" else ():
            for link in mates:
                link.available = max(link.end, mates[-1].end)
        self.last: dict[str, Link] = {}
        """By order, the operation whose end completes it."""
        for link in lots.values():
            if (rival := self.last.get(link.order)) is None or link.available > rival.available:
                self.last[link.order] = link

    def trace(self, last: Link | None) -> None:
        """Work out this link, and all that it waits for."""
        pending: list[tuple[Link, int]] = []
        while last is not None and last.work < 0:
            pending.append((last, self._choose(last)))
            last = last.waited_for
        holdups, pauses = _NONE if last is None else last.holdups, self._pauses
        for link, since in reversed(pending):
            start, row = link.start if link.start > since else since, link.row
            link.work, link.gap = link.end - start, start - since - link.setup
            if link.gap or link.machine in pauses or row["pinned"] or row["frozen"]:
                holdups = self._account(link, since, holdups)
            link.holdups = holdups

    def open_between(self, machine: str, start: int, end: int) -> int:
        pauses = self._pauses.get(machine)
        return end - start - sum(pauses.between(start, end)) if pauses else end - start

    def has_mates(self, link: Link) -> bool:
        """Whether it can wait for the rest of a batch: its own, or the begun one that holds its lot."""
        return (link.mates is not None and len(link.mates) > 1) or (link.order, link.row["lot"]) in self._in_batches

    def follows_unlisted_work(self, link: Link) -> bool:
        station = self._stations.get(link.machine)
        return link.ahead is None and station is not None and bool(station.orphan_runs or station.setup)

    def _choose(self, link: Link) -> int:
        """Settle whether it waited for its machine or its material, and return from when."""
        before, ahead = link.before, link.ahead
        if link.row["status"] == "running":
            link.waited_for, link.ready = None, 0
            return 0
        link.ready = ready = before.available if before else self._release(link)
        free = ahead.end if ahead else 0
        spare = -1 if ready < free else self.open_between(link.machine, free, ready) - link.setup
        if link.end > link.start and (spare < 0 or (self._holds_back and before and self._is_awaited(link, spare))):
            link.waited_for = ahead
            return free
        link.waited_for, link.setup = before, 0
        return ready

    def _is_awaited(self, link: Link, spare: int) -> bool:
        """Under `cost` or `hold_loads`: whether its material was held back because it could start no sooner."""
        if (link.ahead and not spare) or (link.row["pinned"] and self._has_pinned_start(link)):
            return True
        return not self.open_between(link.machine, link.start - 1, link.start)

    def _release(self, link: Link) -> int:
        job = self._jobs[link.order]
        return 0 if job.release is None or link.row["lot"] in job.taken else max(0, job.release - self._now)

    def _account(self, link: Link, since: int, holdups: Holdups) -> Holdups:
        """Take pauses out of the link's work and gap, and return the hold-ups with its own."""
        row, gap, closed, down, pin_gap, idle = link.row, link.gap, 0, 0, 0, 0
        if (pauses := self._pauses.get(link.machine)) and link.end > link.start:
            closed, down = pauses.between(since, link.end)
            if closed or down:
                link.work = self.open_between(link.machine, max(since, link.start), link.end)
                gap = link.end - since - closed - down - link.work - link.setup
        if gap > 0:
            if row["pinned"] and self._has_pinned_start(link):
                pin_gap, gap = gap, 0
            elif link.machine in self.ovens and (closed or down) and not self._awaits_mates(link):
                # The run did not fit in before the pause.
                closed, down, gap = (closed, down + gap, 0) if down else (closed + gap, down, 0)
            elif link.before and link.waited_for is not link.before and not self.has_mates(link):
                gap = 0  # its earlier steps were held back to fill this time
            elif self._idle_pays and not self.has_mates(link) and not self.follows_unlisted_work(link):
                idle, gap = gap, 0
        link.gap = gap if gap > 0 else 0
        held = "pinned" if row["pinned"] else "frozen" if row["frozen"] else ""
        if closed or down or pin_gap or idle or held:
            holdups = dict(holdups)
            waits = (("closed", closed), ("breakdown", down), ("pin_gaps", pin_gap), ("held_back", idle))
            for name, seconds in (*waits, (held, link.work + link.setup)):
                if name and seconds:
                    holdups[name] = (seconds + holdups[name][0] if name in holdups else seconds, link)
        return holdups

    def _has_pinned_start(self, link: Link) -> bool:
        place = (link.row["lot"], link.row["step"])
        return any((pin.lot, pin.step) == place and pin.start is not None for pin in self._jobs[link.order].pins)

    def _awaits_mates(self, link: Link) -> bool:
        others = (mate for mate in link.mates or () if mate is not link)
        return any((mate.before.available if mate.before else self._release(mate)) == link.start for mate in others)
