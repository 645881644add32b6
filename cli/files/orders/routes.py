"""An order's own route, from a sheet's columns of steps, machines and times."""

from typing import Any

from ....schemas import Choice, Option, Shop
from ....schemas.base import suggest
from ....schemas.routes import Route, StepTerms, options_of, position_of
from ....schemas.shop import index_of
from ...terminal import counted
from ..table import Row, Table
from .steps import OVER, SheetStep

TIMES = ("seconds", "unit_seconds")
_TERMS = frozenset(StepTerms.model_fields)

Step = dict[str, Any]


class Routes:
    """Builds the routes of one sheet, adding what is wrong with them to its table."""

    def __init__(self, table: Table, shop: Shop | None, checks_machines: bool) -> None:
        self._table, self._index, self._checks_machines = table, shop and index_of(shop), checks_machines
        self.timed = any(name in table.columns for name in TIMES)
        self._overridden: set[str] = set()
        """Families whose matrix of set-ups gives way to the sheet's set-up times."""

    def usual(self, family: str) -> Route | None:
        known = self._index and self._index.families.get(family)
        return known.route if known else None

    def of_one_row(self, row: Row, family: str) -> list[Step] | None:
        """Empty where the family's route applies, and None where the row is at fault."""
        if not _has_time(row):
            return None if self._has_bad_time(row) else []
        route = self.usual(family) or ()
        if "machine" in row.values or len(route) == 1:
            options = self._options(row, route[0] if len(route) == 1 else None, family)
            return [_step(options, route[0] if len(route) == 1 else None)] if options else None
        name = next(name for name in TIMES if name in row.values)
        if self._index is None:
            return self._table.fault(
                row, name, "a time needs a machine; add a Machine column, or give the shop file too"
            )
        if not route and (len(self._index.machines) == 1 or family not in self._index.families):
            return [{"machine": next(iter(self._index.machines))} | self._times(row, family)]
        remedy = f"give a row for each step, with Step and Machine columns, or ignore it with --column {name}="
        return self._table.fault(row, name, f"it is not clear which machine or step this time is for; {remedy}")

    def of_steps(self, steps: list[SheetStep], states: list[str], family: str) -> list[Step] | None:
        """As `of_one_row`. A finished step keeps its place, and a cancelled one is left out."""
        if not any(_has_time(row) or self._has_bad_time(row) for step in steps for row in step.rows):
            return self._from_family(steps, states, family)
        route: list[Step | None] = []
        usual = self.usual(family) or ()
        for step, state in reversed(list(zip(steps, states, strict=True))):
            if state == "cancelled":
                continue
            like = usual[place - 1] if (place := position_of(usual, step.id)) else None
            ways = [
                self._options(row, like, family) for row in step.rows if row.values.get("step_status") != "cancelled"
            ]
            if all(ways):
                route.append(_step([option for options in ways for option in options or ()], like) | {"id": step.id})
            elif state == "finished" and route and route[-1]:
                # Nothing more is done there, so an unknown machine or a missing time does not matter.
                route.append({"id": step.id, "machine": route[-1].get("any_of", route[-1:])[0]["machine"]})
            else:
                route.append(None)
        return [step for step in reversed(route) if step] if all(route) else None

    def note_overridden_setups(self) -> None:
        if self._overridden:
            families = counted(len(self._overridden), "family", "families")
            self._table.notes.append(
                f"the times under {self._table.headers['setup']!r} replace the shop's changeover matrix (setup_from) "
                f"for {families}, such as {min(self._overridden)!r}; "
                "to keep the matrix, give --column setup="
            )

    def _from_family(self, steps: list[SheetStep], states: list[str], family: str) -> list[Step] | None:
        """The family's route. It is copied only to take the sheet's operation numbers, or to lose a cancelled step."""
        usual = self.usual(family)
        if not usual or self._index is None:
            return []
        has_ids = any(step.id for step in usual)
        places = [position_of(usual, step.id) for step in steps] if has_ids else self._places(steps, usual)
        unplaced = [
            step for step, place, state in zip(steps, places, states, strict=True) if not place and state not in OVER
        ]
        for step in unplaced:
            remedy = "give it a machine and a time, or give that route's steps these numbers as ids"
            self._table.fault(step.rows[0], "step", f"the route of {family!r} has no step {step.id!r}; {remedy}")
        if unplaced:
            return None
        cancelled = {place for place, state in zip(places, states, strict=True) if place and state == "cancelled"}
        if has_ids and not cancelled:
            return []
        ids = {} if has_ids else {place: {"id": step.id} for place, step in zip(places, steps, strict=True)}
        copies = (step.model_dump(exclude_unset=True) | ids.get(place, {}) for place, step in enumerate(usual, 1))
        return [step for place, step in enumerate(copies, 1) if place not in cancelled]

    def _places(self, steps: list[SheetStep], usual: Route) -> list[int | None]:
        """In a route with no ids: one for one if all steps are listed, and otherwise by their machines."""
        if len(steps) == len(usual):
            return list(range(1, len(usual) + 1))
        places: list[int | None] = []
        ahead = iter(enumerate(usual, 1))
        for step in steps:
            places.append(next((place for place, one in ahead if self._way_on(one, step.value("machine"))), None))
        return places

    def _way_on(self, step: Option | Choice, machine: str | None) -> Option | None:
        members = self._index.members if self._index else {}
        return next((way for way in options_of(step) if machine in (way.machine, *members.get(way.machine, ()))), None)

    def _options(self, row: Row, like: Option | Choice | None, family: str) -> list[Step] | None:
        """The row's machine and times, with the crews, tool and set-ups of the family's step that it is `like`."""
        table, machine = self._table, row.values.get("machine")
        if self._has_bad_time(row):
            return None
        if machine is None and like is None:
            return table.fault(row, "machine", "it is empty; fill it in")
        if machine and self._index and self._checks_machines and machine not in self._index.members:
            return table.fault(row, "machine", f"unknown machine {machine!r}: {suggest(machine, self._index.members)}")
        if like is None:
            if not _has_time(row):
                name = next(name for name in TIMES if name in table.columns)
                return table.fault(row, name, "it is empty; give the step's time, or 0")
            return [{"machine": machine} | self._times(row, family)]
        ways = [self._way_on(like, machine) or options_of(like)[0]] if machine else options_of(like)
        dropped = _TERMS | set(TIMES if _has_time(row) else ())
        given = ({"machine": machine} if machine else {}) | self._times(row, family)
        return [way.model_dump(exclude_unset=True, exclude=set(dropped)) | given for way in ways]

    def _times(self, row: Row, family: str) -> Step:
        known = self._index and self._index.families.get(family)
        if "setup" in row.values and known and known.setup_from:
            self._overridden.add(family)
        return {name: row.values[name] for name in (*TIMES, "setup") if name in row.values}

    def _has_bad_time(self, row: Row) -> bool:
        unreadable = self._table.unreadable
        return bool(unreadable) and any((number, name) in unreadable for number in (row.number, None) for name in TIMES)


def _has_time(row: Row) -> bool:
    return "seconds" in row.values or "unit_seconds" in row.values


def _step(options: list[Step], like: Option | Choice | None) -> Step:
    terms = like.model_dump(exclude_unset=True, include=set(_TERMS)) if like else {}
    return ({"any_of": options} if len(options) > 1 else options[0]) | terms
