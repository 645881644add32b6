"""Each late order's lateness, shared out among its causes so that their seconds add up to it."""

import numpy as np

from ...columnar.json_text import texts
from ...core.arrays import Array, Plan
from ...encode.builder import EncodedShop
from ..listing import Listing
from ..readiness import Readiness
from .chain import CREW, MACHINE, MATERIAL, SETUP_CREW, TOOL, Chains
from .durations import least_work, planned_work
from .queues import nearest_orders
from .totals import chain_totals
from .wording import CODES, Causes, reasons_json

_MOST_NAMED, _MOST_LOOKED_AT = 3, 12
_CODE = {code: number for number, code in enumerate(CODES)}
_UNAVOIDABLE = [_CODE[code] for code in ("overdue", "too_long", "released_late")]
# What a hold-up of `Chains.delays` is called. Work that is pinned or frozen delays only other orders.
_OF_THE_WHOLE_CHAIN = {"closed": "closed", "breakdown": "breakdown", "pin_gaps": "pin", "held_back": "held_back"}
_OF_OTHERS = {"pinned": "pin", "frozen": "freeze"}
_IS_QUEUE = np.isin(CODES, ("queue", "crew", "tool"))
_NAMES_ITS_ROW, _NAMES_ITS_PARENT = (
    np.isin(CODES, ("pin", "freeze", "held_back")),
    np.isin(CODES, ("part", "crew", "tool")),
)
_WAIT_FOR = np.zeros(5, np.int64)
_WAIT_FOR[[MATERIAL, MACHINE, TOOL, SETUP_CREW, CREW]] = [_CODE[c] for c in ("part", "queue", "tool", "crew", "crew")]


def explain_lateness(
    model: EncodedShop, plan: Plan, timed: Array, listing: Listing, readiness: Readiness, outcomes: Array
) -> Array:
    """By order, its `reason` as a member of its JSON."""
    reasons = texts([',"reason":null']).repeat(len(outcomes))
    if len(late := np.flatnonzero(outcomes["late_seconds"])):
        chains = Chains(model.planning_input, listing, readiness, timed, planned_work(model, plan, listing))
        outcomes = outcomes.take(late)
        causes = _Explainer(model, listing, readiness, chains, late, outcomes).causes()
        reasons[late] = reasons_json(causes, outcomes["late_seconds"], listing.order_ids, chains.pauses)
    return reasons


