"""A model of generated plants that grows only linearly with the operations. Circuits would not fit in memory.

It is narrower than the plant in two ways. Ovens keep the loads of the first plan. A set-up is saved only behind one of
two operations: the one before it in that plan, and the one of its family that is due just before it.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ortools.sat.python.cp_model import CpModel

from .facts import Facts, Placement, Values, lateness_objective


class _Moment:
    """A time in weeks, weekdays and ticks since 06:00, which is linear both on the clock and in working time."""

    def __init__(self, model: CpModel, day: int, horizon: int, is_end: bool) -> None:
        self.day, self.is_end = day, is_end
        self.parts = [model.new_int_var(0, most, "") for most in (horizon // (7 * day), 4, day - 1)]
        self.clock = (7 * self.parts[0] + self.parts[1]) * day + self.parts[2] + is_end

    def working(self, shift: int) -> Any:
        return (5 * self.parts[0] + self.parts[1]) * shift + self.parts[2] + self.is_end

    def values(self, clock: int) -> Iterator[tuple[Any, int]]:
        days, ticks = divmod(clock - self.is_end, self.day)
        return zip(self.parts, (*divmod(days, 7), ticks), strict=True)


class _Task:
    """An operation, or an oven's load. It takes its machine from `begin` to `finish`, in working time."""

    def __init__(self, model: CpModel, facts: Facts, members: list[Placement], shifts: dict[str, int]) -> None:
        self.members, head = members, members[0]
        ways, order = facts.routes[head.order][head.step - 1], facts.orders[head.order]
        self.family, self.setup = order.family, facts.setup(head.machine, None, order, head.step) or 0
        self.work = facts.work(ways[head.machine], order.quantity)
        self.on = {machine: model.new_bool_var("") for machine in ways}
        self.follows: dict[_Task, Any] = {}
        self.begin, self.finish, self.length = (model.new_int_var(0, facts.horizon, "") for _ in range(3))
        model.add_exactly_one(self.on.values())
        self.moments: list[_Moment] = []
        self.start, self.end = self.finish - self.work, self.finish
        if head.machine in shifts:
            self.moments = [_Moment(model, 86400 // facts.tick, facts.horizon, is_end) for is_end in (False, True)]
            for moment, working in zip(self.moments, (self.start, self.end), strict=True):
                for machine, chosen in self.on.items():
                    model.add(moment.working(shifts[machine]) == working).only_enforce_if(chosen)
                    model.add(moment.parts[2] < shifts[machine]).only_enforce_if(chosen)
            self.start, self.end = (moment.clock for moment in self.moments)

    def may_follow(self, model: CpModel, other: "_Task") -> None:
        if self.setup and other.family == self.family and other not in self.follows:
            follows = self.follows[other] = model.new_bool_var("")
            model.add(self.begin == other.finish).only_enforce_if(follows)
            for machine, chosen in self.on.items():
                model.add_bool_or([~follows, ~chosen, other.on[machine]])


class Plant:
    name = "CP-SAT, plants"
    unit = 1.0

    def __init__(self, facts: Facts, first: list[Placement], hours_a_day: dict[str, int]) -> None:
        model = self.model = CpModel()
        shifts = {
            name: hours_a_day[m.calendar] * 3600 // facts.tick for name, m in facts.machines.items() if m.calendar
        }
        batches = defaultdict(list)
        for placed in sorted(first, key=lambda placed: placed.start):
            batches[placed.machine, placed.start].append(placed)
        self._tasks = [_Task(model, facts, members, shifts) for members in batches.values()]
        self._before = dict(self._neighbours(lambda head: head.machine, lambda head: head.start))
        by_due = self._neighbours(
            lambda head: (facts.orders[head.order].family, head.step), lambda head: facts.orders[head.order].due
        )
        for task, other in *self._before.items(), *by_due:
            task.may_follow(model, other)
        self._add_machines()
        steps = {(placed.order, placed.step): task for task in self._tasks for placed in task.members}
        for (name, step), task in steps.items():
            model.add(task.start >= (steps[name, step - 1].end if step > 1 else facts.release(facts.orders[name])))
        model.minimize(lateness_objective(model, facts, {n: steps[n, len(r)].end for n, r in facts.routes.items()}))

    def _neighbours(self, group: Any, key: Any) -> Iterator[tuple[_Task, _Task]]:
        """Each task, with the one before it in its group."""
        groups = defaultdict(list)
        for task in sorted(self._tasks, key=lambda task: key(task.members[0])):
            groups[group(task.members[0])].append(task)
        return ((task, other) for tasks in groups.values() for other, task in pairwise(tasks))

    def _add_machines(self) -> None:
        model, runs = self.model, defaultdict(list)
        for task in self._tasks:
            model.add(task.length >= task.work)
            model.add(task.length == task.work + task.setup).only_enforce_if([~one for one in task.follows.values()])
            for machine, chosen in task.on.items():
                runs[machine].append(model.new_optional_interval_var(task.begin, task.length, task.finish, chosen, ""))
        for intervals in runs.values():
            model.add_no_overlap(intervals)

    def decisions(self, placements: list[Placement]) -> Iterator[tuple[Any, int]]:
        """Those of the first plan."""
        for task in self._tasks:
            head = task.members[0]
            yield from ((chosen, machine == head.machine) for machine, chosen in task.on.items())
            yield from ((follows, other is self._before.get(task)) for other, follows in task.follows.items())
            for moment, clock in zip(task.moments, (head.start, head.end), strict=False):
                yield from moment.values(clock)
            if not task.moments:
                yield task.finish, head.end

    def placements(self, value: Values) -> list[Placement]:
        placements = []
        for task in self._tasks:
            machine = next(machine for machine, chosen in task.on.items() if value(chosen))
            times = {"machine": machine, "start": value(task.start), "end": value(task.end)}
            placements += [placed._replace(**times) for placed in task.members]
        return placements
