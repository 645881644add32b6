"""Critical chains. Each operation waits for one thing, and carries the totals of all that lies before it.

Chains of different orders merge, so every link is worked out once.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from ..situation import Job, Situation
from .pauses import pauses_by_machine

Row = dict[str, Any]
Share = tuple[int, "Link | None"]
"""Seconds along a chain, and the link that added most recently to them."""
_NOTHING: Share = (0, None)


class Link:
    """An operation, and what filled the time from the end of the link that it waited for to its own end."""

    __slots__ = (
        *("row", "order", "machine", "start", "end", "available", "before", "ahead", "mates"),
        *("waited_for", "work", "setup", "gap", "batch", "release", "closed", "down", "pinned", "frozen", "pin_gaps"),
    )  # fmt: skip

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
    work: int
    """Open seconds from its start, or now, to its end; -1 until it is traced."""
    setup: int
    gap: int
    """Open time in which its machine stood idle by choice, or did work that is not listed."""
    batch: int
    release: int
    closed: Share
    down: Share
    pin_gaps: Share
    pinned: Share
    frozen: Share


class Chains:
    def __init__(self, situation: Situation, jobs: Mapping[str, Job], operations: Sequence[Row], until: int) -> None:
        """Operations that start after `until` are not needed."""
        shop = situation.shop
        self._situation, self._jobs, self._now = situation, jobs, situation.now
        self._pauses = pauses_by_machine(situation, until)
        self.ovens = {machine.id for machine in shop.machines if machine.capacity is not None}
        self.last: dict[str, Link] = {}
        """By order, the operation whose end completes it."""
        lots: dict[tuple[str, int], Link] = {}
        tails: dict[str, Link] = {}
        links, together = [], shop.setup_every_batch
        for row in operations:
            link = Link()
            link.start = int(row["start"].timestamp())
            if link.start > until:
                break
            link.row, link.order, link.machine = row, row["order"], row["machine"]
            link.end = link.available = int(row["end"].timestamp())
            link.work, link.ahead, link.mates = -1, None, None
            links.append(link)
            if link.end > link.start:
                link.ahead = tail = tails.get(link.machine)
                if tail is None or link.end >= tail.end:
                    tails[link.machine] = link
                if together or link.machine in self.ovens:
                    link.mates = tail.mates if tail and tail.row["batch"] == row["batch"] else []
                    assert link.mates is not None
                    link.mates.append(link)
                    if link.machine in self.ovens:
                        link.ahead = link.mates[0].ahead
        # A step of no length shares its start with the next one, and may be listed after it.
        for link in sorted(links, key=lambda link: link.row["step"]):
            key = (link.order, link.row["lot"])
            link.before, lots[key] = lots.get(key), link
            if link.mates and shop.availability == "batch":
                link.available = max(link.end, link.mates[-1].end)
        for link in lots.values():
            if (rival := self.last.get(link.order)) is None or link.available > rival.available:
                self.last[link.order] = link

    def trace(self, link: Link) -> None:
        """Work out this link, and all that it waits for."""
        pending, at = [], link
        while at is not None and at.work < 0:
            pending.append((at, self._choose(at)))
            at = at.waited_for
        for at, since in reversed(pending):
            self._account(at, since)

    def open_between(self, machine: str, start: int, end: int) -> int:
        pauses = self._pauses.get(machine)
        return end - start - sum(pauses.between(start, end)) if pauses else end - start

    def _choose(self, link: Link) -> int:
        """Settle whether it waited for its machine or its material, and return from when."""
        now, before, ahead, row = self._now, link.before, link.ahead, link.row
        link.setup = link.batch = link.release = 0
        if row.get("status") == "running":
            link.waited_for = None
            return now
        ready = before.available if before else self._release(link)
        free = ahead.end if ahead else now
        head = link.mates[0].row if link.mates and link.machine in self.ovens else row
        if "setup_start" in head:
            link.setup = self.open_between(link.machine, int(head["setup_start"].timestamp()), link.start)
        if link.end > link.start and (ready < free or self.open_between(link.machine, free, ready) < link.setup):
            link.waited_for = ahead
            return free
        link.waited_for, link.setup = before, 0
        if before:
            link.batch = ready - before.end
        else:
            link.release = ready - now
        return ready

    def _release(self, link: Link) -> int:
        job = self._jobs[link.order]
        return self._now if job.release is None or link.row["lot"] in job.taken else max(self._now, job.release)

    def _account(self, link: Link, since: int) -> None:
        if earlier := link.waited_for:
            link.closed, link.down, link.pin_gaps = earlier.closed, earlier.down, earlier.pin_gaps
            link.pinned, link.frozen = earlier.pinned, earlier.frozen
        else:
            link.closed = link.down = link.pin_gaps = link.pinned = link.frozen = _NOTHING
        start, row = max(since, link.start), link.row
        work, gap, closed, down = link.end - start, start - since - link.setup, 0, 0
        if (pauses := self._pauses.get(link.machine)) and link.end > link.start:
            closed, down = pauses.between(since, link.end)
            work = self.open_between(link.machine, start, link.end) if closed or down else work
            gap = link.end - since - closed - down - work - link.setup
        if gap > 0:
            if row.get("pinned") and self._has_pinned_start(link):
                link.pin_gaps, gap = (link.pin_gaps[0] + gap, link), 0
            elif link.machine in self.ovens and (closed or down) and not self._awaits_mates(link):
                # The run did not fit in before the pause.
                closed, down, gap = (closed, down + gap, 0) if down else (closed + gap, down, 0)
        link.work, link.gap = work, max(0, gap)
        if closed:
            link.closed = (link.closed[0] + closed, link)
        if down:
            link.down = (link.down[0] + down, link)
        if row.get("pinned"):
            link.pinned = (link.pinned[0] + work + link.setup, link)
        elif row.get("frozen"):
            link.frozen = (link.frozen[0] + work + link.setup, link)

    def _has_pinned_start(self, link: Link) -> bool:
        place = (link.row["lot"], link.row["step"])
        return any((pin.lot, pin.step) == place and pin.start is not None for pin in self._jobs[link.order].pins)

    def _awaits_mates(self, link: Link) -> bool:
        others = (mate for mate in link.mates or () if mate is not link)
        return any((mate.before.available if mate.before else self._release(mate)) == link.start for mate in others)
