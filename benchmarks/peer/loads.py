"""A line of ovens, by places for loads: the formulation that Basnet takes from Kashan and Karimi, with dates added."""

from collections.abc import Iterator
from typing import Any

from ortools.sat.python.cp_model import CpModel

from .facts import Facts, Placement, Values, lateness_objective, whole


def fits_loads(facts: Facts) -> bool:
    shop = facts.shop
    is_line = shop.keep_batches or (len(shop.machines) == 1 and all(len(route) == 1 for route in facts.routes.values()))
    return is_line and facts.is_plain and all(each.capacity and not facts.sets_up(each.id) for each in shop.machines)


class Loads:
    name, unit = "CP-SAT, loads", 1.0

    def __init__(self, facts: Facts, first: list[Placement]) -> None:
        """There are twice as many places as the `first` schedule has loads, if there are so many orders."""
        self._facts, self.model = facts, CpModel()
        model, orders = self.model, facts.orders
        self._line = [next(iter(step)) for step in next(iter(facts.routes.values()))]
        self._work = {
            name: [
                facts.work(step[oven], order.quantity)
                for step, oven in zip(facts.routes[name], self._line, strict=True)
            ]
            for name, order in orders.items()
        }
        places = range(min(len(orders), 2 * sum(placed.step == 1 and not placed.joins for placed in first)))
        self._holds = [{name: model.new_bool_var("") for name in orders} for _ in places]
        for name in orders:
            model.add_exactly_one(holds[name] for holds in self._holds)
        for holds in self._holds:
            self._limit(holds)
        self._starts, ends = self._times()
        completions = {name: model.new_int_var(0, facts.horizon, "") for name in orders}
        for holds, end in zip(self._holds, ends, strict=True):
            for name in orders:
                model.add(completions[name] == end).only_enforce_if(holds[name])
        value = lateness_objective(model, facts, completions)
        model.minimize(facts.tick * ends[-1] if facts.shop.objective == "makespan" else value)

    def _limit(self, holds: dict[str, Any]) -> None:
        facts, model = self._facts, self.model
        sizes = [whole(order.quantity * order.unit_size) * holds[name] for name, order in facts.orders.items()]
        model.add(sum(sizes) <= whole(min(facts.machines[oven].capacity or 0 for oven in self._line)))
        if not all(map(facts.mixes, self._line)):
            families = {family: model.new_bool_var("") for family in facts.families}
            model.add_exactly_one(families.values())
            for name, order in facts.orders.items():
                model.add_implication(holds[name], families[order.family])

    def _times(self) -> tuple[list[list[Any]], list[Any]]:
        """Each place's starts along the line, as early as they can be, and when it leaves the line."""
        facts, model, starts, ends = self._facts, self.model, [], []
        free: list[Any] = [0] * len(self._line)
        for holds in self._holds:
            ready = [facts.release(order) * holds[name] for name, order in facts.orders.items() if facts.release(order)]
            starts.append([])
            for stage in range(len(self._line)):
                length = model.new_int_var(0, max(work[stage] for work in self._work.values()), "")
                model.add_max_equality(length, [work[stage] * holds[name] for name, work in self._work.items()])
                starts[-1].append(start := model.new_int_var(0, facts.horizon, ""))
                model.add_max_equality(start, [free[stage], *ready])
                free[stage] = start + length
                ready = [free[stage]]
            ends.append(free[-1])
        return starts, ends

    def decisions(self, placements: list[Placement]) -> Iterator[tuple[Any, int]]:
        entering = [placed for placed in placements if placed.step == 1]
        starts = sorted({placed.start for placed in entering})
        for placed in entering:  # the empty places are spread among the loads
            yield self._holds[starts.index(placed.start) * len(self._holds) // len(starts)][placed.order], 1

    def placements(self, value: Values) -> list[Placement]:
        placements = []
        for holds, starts in zip(self._holds, self._starts, strict=True):
            members = [name for name, held in holds.items() if value(held)]
            for stage, oven in enumerate(self._line if members else ()):
                start = value(starts[stage])
                times = start, start + max(self._work[name][stage] for name in members)
                for name in members:
                    quantity = self._facts.orders[name].quantity
                    placements.append(Placement(name, 1, stage + 1, quantity, oven, *times, name != members[0]))
        return placements
