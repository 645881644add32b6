"""The longest piece of work that each machine can take, alone and with each crew."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from struct import pack
from typing import NamedTuple

import numpy as np

from ...schemas import Calendar, Machine, Shop
from ...schemas.resources import Crew
from ..core.arrays import Array
from ..planning_input import CrewStatus, MachineStatus, PlanningInput
from .calendars import HORIZON, WEEK, Span, intersection, longest_span, open_spans, ordinary_weeks, union
from .numbering import mixes_families

OpenHours = tuple[str | None, tuple[Span, ...]]
"""A calendar, and the overtime that is not over."""
Conditions = tuple[frozenset[int], tuple[OpenHours, ...], tuple[OpenHours, ...]]
"""The machines that are shut, and the hours of each machine and of each crew."""


def conditions_of(planning_input: PlanningInput, shut: frozenset[int]) -> Conditions:
    def hours(
        things: Iterable[Machine | Crew], statuses: Mapping[str, MachineStatus | CrewStatus]
    ) -> tuple[OpenHours, ...]:
        overtime = {
            name: tuple(span for span in status.overtime if span[1] > planning_input.now)
            for name, status in statuses.items()
            if status.overtime
        }
        return tuple((thing.calendar, overtime.get(thing.id, ())) for thing in things)

    shop = planning_input.shop
    return shut, hours(shop.machines, planning_input.stations), hours(shop.crews, planning_input.crews)


class AlikeMachines(NamedTuple):
    """Neighbours in a group, on all of which an option of a step has the same terms."""

    machines: tuple[int, ...]
    packed: tuple[bytes, ...]
    """Their numbers, as `OPTION` records begin."""
    model: Machine
    """The first of them."""
    capacity: float
    mixes: bool


class RunLimits:
    """In seconds. An oven's run cannot pause, so it must fit into one open stretch; other work need only find one.

    The limits rest on ordinary weeks and on overtime, so one object serves from one revision to the next.
    """

    def __init__(self, shop: Shop, conditions: Conditions) -> None:
        self.shut, machine_hours, crew_hours = conditions
        self._timezone, self._calendars = shop.timezone, {calendar.id: calendar for calendar in shop.calendars}
        self._weeks: dict[str | None, Array] = {}
        self._models, self._alike = shop.machines, dict[tuple[int, ...], list[AlikeMachines]]()
        is_oven = np.array([machine.capacity is not None for machine in shop.machines])
        partners = [(None, ()), *crew_hours]
        stretches = {
            hours: {other: self._longest_together(hours, other) for other in set(partners)}
            for hours in {hours for hours, oven in zip(machine_hours, is_oven, strict=True) if oven or crew_hours}
        }
        rows = {hours: [together[other] for other in partners] for hours, together in stretches.items()}
        table = np.array([rows.get(hours, [HORIZON]) for hours in machine_hours], np.int64)
        table[~is_oven] = np.where(table[~is_oven] > 0, HORIZON, 0)
        table[list(self.shut)] = 0
        self.alone: list[int] = table[:, 0].tolist()
        """By machine."""
        self.with_crew: Array = np.ascontiguousarray(table[:, 1:])
        """By machine and crew."""

    def equals(self, other: "RunLimits") -> bool:
        return (self.shut, self.alone) == (other.shut, other.alone) and np.array_equal(self.with_crew, other.with_crew)

    def alike(self, machines: tuple[int, ...]) -> list[AlikeMachines]:
        """These machines in their order, so that a step is worked out once for each kind and not for each machine."""
        if (runs := self._alike.get(machines)) is None:
            runs = []
            for _, neighbours in groupby(machines, self._terms_of):
                numbers = tuple(neighbours)
                model, packed = self._models[numbers[0]], tuple(pack("q", number) for number in numbers)
                runs.append(AlikeMachines(numbers, packed, model, model.capacity or 0.0, mixes_families(model)))
            self._alike[machines] = runs
        return runs

    def _terms_of(self, number: int) -> tuple[object, ...]:
        machine = self._models[number]
        staffing = (machine.setup_crew, machine.crew, machine.crew_size, self.with_crew[number].tobytes())
        kind = (machine.capacity, mixes_families(machine), machine.unlimited, bool(machine.changeovers))
        return self.alone[number], staffing, kind

    def _longest_together(self, one: OpenHours, other: OpenHours) -> int:
        for name in {one[0], other[0]} - self._weeks.keys():
            self._weeks[name] = ordinary_weeks(self._calendar(name))
        longest = longest_span(intersection(self._weeks[one[0]], self._weeks[other[0]]))
        if longest > WEEK:
            return HORIZON
        if overtime := one[1] + other[1]:
            first, last = min(overtime)[0] - WEEK, max(until for _, until in overtime) + WEEK
            around = (first, min(last, first + HORIZON))
            longest = max(longest, longest_span(intersection(self._spans(one, *around), self._spans(other, *around))))
        return min(longest, HORIZON)

    def _calendar(self, name: str | None) -> Calendar | None:
        return None if name is None else self._calendars[name]

    def _spans(self, hours: OpenHours, first: int, last: int) -> Array:
        if (calendar := self._calendar(hours[0])) is None:
            return np.array([[first, last]])
        return union(np.vstack([open_spans(calendar, self._timezone, first, last), *hours[1]]))
