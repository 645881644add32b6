"""Set-ups: which are due between families, tools and attributes, and that each is shown at its length."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...schemas import Machine
from ..columnar import ABSENT
from .catalogue import Array
from .neighbours import differs_from_previous
from .queues import Queues
from .rows import Rows
from .running import Begun
from .ways import Ways


class Setups(NamedTuple):
    seconds: Array
    """By place in the queues."""
    cost: float
    doubtful_cost: float
    """Of set-ups that take no time, where a schedule cannot show whether a begun batch goes on or a new one begins."""
    run_cost: float


def check_setups(rows: Rows, ways: Ways, queues: Queues, begun: Begun) -> Setups:
    catalogue, queued, is_head = rows.catalogue, queues.rows, queues.is_head
    machines, family = catalogue.machines, rows.family[queued]
    set_up_for = [catalogue.family_numbers.get(station.family or "", -1) for station in begun.stations]
    before, mixes = queues.previous(family, np.array(set_up_for)), machines["mixes"][queues.machine]
    rows.refuse(~is_head & (rows.setup_start[queued] != ABSENT), "only a batch's first operation has a set-up", queued)
    rows.refuse(~is_head & ~mixes & (family != before), "its batch mixes families", queued)

    changeover, changes_tool = _changeovers(rows, queues, begun), _changes_tool(rows, queues, begun)
    inside = ~is_head & ~queues.in_oven
    rows.refuse(inside & ((changeover >= 0) | changes_tool), "it needs a set-up, so it must begin a batch", queued)
    due = (family != before) | changes_tool
    continues = queues.is_first & begun.continued[queues.machine] & (changeover < 0)
    if rows.shop.setup_every_batch:
        is_fresh = np.array([station.setup is not None for station in begun.stations])[queues.machine] & queues.is_first
        due |= ~(continues | is_fresh)
    due &= is_head & ~mixes
    options = _options_taken(rows, ways, queues, before, changeover.clip(0))
    at = np.flatnonzero(due | continues)
    seconds = np.zeros(len(queued), np.int64)
    seconds[at] = _family_setups(rows, options[at], before[at])
    doubtful = catalogue.setup_costs[family[continues & ~due & (seconds == 0)]].sum()
    seconds = seconds * due + changeover.clip(0) * is_head
    due |= is_head & (changeover >= 0)

    _check_shown(rows, ways, queues, begun, options, seconds)
    cost = catalogue.setup_costs[family[due]].sum() + (machines["setup_rate"][queues.machine] * seconds).sum()
    return Setups(
        seconds, float(cost), float(doubtful), float(machines["run_cost"][queues.machine[queues.heads]].sum())
    )


def _options_taken(rows: Rows, ways: Ways, queues: Queues, before: Array, changeover: Array) -> Array:
    """By place. Of several options that fit an operation, one whose set-up is the one shown."""
    options = ways.option[queues.rows]
    if ways.rivals.size:
        places = np.full(len(rows.ops), -1)
        places[queues.rows] = np.arange(len(queues.rows))
        at, option = ways.rivals[:, places[ways.rivals[0]] >= 0]
        is_shown = rows.setup_start[at] != ABSENT
        times = (np.where(is_shown, column[at], rows.now) for column in (rows.setup_start, rows.ops["setup_end"]))
        shown = ways.hours.between(ways.hours.of_setups[at], *times) - changeover[places[at]]
        fits = (_family_setups(rows, option, before[places[at]]) == shown) & (
            _has_its_setter(rows, at, option) | ~is_shown
        )
        options[places[at[fits]]] = option[fits]
    return options


def _has_its_setter(rows: Rows, at: Array, options: Array) -> Array:
    named = rows.options["setup_crew"][options]
    named = np.where(named >= 0, named, rows.catalogue.machines["setup_crew"][rows.machine[at]])
    return rows.catalogue.is_qualified(named, rows.setup_crew[at])


def _family_setups(rows: Rows, options: Array, before: Array) -> Array:
    seconds, tables = rows.options["setup"][options], rows.options["setup_from"][options]
    if len(at := np.flatnonzero((tables >= 0) & (before >= 0))):
        names, known = list(rows.catalogue.family_numbers), rows.catalogue.setup_tables
        terms = zip(tables[at].tolist(), before[at].tolist(), seconds[at].tolist(), strict=True)
        seconds[at] = [known[table].get(names[family], usual) for table, family, usual in terms]
    return np.ceil(seconds - 1e-9)


def _changes_tool(rows: Rows, queues: Queues, begun: Begun) -> Array:
    """Whether it has a tool that the work before did not have, or that has been elsewhere since."""
    if not rows.shop.tools:
        return np.zeros(len(queues.rows), bool)
    uses = np.flatnonzero((rows.tool >= 0) & rows.planned)
    uses = uses[rows.tool[uses].argsort(kind="stable")]
    has_travelled = np.zeros(len(rows.ops), bool)
    has_travelled[uses] = differs_from_previous(rows.machine[uses]) & ~differs_from_previous(rows.tool[uses])
    mounted = [rows.catalogue.tool_numbers.get(station.tool or "", -1) for station in begun.stations]
    tool = rows.tool[queues.rows]
    return (tool >= 0) & ((tool != queues.previous(tool, np.array(mounted))) | has_travelled[queues.rows])


def _changeovers(rows: Rows, queues: Queues, begun: Begun) -> Array:
    """The seconds of those that are due from the work before, or -1 for none. An oven's load must agree."""
    machines, profiles, seconds = rows.catalogue.machines, rows.catalogue.profiles, np.full(len(queues.rows), -1)
    minds_attributes = machines["has_changeovers"] | machines["has_same"]
    if not minds_attributes.any():
        return seconds
    profile = rows.steps["profile"][rows.place[queues.rows]]
    before = queues.previous(profile, np.full(len(machines), -1))
    at = np.flatnonzero(minds_attributes[queues.machine] & (profile != before))
    known: dict[tuple[int, int, int], tuple[int, bool]] = {}
    changes = list(zip(queues.machine[at].tolist(), before[at].tolist(), profile[at].tolist(), strict=True))
    for number, old, new in dict.fromkeys(changes):
        was = begun.stations[number].attributes if old < 0 else profiles[old]
        known[number, old, new] = _change(rows.shop.machines[number], was, profiles[new])
    seconds[at], agrees = np.array([known[change] for change in changes], np.int64).reshape(-1, 2).T
    mixed = (agrees == 0) & (queues.in_oven & ~queues.is_head)[at]
    rows.refuse(mixed, "its load mixes attributes in which it must agree", queues.rows[at])
    return seconds


