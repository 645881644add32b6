"""Downtime and overtime, replayed from their reports in the order of their times."""

from bisect import insort
from collections.abc import Iterable, Mapping
from functools import reduce
from math import inf

from pydantic import TypeAdapter

from .facts import BEFORE_ALL, Resource, Stamp, Window, WindowFacts, WindowReport
from .limits import DAY, MAX_WINDOWS, Rejected
from .pages import PagedFacts

_FACTS = TypeAdapter(list[WindowFacts])
_REPLAYED = 32
"""At least so many reports are kept one by one; older ones are merged into the windows."""
_PAST_WINDOWS = 200
_HINDSIGHT = 7 * DAY
"""A delayed start needs the downtime since, so some is kept that no running work needs."""


class WindowBook:
    """Owns the windows of one kind, downtime or overtime, of all of a shop's resources."""

    def __init__(self, title: str) -> None:
        self.stored = PagedFacts[Resource, WindowFacts](title, _FACTS, WindowFacts)
        self.windows: dict[Resource, list[Window]] = {}
        self._doubtful: dict[Resource, list[Window]] = {}
        """Those that reported work could show to be over."""

    def of(self, resource: Resource) -> list[Window]:
        return self.windows.get(resource, [])

    def is_down(self, resource: Resource, when: int) -> bool:
        return any(window.start <= when and not _is_over(window, when) for window in self.of(resource))

    def open_ended(self) -> Iterable[Window]:
        return (window for windows in self._doubtful.values() for window in windows if window.until is None)

    def admit(self, resource: Resource, report: WindowReport) -> None:
        """Raises `Rejected` for a window that cannot be added."""
        start, name, before = report.start, f"{resource[0]} {resource[1]!r}", self.of(resource)
        if report.until is not None and report.until <= (report.when if start is None else start):
            raise Rejected("until must lie after " + ("the event's time; give from too" if start is None else "from"))
        ahead = [window.name for window in before if window.start > report.when]
        is_new = report.name is None or report.name not in ahead
        if len(ahead) >= MAX_WINDOWS and is_new and start is not None and start > report.when:
            raise Rejected(f"{name} has reached the limit of {MAX_WINDOWS} planned windows")
        if len(before) >= 2 * MAX_WINDOWS and is_new and report.name is not None:
            raise Rejected(f"{name} has too many windows open; end some of them")

    def record(self, resource: Resource, report: WindowReport, needed_from: int) -> None:
        """Windows that end long before `needed_from` may be dropped."""
        facts = self.stored.edit(resource)
        # What followed so old a report is no longer known one by one, so only a window that is still ahead can count.
        if report.at < facts.settled and (report.start is None or report.start <= facts.settled):
            return
        insort(facts.reports, report, key=lambda other: other.at)
        if len(facts.reports) > 2 * _REPLAYED:
            _settle(facts, needed_from)
            self._replay(facts)
        elif facts.reports[-1] is report:
            self._keep(resource, _after(self.of(resource), report))
        else:
            self._replay(facts)

    def show_working(self, resource: Resource, stamp: Stamp) -> bool:
        """Whether it ends a window. An `up` that went missing must not keep a working machine down for ever."""
        if ends := any(_is_disproved(window, stamp.when) for window in self._doubtful.get(resource, ())):
            self.record(resource, WindowReport(*stamp, "working"), int(BEFORE_ALL))
        return ends

    def keep_only(self, resources: set[Resource]) -> None:
        self.stored.keep_only(resources)
        for resource in self.windows.keys() - resources:
            del self.windows[resource], self._doubtful[resource]

    def load(self, parts: Mapping[str, bytes]) -> None:
        self.stored.load(parts, lambda facts: facts.resource)
        for facts in self.stored.facts.values():
            self._replay(facts)

    def _replay(self, facts: WindowFacts) -> None:
        self._keep(facts.resource, reduce(_after, facts.reports, facts.windows))

    def _keep(self, resource: Resource, windows: list[Window]) -> None:
        self.windows[resource] = windows
        self._doubtful[resource] = [window for window in windows if window.breakdown or window.until is None]


def _settle(facts: WindowFacts, needed_from: int) -> None:
    """Merge the older reports into the windows."""
    older, facts.reports = facts.reports[:-_REPLAYED], facts.reports[-_REPLAYED:]
    windows, last = reduce(_after, older, facts.windows), older[-1]
    past = sorted((window for window in windows if _is_over(window, last.when)), key=lambda window: window.start)
    past = [window for window in past if not _is_over(window, needed_from - _HINDSIGHT)]
    facts.windows = past[-_PAST_WINDOWS:] + [window for window in windows if not _is_over(window, last.when)]
    facts.settled = max(facts.settled, last.at)


def estimated_end(window: Window, estimate: int, now: int) -> int:
    """An unknown end is put off by a whole estimate each time, so that the plan does not creep with the clock."""
    if window.until is not None:
        return window.until
    return window.start + (max(0, now - window.start) // estimate + 1) * estimate


def _is_disproved(window: Window, when: int) -> bool:
    """Whether work that begins at `when` shows that the window is over."""
    is_doubtful = window.people is None and (window.breakdown or window.until is None)
    return is_doubtful and window.start < when and not _is_over(window, when)


def _is_over(window: Window, when: int) -> bool:
    return window.until is not None and window.until <= when


def _after(windows: list[Window], report: WindowReport) -> list[Window]:
    when, added = report.when, []
    if report.kind == "working":
        ended = [window for window in windows if _is_disproved(window, when)]
    elif report.kind == "clear":
        ended = [window for window in windows if not _is_over(window, when)]
    elif report.name is not None:
        ended = [window for window in windows if window.name == report.name]
    elif report.kind == "up":
        ended = [window for window in windows if window.start <= when < (inf if window.until is None else window.until)]
    else:
        since = when if report.start is None else report.start
        recent = (window for window in windows if window.until is None or window.until > since)
        ended = [window for window in recent if window.name is None and _overlap(window, report)]
    if report.kind == "down":
        start = when if report.start is None else report.start
        added = [Window(start, report.until, report.name, start <= when and report.name is None, report.people)]
    # The time that a window has already cost stays lost, unless the report restates the past.
    restated = report.start is not None and report.start < when
    for window in ended:
        until = when if window.until is None else min(when, window.until)
        if window.start < until and not (restated and _overlap(window, report)):
            added.append(Window(window.start, until, people=window.people))
    return ([window for window in windows if window not in ended] if ended else windows) + added


def _overlap(window: Window, report: WindowReport) -> bool:
    """An unknown end reaches only to the present, or a breakdown would replace all planned maintenance."""
    start = report.when if report.start is None else report.start
    until = max(start, report.when) + 1 if report.until is None else report.until
    window_until = max(window.start, report.when) + 1 if window.until is None else window.until
    return start < window_until and window.start < until
