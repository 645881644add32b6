"""Changeover matrices: between families, or between the values of an attribute."""

import re
from collections import defaultdict

from ..files.cells import fold, loosely
from ..files.durations import unit_seconds
from ..files.spelling import spell_as_known
from ..files.table import Fault, Row, Table
from .kinds import CHANGEOVERS, FAMILIES, MACHINES
from .resources import Fields, names_of
from .routings import step_of
from .sheets import MasterSheets, listed

Matrix = dict[str, dict[str, float]]

_ANY = ("*", "any", "all", "other", "others", "default")
_FAMILY_WORDS = {
    "",
    *map(fold, (FAMILIES.columns[0].name, *FAMILIES.columns[0].aliases, *FAMILIES.columns[0].fallbacks)),
}
_TITLE_WORD = re.compile(
    "|".join([*map(fold, CHANGEOVERS.titles), "setup", "^times?$", "^(by|for|in|grid)$", r"^sheet\d*$"])
)


def subject_of(title: str) -> str:
    """What is left of a title such as 'Colour changeovers (min)': an attribute, a machine or nothing."""
    # `colour-matrix` loses its second half, and `press-1` stays whole.
    words = ["-".join(filter(_is_subject, word.split("-"))) for word in re.findall(r"[^\s_()\[\]]+", title)]
    return " ".join(filter(None, words))


def _is_subject(word: str) -> bool:
    return not _TITLE_WORD.search(fold(word)) and not unit_seconds(word)


def attributes_named(titled: list[tuple[str, Table]]) -> list[str]:
    """Every name that may turn out to be an attribute."""
    names = [row.values.get("attribute") or subject_of(title).lower() for title, table in titled for row in table.rows]
    return [name for name in dict.fromkeys(names) if fold(name) not in _FAMILY_WORDS]


