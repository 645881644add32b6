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
_NAMES_ITS_ROW, _NAMES_ITS_PARENT = (
    np.isin(CODES, ("pin", "freeze", "held_back")),
    np.isin(CODES, ("crew", "tool")),
)
_WAIT_FOR = {MACHINE: "queue", TOOL: "tool", SETUP_CREW: "crew", CREW: "crew"}


def explain_lateness(
    model: EncodedShop, plan: Plan, timed: Array, listing: Listing, readiness: Readiness, outcomes: Array
) -> Array:
    """By order, its `reason` as a member of its JSON."""
    reasons = texts([',"reason":null']).repeat(len(outcomes))
    if len(late := np.flatnonzero(outcomes["late_seconds"])):
        chains = Chains(model, listing, readiness, timed, planned_work(model, plan, listing))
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
        # Running sums are rounded, and not the shares, so that those add up exactly.
        shares = -(-(self._completion - reached[-1])[:, None] * sums // sums[:, -1:])
        shares[:, 1:] = shares[:, 1:] - shares[:, :-1]
        shares[:, _UNAVOIDABLE] = (reached[1:] - reached[:-1]).T
        self._extent[:, _UNAVOIDABLE] = self._there[:, _UNAVOIDABLE] = np.stack([-self._due, own, release]).T
        self._resource[:, _UNAVOIDABLE] = -1

        lines, codes = shares.nonzero()
        # The largest leads, except that an order that is overdue is late whatever else happens.
        ranked = np.lexsort((-shares[lines, codes], codes != _CODE["overdue"], lines))
        at = lines, codes = lines[ranked], codes[ranked]
        named = self._named(lines, codes, self._row[at])
        return Causes(lines, codes, shares[at], self._extent[at], self._there[at], self._resource[at], named)

    def _note_delays(self) -> tuple[Array, Array]:
        """Returns what each order would take with the shop to itself, and its release."""
        chains, readiness, before = self._chains, self._readiness, self._listing.before
        self._add("batch", self._lines, self._last, self._completion - readiness.end[self._last])
        work = np.minimum(chains.work, least_work(self._model, self._listing))
        cooling = np.maximum(0, np.minimum(readiness.min_wait, readiness.arrived + readiness.min_wait))
        lines, rows, first = _follow(
            np.where(self._orders[chains.parent] == self._orders, chains.parent, -1), self._last
        )
        self._note_own_delays(lines, rows, work[rows])
        own, setups = self._sums(lines, (work + cooling)[rows]), self._sums(lines, chains.setup[rows])

        # The chain leaves the order at `first`. The steps of that lot up to there have not been counted.
        lines, rows, entry = _follow(before, first)
        earlier, release = self._sums(lines, (work + cooling)[rows]) - (work + cooling)[first], readiness.release[entry]
        waits_for_others = (chains.parent[first] >= 0) | (chains.cause[first] > MACHINE)
        waited = chains.since[first] - release - earlier - cooling[first] + setups * waits_for_others
        self._note_waits(lines, rows, first, np.maximum(0, waited - self._note_holdups(chains.parent[first])))
        return own + earlier + setups * ~waits_for_others, release

    def _sums(self, lines: Array, seconds: Array) -> Array:
        return np.bincount(lines, seconds, len(self._late)).astype(np.int64)

    def _note_waits(self, lines: Array, rows: Array, first: Array, waited: Array) -> None:
        """Share what each order `waited` among these steps, which begin with `first`, by how long it stood at each."""
        chains, readiness = self._chains, self._readiness
        ready, cause, on_hold = readiness.ready[rows], chains.cause[rows], readiness.on_hold[rows]
        for_order = (readiness.part[rows] >= 0) | on_hold
        could_start = np.maximum(readiness.arrived[rows] + readiness.min_wait[rows], readiness.release[rows])
        for_material = (ready - could_start) * for_order
        queued = chains.pauses.open_between(self._machines[rows], ready, readiness.start[rows]) * (cause != MATERIAL)
        # Where earlier steps are held back, their waits are really the one at `first`.
        holds_back = chains.holds_back[first] & (cause[: len(first)] != MATERIAL)
        queued[len(first) :] *= ~holds_back[lines[len(first) :]]
        stood = self._sums(lines, for_material + queued)
        hidden = np.maximum(0, waited - stood) * ((stood == 0) | holds_back)
        queued[: len(first)] += hidden * (cause[: len(first)] != MATERIAL)
        share = np.minimum(1, waited / np.maximum(1, stood))[lines]
        queued, for_material = np.rint(queued * share).astype(np.int64), np.rint(for_material * share).astype(np.int64)
        if for_order.any():
            self._add("held", lines, rows, for_material * on_hold)
            self._add("part", lines, rows, for_material * ~on_hold, np.full(len(rows), -1))
        for kind in np.flatnonzero(np.bincount(cause[queued > 0])).tolist():
            self._add(_WAIT_FOR[kind], lines, rows, queued * (cause == kind), self._awaited(kind, rows))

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
        pauses, ops, heads = self._chains.pauses, self._listing.ops, self._chains.load_head[rows]
        if kind == MACHINE:
            return self._machines[rows]
        if kind == TOOL:
            return ops["tool"][heads] + pauses.first_tool
        return ops["crew" if kind == CREW else "setup_crew"][heads] + pauses.first_crew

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
        at = np.flatnonzero(codes == _CODE["part"])
        named[at, 0] = self._readiness.part[rows[at]]
        return named


def _follow(back: Array, rows: Array) -> tuple[Array, Array, Array]:
    """From each of these rows along `back`: the lines and rows that are passed, level by level, and the last rows."""
    levels, last = [(np.arange(len(rows)), rows)], rows.copy()
    while len(goes_on := np.flatnonzero((rows := back[levels[-1][1]]) >= 0)):
        levels.append((levels[-1][0][goes_on], rows[goes_on]))
        last[levels[-1][0]] = levels[-1][1]
    lines, passed = map(np.concatenate, zip(*levels, strict=True))
    return lines, passed, last
