"""One route as rows of the tables of operations and options."""

import math
from functools import cached_property
from struct import Struct, pack
from typing import NamedTuple

from ...schemas import Choice, Option
from ...schemas.base import MAX_QUANTITY
from ...schemas.shop import Route, options_of
from ...schemas.shop_index import needs_of
from ..core.arrays import INF_TIME, NO_TIME, OP, OPTION
from ..core.operations import CAPACITY_SLACK, work_seconds
from .numbering import ShopNumbering
from .run_limits import AlikeMachines, RunLimits

# Packing a record is several times quicker than having numpy read a tuple.
_OP = Struct("".join(OP[name].char for name in OP.names or ()))
_AFTER_MACHINE = Struct("".join(OPTION[name].char for name in (OPTION.names or ())[1:]))
_MOST_CACHED_LIMITS = 200


class StepWay(NamedTuple):
    """One option of a step, on machines that differ in nothing that bears on it. A group is never expanded further."""

    on: AlikeMachines
    seconds: float
    unit_seconds: float
    setup: int
    needs: int
    needs_setter: bool
    """It has a set-up crew, and a set-up that may take time."""


class RouteTables:
    """One route of one family.

    Steps of no length take no machine, and are kept apart in `instant`. Under `all_steps` they are operations too,
    since they can carry a wait, a link or a hold.
    """

    def __init__(
        self, tables: ShopNumbering, limits: RunLimits, route: Route, family: str, *, all_steps: bool = False
    ) -> None:
        self.route, self.length, self.traits = route, len(route), tables.traits_of(route)
        self.numbers: list[int] = []
        """The contract's number of each step that is an operation."""
        self.ways: list[list[StepWay]] = []
        """For each of those."""
        self.option_count = 0
        self.position = [0, 0]
        """By number, how many operations come before that step."""
        self.instant: dict[int, list[int]] = {}
        """By number, the machines of each step of no length that is no operation."""
        self.zero_length: set[int] = set()
        """The numbers of all steps of no length."""
        self.waits: dict[int, tuple[int, int]] = {}
        """By number, the least and the most wait of each step that has one."""
        self._tables, self._limits, self._family = tables, limits, family
        self._tightest: dict[tuple[float, int], tuple[int, int]] = {}

        all_steps, family_number, rows = (
            all_steps or self.traits.min_waits or self.traits.max_waits,
            tables.families[family],
            [],
        )
        for number, step in enumerate(route, 1):
            ways = self._ways_of(step)
            if instant := [way._replace(needs=0) for way in ways if not (way.seconds or way.unit_seconds)]:
                self.zero_length.add(number)
            if instant and not all_steps:
                self.instant[number] = [machine for way in instant for machine in way.on.machines]
            else:
                least, most = math.ceil(step.min_wait), INF_TIME
                if step.max_wait is not None and number > 1:
                    most = max(least, math.floor(step.max_wait))
                if least or most != INF_TIME:
                    self.waits[number] = (least, most)
                self.numbers.append(number)
                self.ways.append(instant or ways)
                first = self.option_count
                self.option_count += sum([len(way.on.machines) for way in instant or ways])
                place = (0, family_number, number, first, self.option_count)
                rows.append(_OP.pack(*place, NO_TIME, -1, 0, 0, least, 0, 0, -1, most, 0, -1, -1, -1, 1.0))
            self.position.append(len(self.numbers))
        self.op_bytes = b"".join(rows)
        """`OP` records, whose options count from the route's first."""

    @cached_property
    def option_bytes(self) -> bytes:
        """`OPTION` records. Only here is a group expanded, and only for a route that an open order takes."""
        return b"".join([self._packed(way) for ways in self.ways for way in ways])

    def options_of_rest(self, step: int, quantity: int, done: int) -> bytes:
        """The `OPTION` records of what is left of a paused step, which do not depend on the lot's size."""
        left, rows = max(0, quantity - done), []
        for way in self.ways[self.position[step]]:
            seconds = way.unit_seconds * left if way.unit_seconds else way.seconds * left / quantity
            rest = way._replace(seconds=work_seconds(seconds, 0, 0), unit_seconds=0)
            rows.append(self._packed(way if step in self.zero_length else rest))
        return b"".join(rows)

    def limit(self, unit_size: float, from_step: int) -> tuple[int, int]:
        """The largest lot that can pass the rest of the route, and the tightest step."""
        if (tightest := self._tightest.get((unit_size, from_step))) is None:
            if len(self._tightest) > _MOST_CACHED_LIMITS:
                self._tightest = {}
            tightest = (MAX_QUANTITY, 0)
            for index in range(self.position[from_step], len(self.numbers)):
                most = max([self.most_on(way, unit_size) for way in self.ways[index]])
                if most < tightest[0]:
                    tightest = (most, self.numbers[index])
            self._tightest[unit_size, from_step] = tightest
        return tightest

    def most_on(self, way: StepWay, unit_size: float) -> int:
        """The largest lot that one way can take."""
        most, capacity = self.most_in_time(way), way.on.capacity
        has_load = capacity and unit_size and (way.seconds or way.unit_seconds)
        return int(min(most, (capacity + CAPACITY_SLACK) / unit_size)) if has_load else most

    def most_in_time(self, way: StepWay) -> int:
        if not (way.seconds or way.unit_seconds):
            return MAX_QUANTITY
        longest = self.longest_run(way)
        if way.seconds > longest or not longest:
            return 0
        return (
            int(min(MAX_QUANTITY, (longest - way.seconds + 1e-9) / way.unit_seconds))
            if way.unit_seconds
            else MAX_QUANTITY
        )

    def longest_run(self, way: StepWay) -> int:
        machine, limits = way.on.machines[0], self._limits
        if not way.needs:
            return limits.alone[machine]
        setters, crews, _ = self._tables.needs.qualified(way.needs)
        together = limits.with_crew[machine]
        if way.needs_setter and not together[setters].any():
            return 0
        return int(together[crews].max()) if crews else limits.alone[machine]

    def _packed(self, way: StepWay) -> bytes:
        is_queued = bool(way.seconds or way.unit_seconds) and not way.on.model.unlimited
        terms = (way.seconds, way.unit_seconds, way.setup, self.most_in_time(way), way.needs, is_queued)
        return (rest := _AFTER_MACHINE.pack(*terms)).join(way.on.packed) + rest

    def _ways_of(self, step: Option | Choice) -> list[StepWay]:
        options, tables = options_of(step), self._tables
        ways = [
            (self._way(option, on), option)
            for option in options
            for on in self._limits.alike(tables.members[option.machine])
        ]
        machines = [machine for way, _ in ways for machine in way.on.machines] if len(options) > 1 else ()
        if len(set(machines)) == len(machines):
            return [way for way, _ in ways]
        # Of options that name one machine, crew and tool, the last counts. Those of one machine stand together.
        by_machine: dict[int, dict[tuple[str | None, str | None], StepWay]] = {}
        for way, option in ways:
            for machine in way.on.machines:
                (alone,) = self._limits.alike((machine,))
                by_machine.setdefault(machine, {})[option.crew or alone.model.crew, option.tool] = way._replace(
                    on=alone
                )
        return [way for ways in by_machine.values() for way in ways.values()]

    def _way(self, option: Option, on: AlikeMachines) -> StepWay:
        tables, row = self._tables, self._tables.family_rows[self._family]
        if option.setup is not None or option.setup_from is not None:
            row = tables.setup_row(option)
        if not tables.has_resources:
            return StepWay(on, option.seconds, option.unit_seconds, row, 0, False)
        needs = needs_of(option, on.model)
        needs_setter = needs.setup_crew is not None and (
            bool(on.model.changeovers) or (not on.mixes and tables.takes_time(row))
        )
        needs = needs if needs_setter else needs._replace(setup_crew=None)
        return StepWay(on, option.seconds, option.unit_seconds, row, tables.needs.number_of(needs), needs_setter)

    def profiles(self, attributes: dict[str, str]) -> bytes:
        """By operation, as int64, for an order with these attributes."""
        tables = self._tables
        inherited = tables.family_attributes[self._family] | attributes
        usual, steps = tables.attributes.profile_of(inherited), (self.route[number - 1] for number in self.numbers)
        own = [
            tables.attributes.profile_of(inherited | step.attributes) if step.attributes else usual for step in steps
        ]
        return pack(f"{len(own)}q", *own)