class Changeovers:
    """Writes the matrices of the sheets into the machines and families."""

    def __init__(self, sheets: MasterSheets, machines: list[Fields], families: list[Fields]) -> None:
        self._sheets, self._members = sheets, names_of(machines)
        self._machines = {machine["id"]: machine for machine in machines}
        self._families = {family["id"]: family for family in families}
        self.payers: dict[str, list[str]] = defaultdict(list)
        """By attribute, the machines whose own rows list it."""
        for machine in machines:
            for attribute in machine.pop("changeovers", ()):
                self.payers[loosely(attribute)].append(machine["id"])
        self.attributes: set[str] = set()

    def add(self, title: str, table: Table) -> None:
        subject = subject_of(title)
        place = next((name for name in self._members if loosely(name) == loosely(subject)), None)
        parts: dict[tuple[str | None, str], list[Row]] = defaultdict(list)
        for row in table.rows:
            if {"from", "to", "time"} <= row.values.keys():
                for machine in self._machines_of(row, table) or [place]:
                    parts[machine, row.values.get("attribute", "")].append(row)
        for (machine, attribute), rows in parts.items():
            part = Table(table.place, table.columns, rows, faults=table.faults, notes=table.notes)
            ends = {loosely(row.values[end]) for row in rows for end in ("from", "to")}.difference(_ANY)
            of_families = len(ends & {*map(loosely, self._families)}) > len(ends) / 2
            attribute = attribute or ("" if of_families or place else subject.lower())
            if fold(attribute) not in _FAMILY_WORDS:
                self._by_attribute(attribute, machine, part)
            elif of_families or attribute:
                self._by_family(machine, part)
            elif not self._sheets.unread:
                remedy = "name their attribute in a column Attribute, in a grid's corner cell or in the sheet's name"
                table.faults.append(
                    Fault(None, None, f"{min(ends, default='')!r} and the like are no families; {remedy}")
                )

    def _machines_of(self, row: Row, table: Table) -> list[str | None]:
        text = row.values.get("machine", "")
        one = Table(table.place, table.columns, faults=table.faults)
        one.rows = [Row(row.number, {"machine": name}) for name in ([text] if text in self._members else listed(text))]
        if any(named.values["machine"] not in self._members for named in one.rows):
            self._sheets.refer(one, "machine", self._members, MACHINES, "machine")
        return [named.values.get("machine") for named in one.rows]

    def _by_attribute(self, name: str, machine: str | None, part: Table) -> None:
        holders = [*self._families.values(), *self._machines.values()]
        holders += [step for family in self._families.values() for step in family.get("route", ())]
        spelt = [key for one in holders for key in one.get("attributes", ())]
        spelt += [key for one in self._machines.values() for key in one.get("same", ())]
        name = next((key for key in spelt if loosely(key) == loosely(name)), name)
        values = {one["attributes"][name] for one in holders if name in one.get("attributes", ())}
        for end in ("from", "to"):
            spell_as_known(part, end, values)
        matrix = _matrix(part)
        usual = matrix.get("*", {}).pop("*", 0)
        every = sorted({*values, *matrix, *(to for row in matrix.values() for to in row)} - {"*"})
        times = {a: {b: t for b in every if a != b and (t := _time(matrix, a, b)) is not None} for a in every}
        change = {"attribute": name} | ({"seconds": usual} if usual else {})
        change |= {"matrix": filled} if (filled := {a: row for a, row in times.items() if row}) else {}
        if not (ids := self._members.get(machine or "") or self.payers.get(loosely(name))):
            ids = [id for id, one in self._machines.items() if not one.get("unlimited")]
            part.notes.append(f"no machine is named for {name!r}, here or under Changeovers, so all of them pay for it")
        if not values:
            part.notes.append(f"no family or step has a value of {name!r}, so orders must bring theirs")
        self.attributes.add(loosely(name))
        for id in ids:
            changes = self._machines[id].setdefault("changeovers", [])
            if any(other["attribute"] == name for other in changes):
                part.fault(part.rows[0], None, f"{id!r} has a matrix for {name!r} already; keep one of them")
            elif self._machines[id].get("unlimited"):
                part.fault(part.rows[0], None, f"{id!r} is unlimited, and so has no changeovers")
            changes.append(change)

    def _by_family(self, machine: str | None, part: Table) -> None:
        for end in ("from", "to"):
            anys = {row.values[end] for row in part.rows if row.values[end].lower() in _ANY}
            self._sheets.refer(part, end, [*self._families, *anys], FAMILIES, "family")
        matrix, merged = _matrix(part), False
        named = {before: row for before, row in matrix.items() if before != "*"}
        for id, family in self._families.items():
            usual = _time(matrix, "*", id)
            times = {before: time for before in named if (time := _time(named, before, id)) is not None}
            times = {before: time for before, time in times.items() if before != id or matrix[id].get(id)}
            given = ({"setup": usual} if usual is not None else {}) | ({"setup_from": times} if times else {})
            if machine is None:
                family |= given
            if given and "route" in family:
                route = [self._step_with(given, step, machine, family) for step in family["route"]]
                merged, family["route"] = merged or (machine is None and route != family["route"]), route
        if merged:
            part.notes.append("it comes before a routing's own set-up time, except where that is 0")

    def _step_with(self, given: Fields, step: Fields, machine: str | None, family: Fields) -> Fields:
        """A step's own set-up hides its family's matrix, so the step needs a copy of that."""
        terms = {name: step[name] for name in ("id", "attributes", "min_wait", "max_wait") if name in step}
        ways = step.get("any_of", [{name: value for name, value in step.items() if name not in terms}])
        if machine is None:
            ways = [way | given | way if way.get("setup") else way for way in ways]
        else:
            usual = {"setup": family["setup"]} if family.get("setup") else {}
            ways = [
                way | usual | way | given if is_meant else way
                for whole in ways
                for way, is_meant in self._divided(whole, set(self._members[machine]))
            ]
        return step_of(ways, terms)

    def _divided(self, way: Fields, meant: set[str]) -> list[tuple[Fields, bool]]:
        """A way on a group becomes one for each machine, if only some of them are meant."""
        members = self._members.get(way["machine"], [])
        if meant.isdisjoint(members) or meant.issuperset(members):
            return [(way, not meant.isdisjoint(members))]
        return [(way | {"machine": id}, id in meant) for id in members]


def _matrix(part: Table) -> Matrix:
    """`*` stands for any."""
    matrix: Matrix = {}
    for row in part.rows:
        if {"from", "to"} <= row.values.keys():
            before, after = ("*" if row.values[end].lower() in _ANY else row.values[end] for end in ("from", "to"))
            if matrix.setdefault(before, {}).setdefault(after, row.values["time"]) != row.values["time"]:
                part.fault(row, None, f"an earlier row gives another time from {before!r} to {after!r}")
    return matrix


def _time(matrix: Matrix, before: str, after: str) -> float | None:
    pairs = ((before, after), ("*", after), (before, "*"))
    return next((matrix[a][b] for a, b in pairs if b in matrix.get(a, ())), None)