class _Explainer:
    """Its tables have a line for each late order and a column for each code. Times are seconds from now."""

    def __init__(
        self, model: EncodedShop, listing: Listing, readiness: Readiness, chains: Chains, late: Array, outcomes: Array
    ) -> None:
        self._model, self._listing, self._readiness, self._chains, self._late = model, listing, readiness, chains, late
        self._orders, self._machines = np.ascontiguousarray(listing.ops["order"]), chains.queues.machine
        now = model.planning_input.now
        self._completion, self._due = outcomes["completion"] - now, outcomes["due"] - now
        self._last, self._lines = chains.last[late], np.arange(len(late))
        # How long each cause lasts; the resource and row where it lasts longest; and how long that is.
        self._extent, self._resource, self._row, self._there = np.zeros((4, len(late), len(CODES)), np.int64)

    def causes(self) -> Causes:
        """First comes what no plan could avoid. The rest is shared in proportion to the delays along the chain."""
        own, release = self._note_delays()
        unexplained = np.flatnonzero(~self._extent.any(axis=1))
        self._add("queue", unexplained, self._last[unexplained], (self._completion - self._due)[unexplained])
        reached = np.stack([self._due, np.zeros_like(own), own, release + own])
        reached = np.minimum(np.maximum.accumulate(reached), self._completion)
        sums = self._extent.cumsum(axis=1)
        shares = np.diff(-(-(self._completion - reached[-1])[:, None] * sums // sums[:, -1:]), axis=1, prepend=0)
        shares[:, _UNAVOIDABLE] = np.diff(reached, axis=0).T
        self._extent[:, _UNAVOIDABLE] = self._there[:, _UNAVOIDABLE] = np.stack([-self._due, own, release]).T
        self._resource[:, _UNAVOIDABLE] = -1

        lines, codes = shares.nonzero()
        # The largest leads, except that an order that is overdue is late whatever else happens.
        ranked = np.lexsort((-shares[lines, codes], codes != _CODE["overdue"], lines))
        at = lines, codes = lines[ranked], codes[ranked]
        rows, extent, there = self._row[at], self._extent[at], self._there[at]
        waited = self._readiness.start[rows] - self._readiness.ready[rows]
        mostly_earlier = (self._listing.before[rows] >= 0) & (2 * waited < extent)
        is_queue = _IS_QUEUE[codes]
        there = np.where(is_queue, np.where(mostly_earlier, 0, extent), there)
        return Causes(lines, codes, shares[at], extent, there, self._resource[at], self._named(lines, codes, rows))

    def _note_delays(self) -> tuple[Array, Array]:
        """Returns what each order would take with the shop to itself, and its release."""
        chains, readiness, before, count = self._chains, self._readiness, self._listing.before, len(self._late)
        self._add("batch", self._lines, self._last, self._completion - readiness.end[self._last])
        lines, rows, first = self._own_links()
        least = np.minimum(chains.work, least_work(self._model, self._listing, np.arange(len(before))))
        self._note_own_delays(lines, rows, least[rows])
        # Cooling and the like belong to the order's own work.
        least += np.maximum(0, np.minimum(readiness.min_wait, readiness.arrived + readiness.min_wait))
        own = np.bincount(lines, least[rows], count).astype(np.int64)
        setups = np.bincount(lines, chains.setup[rows], count).astype(np.int64)

        # Where the chain leaves the route, the steps before that have not been counted.
        by_route, so_far, entry = self._listing.by_route, np.empty_like(least), np.empty_like(least)
        entry[by_route] = by_route[np.maximum.accumulate(np.arange(len(before)) * (before[by_route] < 0))]
        so_far[by_route] = least[by_route].cumsum() - least[by_route]
        earlier = so_far[first] - so_far[entry[first]]
        release = readiness.release[entry[self._last]]
        waited = chains.since[first] - release - earlier - (least - np.minimum(chains.work, least))[first]

        other, cause = chains.parent[first], chains.cause[first]
        waits_for_others = (other >= 0) | (cause > MACHINE)
        waited += setups * waits_for_others - self._note_holdups(other)
        self._add("held", self._lines, first, waited * (readiness.on_hold[first] & (cause == MATERIAL)))
        for kind in np.flatnonzero(np.bincount(cause[waits_for_others])).tolist():
            at = np.flatnonzero(waits_for_others & (cause == kind))
            self._add(CODES[_WAIT_FOR[kind]], at, first[at], waited[at], self._awaited(kind, first[at]))
        return own + earlier + setups * ~waits_for_others, release

    def _own_links(self) -> tuple[Array, Array, Array]:
        """The lines and rows of the chains for as long as they stay in their orders, and the earliest row of each."""
        parent = self._chains.parent
        parent = np.where(self._orders[parent] == self._orders, parent, -1)
        levels, first = [(self._lines, self._last)], self._last.copy()
        while len(goes_on := np.flatnonzero((rows := parent[levels[-1][1]]) >= 0)):
            levels.append((levels[-1][0][goes_on], rows[goes_on]))
            first[levels[-1][0]] = levels[-1][1]
        lines, rows = map(np.concatenate, zip(*levels, strict=True))
        return lines, rows, first

    def _note_own_delays(self, lines: Array, rows: Array, least: Array) -> None:
        chains, readiness, before = self._chains, self._readiness, self._listing.before[rows]
        if (slower := chains.work[rows] - least).any():
            shares_oven = chains.queues.in_oven[rows] & (chains.queues.head != chains.queues.tail)[rows]
            is_pinned = self._listing.ops["pinned"][rows]
            self._add("batch", lines, rows, slower * shares_oven)
            self._add("pin", lines, rows, slower * (is_pinned & ~shares_oven))
            self._add("slower_machine", lines, rows, slower * ~(is_pinned | shares_oven))
        if readiness.available is not readiness.end:
            follows = (before >= 0) & (chains.parent[rows] == before)
            self._add("batch", lines, before, (readiness.available - readiness.end)[before] * follows)
        for_batch = (chains.has_mates & ~chains.follows_unlisted_work)[rows]
        self._add("batch", lines, rows, chains.gap[rows] * for_batch)
        self._add("queue", lines, rows, chains.gap[rows] * ~for_batch)

    def _note_holdups(self, other: Array) -> Array:
        """Returns how much of the time up to the end of the `other` orders' rows they explain."""
        count, explained = len(other), np.zeros(len(other), np.int64)
        for name, delays in self._chains.delays.items():
            is_pause = name in ("closed", "breakdown")
            keyed = delays if is_pause else delays._replace(resources=np.zeros_like(delays.resources))
            totals = chain_totals(self._chains.parent, keyed, np.concatenate([self._last, other]))
            explained += totals.seconds[count:]
            seconds, resource, there, row = (part[count:] if name in _OF_OTHERS else part[:count] for part in totals)
            if not is_pause:  # the last one is named
                by_row = np.bincount(delays.rows, delays.seconds, len(self._orders)).astype(np.int64)
                resource, there = self._machines[row], by_row[row]
            self._add((_OF_OTHERS | _OF_THE_WHOLE_CHAIN)[name], self._lines, row, seconds, resource, there)
        return explained

    def _awaited(self, kind: int, rows: Array) -> Array:
        """The resource that these rows waited for."""
        pauses, ops, heads = self._chains.pauses, self._listing.ops, self._chains.queues.head[rows]
        if kind == TOOL:
            return ops["tool"][rows] + pauses.first_tool
        if kind == SETUP_CREW:
            return np.maximum(ops["setup_crew"][rows], ops["setup_crew"][heads]) + pauses.first_crew
        if kind == CREW:
            return (
                np.maximum(ops["crew"][rows], ops["crew"][heads] * self._chains.queues.in_oven[rows])
                + pauses.first_crew
            )
        return self._machines[rows] if kind == MACHINE else np.full(len(rows), -1)

    def _add(
        self, code: str, lines: Array, rows: Array, seconds: Array, resources: Array = None, there: Array = None
    ) -> None:
        """Note delays, at their rows' machines unless `resources` are given. A line may come more than once."""
        if not len(at := np.flatnonzero(seconds > 0)):
            return
        column, there = _CODE[code], seconds if there is None else there
        np.add.at(self._extent[:, column], lines[at], seconds[at])
        np.maximum.at(self._there[:, column], lines[at], there[at])
        at = at[there[at] == self._there[lines[at], column]]
        self._row[lines[at], column] = rows[at]
        self._resource[lines[at], column] = self._machines[rows[at]] if resources is None else resources[at]

    def _named(self, lines: Array, codes: Array, rows: Array) -> Array:
        """For each cause the nearest orders that are concerned, nearest first, and then -1."""
        queues, orders, named = self._chains.queues, self._orders, np.full((len(rows), _MOST_NAMED), -1)
        for code, begins, back in (("queue", queues.ahead, queues.ahead), ("batch", queues.tail, queues.mate_before)):
            if len(at := np.flatnonzero(codes == _CODE[code])):
                own = self._late[lines[at]]
                named[at] = nearest_orders(begins[rows[at]], back, orders, own, _MOST_NAMED, _MOST_LOOKED_AT)
        at = np.flatnonzero(_NAMES_ITS_ROW[codes])
        named[at, 0] = orders[rows[at]]
        at = np.flatnonzero(_NAMES_ITS_PARENT[codes])
        parents = self._chains.parent[rows[at]]
        named[at, 0] = np.where(parents >= 0, orders[parents], -1)
        return named
