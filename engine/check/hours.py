"""Open time for many operations at once: that of each one's machine, crew and tool together."""

import numpy as np

from ..planning_input import Running
from .catalogue import Array
from .open_time import ALWAYS_OPEN, FAR, AlwaysOpen, OpenSpans, Terms, blocks_around, joint_spans
from .rows import Rows

_STRIDE = 4 * FAR
_MOST_CACHED = 2000
_ALWAYS: Terms = (None, (), ())


class Hours:
    """Each distinct combination of calendars, overtime and outages is a kind, with a number."""

    def __init__(self, rows: Rows) -> None:
        planning_input, shop = rows.input, rows.shop
        self._rows, self._numbers, self._kinds = rows, {}, []
        stations, crews, tools = planning_input.stations, planning_input.crews, planning_input.tools
        self._machines, self._crews = (
            [
                (one.calendar, status.overtime, status.outages)
                if (status := statuses.get(one.id))
                else (one.calendar, (), ())
                for one in things
            ]
            for things, statuses in ((shop.machines, stations), (shop.crews, crews))
        )
        self._tools = [(None, (), tools[tool.id].outages) if tool.id in tools else _ALWAYS for tool in shop.tools]
        runs = [run for *_, run in rows.runs]
        runs += [run for station in stations.values() for run in (station.setup, *station.orphan_runs) if run]
        assumed = (station.assumed_setup.start for station in stations.values() if station.assumed_setup)
        first = min([rows.now, *assumed, *(run.since for run in runs)])
        self._blocks = {terms: blocks_around(first, last) for terms, last in self._last_ends(runs).items()}
        self.of_machines = np.array([self._number((terms,)) for terms in self._machines])
        """By machine, the kind of its own hours."""
        self.of_work = self._with(rows.crew)
        self.of_setups = self._with(rows.setup_crew) if shop.crews else self.of_work

        self._always_open = all(kind is ALWAYS_OPEN for kind in self._kinds)
        if not self._always_open:
            # The kinds lie one after another on a single axis, so that one search serves them all.
            spans = np.concatenate(
                [[[-_STRIDE] * 2], *(one.table + at * _STRIDE for at, one in enumerate(self._kinds))]
            )
            self._starts, self._lengths = spans[:, 0].copy(), spans[:, 1] - spans[:, 0]
            self._before = self._lengths.cumsum() - self._lengths

    def kind(self, number: int) -> AlwaysOpen:
        return self._kinds[number]

    def locate(self, kinds: Array, times: Array) -> tuple[Array, Array]:
        """The open seconds up to each time, from an origin of the kind's own, and whether it is open then."""
        if self._always_open:
            return times, np.ones(len(times), bool)
        keys = kinds * _STRIDE + times
        span = self._starts.searchsorted(keys, "right") - 1
        inside, length = keys - self._starts[span], self._lengths[span]
        return self._before[span] + np.minimum(inside, length), inside < length

    def between(self, kinds: Array, starts: Array, ends: Array) -> Array:
        """Open seconds."""
        return self.locate(kinds, ends)[0] - self.locate(kinds, starts)[0]

    def _last_ends(self, runs: list[Running]) -> dict[Terms, int]:
        """How far each machine's terms are needed. One order years ahead must not lay out every calendar that far."""
        rows, lasts = self._rows, dict.fromkeys(self._machines, self._rows.now)
        ends = np.full(len(self._machines) + 1, rows.now)
        np.maximum.at(ends, rows.machine, rows.end)
        ends[[rows.catalogue.machine_numbers.get(run.machine, -1) for run in runs]] = ends.max()  # some have no row
        for terms, end in zip(self._machines, ends.tolist(), strict=False):
            lasts[terms] = max(lasts[terms], end)
        return lasts

    def _with(self, crews: Array) -> Array:
        """By row, the kind of its machine together with this crew and its tool."""
        rows, kinds = self._rows, self.of_machines[self._rows.machine]
        if not (self._crews or self._tools):
            return kinds
        tools = np.where(np.array([terms != _ALWAYS for terms in self._tools] + [False])[rows.tool], rows.tool, -1)
        at = np.flatnonzero((crews >= 0) | (tools >= 0))
        keys = (kinds[at] * (len(self._crews) + 1) + crews[at] + 1) * (len(self._tools) + 1) + tools[at] + 1
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        crew_terms, tool_terms = [*self._crews, _ALWAYS], [*self._tools, _ALWAYS]
        found = [
            self._number((self._machines[rows.machine[row]], crew_terms[crews[row]], tool_terms[tools[row]]))
            for row in at[firsts].tolist()
        ]
        kinds[at] = np.array(found, np.int64)[which]
        return kinds

    def _number(self, terms: tuple[Terms, ...]) -> int:
        if (number := self._numbers.get(terms)) is None:
            number = self._numbers[terms] = len(self._kinds)
            self._kinds.append(self._open_time(terms))
        return number

    def _open_time(self, terms: tuple[Terms, ...]) -> AlwaysOpen:
        if all(calendar is None and not outages for calendar, _, outages in terms):
            return ALWAYS_OPEN
        catalogue, key = self._rows.catalogue, (terms, blocks := self._blocks[terms[0]])
        if (found := catalogue.hours.get(key)) is None:
            if len(catalogue.hours) > _MOST_CACHED:
                catalogue.hours.clear()
            spans = joint_spans(terms, catalogue.calendars, self._rows.shop.timezone, blocks)
            found = catalogue.hours[key] = OpenSpans(spans)
        return found
