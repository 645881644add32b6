"""When running work will end, where more bears on that than its machine's present calendar and downtime."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from ...schemas import Calendar, Shop
from ...schemas.shop import index_of
from ..encode.calendars import merged, open_spans
from ..planning_input import CrewStatus, MachineStatus, Running, Span, ToolStatus
from .facts import PastCalendars, Resource
from .limits import DAY
from .progress import Run

BELIEVED = 2 * 3600
"""Work that is reported outside open hours goes on for so long."""
_CHANGES_KEPT = 32
_HINDSIGHT = 7 * DAY
_REACHES = (7 * DAY, 60 * DAY, 800 * DAY)
"""How far an end is looked for. Work that lasts longer is timed by its machine alone."""


class _Terms(NamedTuple):
    """All that an end depends on, but for the shop."""

    run: Run
    machine_outages: tuple[Span, ...]
    machine_overtime: tuple[Span, ...]
    crew: CrewStatus
    tool: ToolStatus


class _End(NamedTuple):
    time: int
    is_plain: bool
    """The machine's present calendar and its downtime give the same."""


class RunTimer:
    """Times the running work of one definition of a shop. Each end is worked out once, for as long as it is needed."""

    def __init__(self, shop: Shop, past: Sequence[PastCalendars]) -> None:
        self._shop, self._calendars = shop, {calendar.id: calendar for calendar in shop.calendars}
        self._past: dict[Resource, list[tuple[int, Calendar | None, str]]] = {}
        for period in past:
            calendars = {calendar.id: calendar for calendar in period.calendars}
            for resource, name in period.followed:
                self._past.setdefault(resource, []).append((period.until, calendars.get(name or ""), period.timezone))
        self._ends: dict[_Terms, _End | None] = {}
        self.advance(0, {}, {}, {})

    def advance(
        self,
        now: int,
        stations: Mapping[str, MachineStatus],
        crews: Mapping[str, CrewStatus],
        tools: Mapping[str, ToolStatus],
    ) -> None:
        self.now, self._stations, self._crews, self._tools = now, stations, crews, tools
        self._known, self._ends = self._ends, {}

    def end_of(self, run: Run) -> int:
        end = self._end(self._terms(run))
        return end.time if end else run.work.since + min(run.work.work, _REACHES[-1])

    def timed(self, run: Run, lingers: bool = True) -> Running:
        """As `Running` describes it. With `lingers`, work that is overdue is about to end, once it can go on."""
        terms = self._terms(run)
        end = self._end(terms)
        if end is None or end.is_plain:
            return run.work
        time = end.time
        if time < self.now and lingers:
            spans = (self._open(terms, self.now, self.now + reach) for reach in _REACHES)
            time = next((found[0][0] for found in spans if found), time)
        return run.work._replace(since=time, work=0)

    def _terms(self, run: Run) -> _Terms:
        work = run.work
        station = self._stations.get(work.machine, _IDLE)
        crew, tool = self._crews.get(work.crew or "", _ALL_THERE), self._tools.get(work.tool or "", _AT_HAND)
        return _Terms(run, station.outages, station.overtime, crew, tool)

    def _end(self, terms: _Terms) -> _End | None:
        if terms not in self._ends:
            self._ends[terms] = self._known[terms] if terms in self._known else self._find_end(terms)
        return self._ends[terms]

    def _find_end(self, terms: _Terms) -> _End | None:
        work, index = terms.run.work, index_of(self._shop)
        changes = self._past.get(("machine", work.machine), []) + self._past.get(("crew", work.crew or ""), [])
        is_plain = not (
            any(until > work.since for until, *_ in changes)
            or (work.crew is not None and (index.crews[work.crew].calendar or terms.crew.outages))
            or terms.tool.outages
            or self._believed(terms)
        )
        if not work.work:
            return _End(work.since, is_plain)
        for reach in _REACHES:
            left = work.work
            for start, end in self._open(terms, work.since, work.since + reach) if left <= reach else ():
                if (left := left - (end - start)) <= 0:
                    return _End(end + left, is_plain)
        return None

    def _open(self, terms: _Terms, start: int, end: int) -> list[Span]:
        spans = merged([*self._staffed(terms, start, end), *_common(self._believed(terms), [(start, end)])])
        return _without(spans, [*terms.machine_outages, *terms.tool.outages])

    def _staffed(self, terms: _Terms, start: int, end: int) -> list[Span]:
        work = terms.run.work
        spans = self._hours(("machine", work.machine), terms.machine_overtime, start, end)
        if work.crew is None:
            return spans
        crew = self._hours(("crew", work.crew), terms.crew.overtime, start, end)
        return _without(_common(spans, crew), terms.crew.outages)

    def _believed(self, terms: _Terms) -> list[Span]:
        """A total at the very end of a shift sums that shift up, and shows no work after it."""
        run = terms.run
        spans = [
            (when, when + BELIEVED)
            for when in {run.work.since, run.reported}
            if not self._staffed(terms, when - (when > run.work.start), when + 1)
        ]
        # Unless the crew goes away after the report.
        return _without(merged(spans), [outage for outage in terms.crew.outages if outage[0] > run.reported])

    def _hours(self, resource: Resource, overtime: Sequence[Span], start: int, end: int) -> list[Span]:
        index, spans, since = index_of(self._shop), _common(overtime, [(start, end)]), start
        present = (index.machines if resource[0] == "machine" else index.crews)[resource[1]].calendar
        periods = [*self._past.get(resource, ()), (end, self._calendars.get(present or ""), self._shop.timezone)]
        for until, calendar, timezone in periods:
            if (until := min(until, end)) > since:
                found = open_spans(calendar, timezone, since, until).tolist() if calendar else [(since, until)]
                spans += [(opens, closes) for opens, closes in found]
                since = until
        return merged(spans)


