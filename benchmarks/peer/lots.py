"""The general statement: lots of any size on their routes, with costs and calendars. `queues` adds the machines."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel

from rebatch.schemas import Option, Order

from .facts import Facts, Placement, Values, largest, lateness_objective
from .queues import Queues, Visit


class Step(NamedTuple):
    start: Any
    end: Any
    available: Any
    joins: Any
    visits: dict[str, Visit]


class Lot(NamedTuple):
    size: Any
    present: Any
    steps: list[Step]


class Lots:
    name, unit = "CP-SAT, general", 1.0

    def __init__(self, facts: Facts) -> None:
        self._facts, self.model = facts, CpModel()
        self._visits: dict[str, list[Visit]] = defaultdict(list)
        self._lots = {name: self._cut(order) for name, order in facts.orders.items()}
        shop, queues = facts.shop, Queues(self.model, facts)
        setup_costs = sum(queues.add(machine, visits) for machine, visits in self._visits.items())
        ends = {name: [lot.steps[-1].available for lot in lots] for name, lots in self._lots.items()}
        completions = {name: largest(self.model, facts, times) for name, times in ends.items()}
        value = lateness_objective(self.model, facts, completions)
        if shop.objective == "cost":
            penalties = [self._penalty(facts.orders[name], lot) for name, lots in self._lots.items() for lot in lots]
            value = shop.penalty_weight * facts.tick / 3600 * sum(penalties) + shop.setup_weight * setup_costs
        self.model.minimize(value)

    def _time(self) -> Any:
        return self.model.new_int_var(0, self._facts.horizon, "")

    def _cut(self, order: Order) -> list[Lot]:
        shop, model, quantity = self._facts.shop, self.model, order.quantity
        most = max(1, min(shop.max_lots, quantity // shop.min_lot))
        lots = [Lot(model.new_int_var(0, quantity, ""), model.new_bool_var(""), []) for _ in range(most)]
        model.add(sum(lot.size for lot in lots) == quantity)
        for one, other in pairwise(lots):
            model.add_implication(other.present, one.present)
        if shop.equal_lots:
            cuts = [
                [quantity // n + quantity % n, *[quantity // n] * (n - 1), *[0] * (most - n)]
                for n in range(1, most + 1)
            ]
            model.add_allowed_assignments([lot.size for lot in lots], cuts)
        for number, lot in enumerate(lots):
            model.add(lot.size >= min(quantity, shop.min_lot)).only_enforce_if(lot.present)
            model.add(lot.size == 0).only_enforce_if(~lot.present)
            for options in self._facts.routes[order.id]:
                lot.steps.append(self._step(order, number, lot, options, most > 1))
        return lots

    def _step(self, order: Order, number: int, lot: Lot, options: dict[str, Option], is_cut: bool) -> Step:
        facts, model, shop = self._facts, self.model, self._facts.shop
        start, end = self._time(), self._time()
        joins = lot.steps[0].joins if shop.keep_batches and lot.steps else model.new_bool_var("")
        step = Step(start, end, self._time() if shop.availability == "batch" else end, joins, {})
        model.add(start >= (lot.steps[-1].available if lot.steps else facts.release(order))).only_enforce_if(
            lot.present
        )
        model.add(start + end + step.available + joins == 0).only_enforce_if(~lot.present)
        if not all(option.seconds or option.unit_seconds for option in options.values()):
            model.add(end == start)
            model.add(step.available == start)
            return step
        for machine, option in options.items():
            work = self._work(option, lot.size, order.quantity) if is_cut else facts.work(option, order.quantity)
            chosen = lot.present if len(options) == 1 else model.new_bool_var("")
            worked = (self._time(), self._time()) if facts.pauses[machine] or len(options) > 1 else (start, end)
            visit = Visit(
                order, number, len(lot.steps) + 1, lot.size, work, chosen, *worked, step.available, end, joins
            )
            self._keep_to_calendar(machine, visit, step)
            step.visits[machine] = visit
            self._visits[machine].append(visit)
        model.add(sum(visit.chosen for visit in step.visits.values()) == lot.present)
        return step

    def _work(self, option: Option, size: Any, quantity: int) -> Any:
        """Ticks for a lot of this size, rounded up."""
        tick = self._facts.tick
        fixed, each = (
            Fraction(time).limit_denominator(10_000) / tick for time in (option.seconds, option.unit_seconds)
        )
        scale, work = (
            math.lcm(fixed.denominator, each.denominator),
            self.model.new_int_var(0, math.ceil(fixed + each * quantity), ""),
        )
        self.model.add_linear_constraint(
            scale * work - int(scale * each) * size, int(scale * fixed), int(scale * fixed) + scale - 1
        )
        return work

    def _keep_to_calendar(self, machine: str, visit: Visit, step: Step) -> None:
        """The clock is the machine's working time plus the pauses that lie behind."""
        model, closed, start, end = self.model, 0, visit.start, visit.end
        for begins, length in self._facts.pauses[machine]:
            started_after, ended_after = model.new_bool_var(""), model.new_bool_var("")
            for time, after in ((visit.start, started_after), (visit.end - 1, ended_after)):
                model.add(time >= begins - closed).only_enforce_if(after)
                model.add(time < begins - closed).only_enforce_if(~after)
            if self._facts.machines[machine].capacity:
                model.add(started_after == ended_after).only_enforce_if(visit.chosen)
            closed, start, end = closed + length, start + length * started_after, end + length * ended_after
        if visit.start is not step.start:
            model.add(step.start == start).only_enforce_if(visit.chosen)
            model.add(step.end == end).only_enforce_if(visit.chosen)

    def _penalty(self, order: Order, lot: Lot) -> Any:
        facts, model, last, penalty = self._facts, self.model, lot.steps[-1], 0
        due = facts.ticks(order.due) if order.due else 0
        waited = sum(after.start - before.end for before, after in pairwise(lot.steps))
        dated = [(order.earliness_cost, due - last.end), (order.tardiness_cost, last.available - due)]
        for rate, time in [(order.waiting_cost, waited), *(dated if order.due else ())]:
            if rate:
                unit_ticks = model.new_int_var(0, (facts.horizon + abs(due)) * order.quantity, "")
                model.add_multiplication_equality(unit_ticks, [lot.size, largest(model, facts, [0, time], abs(due))])
                penalty += rate * unit_ticks
        return penalty

    def decisions(self, placements: list[Placement]) -> Iterator[tuple[Any, int]]:
        shop, sizes = self._facts.shop, defaultdict(dict)
        for placed in placements:
            sizes[placed.order][placed.lot] = placed.quantity
        for placed in placements:
            largest_first = sorted(sizes[placed.order], key=sizes[placed.order].get, reverse=True)
            lot = self._lots[placed.order][largest_first.index(placed.lot)]
            step = lot.steps[placed.step - 1]
            yield from ((lot.size, placed.quantity), (step.start, placed.start), (step.end, placed.end))
            if step.visits:
                yield step.visits[placed.machine].chosen, 1
                if shop.setup_every_batch or self._facts.machines[placed.machine].capacity:
                    yield step.joins, placed.joins

    def placements(self, value: Values) -> list[Placement]:
        placements = []
        for name, lots in self._lots.items():
            for number, lot in enumerate(lots, 1):
                for place, step in enumerate(lot.steps if value(lot.present) else ()):
                    options = self._facts.routes[name][place]
                    chosen = [machine for machine, visit in step.visits.items() if value(visit.chosen)]
                    machine = (
                        chosen[0]
                        if chosen
                        else min(options, key=lambda on: options[on].seconds + options[on].unit_seconds)
                    )
                    times = value(step.start), value(step.end), bool(value(step.joins))
                    placements.append(Placement(name, number, place + 1, value(lot.size), machine, *times))
        return placements
