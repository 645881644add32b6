"""Whole orders on machines that do one thing at a time, stated through PyJobShop."""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

from pyjobshop import MAX_VALUE, Model
from pyjobshop.solvers.ortools.CPModel import CPModel

from .facts import Facts, Placement, Values

_OBJECTIVES = {"makespan": "weight_makespan", "late_orders": "weight_tardy_jobs", "tardiness": "weight_total_tardiness"}


def fits_pyjobshop(facts: Facts) -> bool:
    weights_are_whole = all(order.weight % 1 == 0 for order in facts.orders.values())
    return facts.is_plain and facts.has_single_loads and weights_are_whole


class Routes:
    name = "PyJobShop"

    def __init__(self, facts: Facts) -> None:
        self._facts, shop = facts, facts.shop
        self._steps = [(name, step + 1) for name, route in facts.routes.items() for step in range(len(route))]
        self._tasks = {step: task for task, step in enumerate(self._steps)}
        self._modes: list[tuple[int, str]] = []
        stated = CPModel(self._data())
        self.model, self._variables = stated.model, stated.variables
        self.unit = {"makespan": facts.tick, "late_orders": 1, "tardiness": facts.tick / 3600}[shop.objective]
        self._add_first_setups()
        if shop.keep_batches:
            self._add_one_order_for_all_machines()

    def _data(self) -> Any:
        facts, shop, model = self._facts, self._facts.shop, Model()
        machines = {name: model.add_machine() for name in facts.machines}
        for name, order in facts.orders.items():
            due = facts.ticks(order.due) if order.due else MAX_VALUE
            deadline = due if shop.hard_due else MAX_VALUE
            job = model.add_job(int(order.weight), facts.release(order), deadline, due)
            for step, options in enumerate(facts.routes[name]):
                task = model.add_task(job, latest_end=facts.horizon)
                if step:
                    model.add_end_before_start(model.tasks[-2], task)
                for machine, option in options.items():
                    if order.quantity * order.unit_size <= (facts.machines[machine].capacity or float("inf")) + 1e-9:
                        model.add_mode(task, machines[machine], facts.work(option, order.quantity))
                        self._modes.append((len(model.tasks) - 1, machine))
        for machine in filter(facts.sets_up, machines):
            for one, other in permutations([task for task, on in self._modes if on == machine], 2):
                if setup := self._setup(machine, facts.orders[self._steps[one][0]].family, other):
                    model.add_setup_time(machines[machine], model.tasks[one], model.tasks[other], setup)
        model.set_objective(**{_OBJECTIVES[shop.objective]: 1})
        return model.data()

    def _setup(self, machine: str, before: str | None, task: int) -> int | None:
        name, step = self._steps[task]
        return self._facts.setup(machine, before, self._facts.orders[name], step)

    def _add_first_setups(self) -> None:
        """PyJobShop knows only set-ups between two tasks."""
        sequences = dict(zip(self._facts.machines, self._variables.sequence_vars.values(), strict=True))
        for (task, machine), chosen in zip(self._modes, self._variables.mode_vars, strict=True):
            if setup := self._setup(machine, self._facts.machines[machine].family, task):
                sequence = sequences[machine]
                is_first = sequence.arcs[sequence.DUMMY, task] if sequence.is_active else chosen
                self.model.add(self._variables.task_vars[task].start >= setup).only_enforce_if(is_first)

    def _add_one_order_for_all_machines(self) -> None:
        """One literal for each pair of orders, which is smaller than PyJobShop's circuit for each machine."""
        tasks, routes = self._variables.task_vars, self._facts.routes
        for one, other in combinations(routes, 2):
            before = self.model.new_bool_var("")
            for step in range(1, len(routes[one]) + 1):
                first, second = tasks[self._tasks[one, step]], tasks[self._tasks[other, step]]
                self.model.add(first.end <= second.start).only_enforce_if(before)
                self.model.add(second.end <= first.start).only_enforce_if(~before)

    def decisions(self, placements: list[Placement]) -> Iterator[tuple[Any, int]]:
        chosen = dict(zip(self._modes, self._variables.mode_vars, strict=True))
        for placed in placements:
            task = self._tasks[placed.order, placed.step]
            yield self._variables.task_vars[task].start, placed.start
            yield chosen[task, placed.machine], 1

    def placements(self, value: Values) -> list[Placement]:
        placements = []
        for (task, machine), chosen in zip(self._modes, self._variables.mode_vars, strict=True):
            if value(chosen):
                (name, step), times = self._steps[task], self._variables.task_vars[task]
                quantity = self._facts.orders[name].quantity
                placements.append(Placement(name, 1, step, quantity, machine, value(times.start), value(times.end)))
        return placements
