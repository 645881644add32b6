"""The table of open time that kernels read, for every machine, crew and tool."""

import numpy as np

from ..core.arrays import INF_TIME, Array
from ..planning_input import CrewStatus, MachineStatus, PlanningInput
from .calendars import HORIZON, Span, open_spans, union, without

_ALWAYS_OPEN: Span = (0, 0)


class Windows:
    """Calendars with their overtime and without their outages, from the earliest report up to the horizon.

    Whatever is open at the same times shares one range of `table`.
    """

    def __init__(self, planning_input: PlanningInput, horizon: int) -> None:
        shop, stations, crews = planning_input.shop, planning_input.stations, planning_input.crews
        self._now, self._timezone, self._horizon = planning_input.now, shop.timezone, horizon
        self._since = _earliest_report(planning_input)
        self._calendars = {calendar.id: calendar for calendar in shop.calendars}
        self._parts, self._size = [np.zeros((0, 3), np.int64)], 0
        self._ranges: dict[tuple[str | None, tuple[Span, ...], tuple[Span, ...]], Span] = {}
        self.machines = [self._range_of(machine.calendar, stations.get(machine.id)) for machine in shop.machines]
        self.crews = [self._range_of(crew.calendar, crews.get(crew.id)) for crew in shop.crews]
        self.tools = {name: self._range(None, status.outages, ()) for name, status in planning_input.tools.items()}
        """By id. One that is missing is always to be had."""
        self.table: Array = np.concatenate(self._parts)

    def shut_machines(self) -> frozenset[int]:
        """Those that do not open before the horizon."""
        starts, ends = self.table[:, 0], self.table[:, 1]
        shut = {
            (first, end)
            for first, end in self._ranges.values()
            if starts[first + ends[first:end].searchsorted(0, "right")] >= self._horizon
        }
        return frozenset(machine for machine, hours in enumerate(self.machines) if hours in shut)

    def _range_of(self, calendar: str | None, status: MachineStatus | CrewStatus | None) -> Span:
        return self._range(calendar, status.outages, status.overtime) if status else self._range(calendar, (), ())

    def _range(self, calendar: str | None, outages: tuple[Span, ...], overtime: tuple[Span, ...]) -> Span:
        if calendar is None and not outages:
            return _ALWAYS_OPEN
        if (key := (calendar, outages, overtime)) not in self._ranges:
            spans = self._open_time(*key)
            rows = np.empty((len(spans), 3), np.int64)
            lengths, past = spans[:, 1] - spans[:, 0], np.minimum(spans, 0)
            rows[:, :2] = spans
            rows[:, 2] = lengths.cumsum() - lengths - (past[:, 1] - past[:, 0]).sum()  # now is working time 0
            self._parts.append(rows)
            self._ranges[key] = (self._size, self._size + len(spans))
            self._size += len(spans)
        return self._ranges[key]

    def _open_time(self, calendar: str | None, outages: tuple[Span, ...], overtime: tuple[Span, ...]) -> Array:
        """In seconds from now. The last span never ends."""
        now, since, horizon = self._now, self._since, self._horizon
        spans = np.array([[since, INF_TIME]])
        if calendar is not None:
            spans = open_spans(self._calendars[calendar], self._timezone, now + since, now + horizon) - now
            if overtime:
                spans = union(np.vstack([spans, (np.array(overtime) - now).clip(since, horizon)]))
            spans = np.concatenate([spans, [(horizon + 1, INF_TIME)]])
        return without(spans, np.array(outages) - now) if outages else spans


def _earliest_report(planning_input: PlanningInput) -> int:
    """How far back running work and set-ups need the calendars, in seconds from now."""
    stations = planning_input.stations.values()
    lots = [lot for job in planning_input.jobs if job.lots for lot in job.lots]
    runs = [lot.running for lot in lots] + [run for lot in lots for _, run in lot.overlapping]
    runs += [run for station in stations for run in (station.setup, *station.orphan_runs)]
    times = [run.since for run in runs if run] + [one.assumed_setup.start for one in stations if one.assumed_setup]
    return max(-HORIZON, min([planning_input.now, *times]) - planning_input.now)