def _change(machine: Machine, was: Mapping[str, str], becomes: Mapping[str, str]) -> tuple[int, bool]:
    """The seconds of changeover or -1, and whether the two may share a load."""
    parts, agree = [], all(was.get(name) == becomes.get(name) for name in machine.same)
    for change in machine.changeovers:
        old, new = was.get(change.attribute), becomes.get(change.attribute)
        agree &= old == new
        if old is not None and new is not None and old != new:
            parts.append(math.ceil(change.matrix.get(old, {}).get(new, change.seconds) - 1e-9))
    return sum(parts) if parts else -1, agree


def _check_shown(rows: Rows, ways: Ways, queues: Queues, begun: Begun, options: Array, seconds: Array) -> None:
    free, needless = queues.previous(queues.end, begun.free), rows.setup_start != ABSENT
    needless[queues.rows[seconds > 0]] = False
    for place in np.flatnonzero(queues.is_first).tolist():
        station, row = begun.stations[queues.machine[place]], queues.rows[place]
        if station.setup and station.setup.start == rows.setup_start[row]:
            needless[row] = False
        if station.assumed_setup and rows.key(row) in station.assumed_setup.operations:
            free[place] = station.assumed_setup.start
    rows.refuse(needless, "it shows a set-up, and needs none")
    rows.refuse((rows.setup_crew >= 0) & (rows.setup_start == ABSENT), "it has a set-up crew, and no set-up")

    at = np.flatnonzero(seconds)
    heads, seconds = queues.rows[at], seconds[at]
    start, end, crew = rows.setup_start[heads], rows.ops["setup_end"][heads], rows.setup_crew[heads]
    rows.refuse(start == ABSENT, lambda place: f"it needs a set-up of {seconds[place]} s", heads)
    rows.refuse(start < free[at], "its set-up starts in the past, or overlaps the work before it", heads)
    if rows.shop.crews:
        rows.refuse(~_has_its_setter(rows, heads, options[at]), "its set-up lacks the crew that it needs", heads)
    ends_wrongly = np.where(crew >= 0, end > rows.start[heads], end != rows.start[heads])
    rows.refuse(
        ends_wrongly | (ways.hours.between(ways.hours.of_setups[heads], start, end) != seconds),
        lambda place: f"its set-up must take {seconds[place]} s of open time, and end by when it starts",
        heads,
    )