_IDLE, _ALL_THERE, _AT_HAND = MachineStatus(), CrewStatus(), ToolStatus()


def with_past_calendars(
    past: list[PastCalendars], before: Shop, shop: Shop, when: int, needed_from: int
) -> list[PastCalendars]:
    """After a new definition. Hours that no running work can need any more are dropped."""
    old, new = ({calendar.id: calendar for calendar in one.calendars} for one in (before, shop))
    same = {(None, None)}
    same |= {(name, name) for name in old if old[name] == new.get(name) and before.timezone == shop.timezone}
    was, now = _calendars_followed(before), _calendars_followed(shop)
    followed = [(resource, name) for resource, name in was.items() if (name, now.get(resource, name)) not in same]
    kept = [period for period in past if period.until > needed_from - _HINDSIGHT]
    if followed:
        calendars = [old[name] for name in dict.fromkeys(name for _, name in followed) if name]
        kept.append(PastCalendars(when, before.timezone, calendars, followed))
    return kept[-_CHANGES_KEPT:]


def _calendars_followed(shop: Shop) -> dict[Resource, str | None]:
    followed: dict[Resource, str | None] = {("machine", machine.id): machine.calendar for machine in shop.machines}
    for crew in shop.crews:
        followed["crew", crew.id] = crew.calendar
    return followed


def _common(some: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """Both are sorted and apart, and so is the result."""
    found, place = [], 0
    for start, end in some:
        while place < len(others) and others[place][1] <= start:
            place += 1
        for other in range(place, len(others)):
            if others[other][0] >= end:
                break
            found.append((max(start, others[other][0]), min(end, others[other][1])))
    return found


def _without(spans: list[Span], holes: Sequence[Span]) -> list[Span]:
    if not holes:
        return spans
    edges = [-inf, *(edge for hole in merged(holes) for edge in hole), inf]
    return _common(spans, list(zip(edges[::2], edges[1::2], strict=True)))  # pyright: ignore[reportArgumentType]
