"""The machines of the general statement: a circuit through each queue, on whose arcs hang set-ups and batches."""

from itertools import permutations
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel

from rebatch.schemas import Order

from .facts import Facts, whole


class Visit(NamedTuple):
    """A step on one of its machines."""

    order: Order
    lot: int
    step: int
    size: Any
    work: Any
    chosen: Any
    start: Any
    """This and `end` are in the machine's working time."""
    end: Any
    available: Any
    """This and `finish` are on the clock."""
    finish: Any
    joins: Any


class Queues:
    def __init__(self, model: CpModel, facts: Facts) -> None:
        self._model, self._facts = model, facts
        self._arcs: dict[tuple[Any, ...], Any] = {}

    def add(self, machine: str, visits: list[Visit]) -> Any:
        """Put one machine's visits in a queue, and return the cost of its set-ups."""
        facts, model, shop = self._facts, self._model, self._facts.shop
        capacity = facts.machines[machine].capacity
        lengths = [model.new_int_var(0, facts.horizon, "") if capacity else visit.work for visit in visits]
        runs = [
            model.new_optional_interval_var(visit.start, length, visit.end, visit.chosen, "")
            for visit, length in zip(visits, lengths, strict=True)
        ]
        if capacity:
            model.add_cumulative(runs, [whole(visit.order.unit_size) * visit.size for visit in visits], whole(capacity))
        else:
            model.add_no_overlap(runs)
        if not (capacity or shop.setup_every_batch or shop.keep_batches):
            for visit in visits:
                model.add(visit.joins == 0).only_enforce_if(visit.chosen)
            if not facts.sets_up(machine):
                return 0
        return self._circuit(machine, visits)

    def _arc(self, machine: str, one: Visit | None, other: Visit | None) -> Any:
        """Under `keep_batches` all machines share their arcs."""
        keys = [visit and (visit.order.id, visit.lot, visit.step) for visit in (one, other)]
        key = tuple(each and each[:2] for each in keys) if self._facts.shop.keep_batches else (machine, *keys)
        if key not in self._arcs:
            self._arcs[key] = self._model.new_bool_var("")
        return self._arcs[key]

    def _circuit(self, machine: str, visits: list[Visit]) -> Any:
        model, is_oven = self._model, self._facts.machines[machine].capacity is not None
        nodes: list[Visit | None] = [None, *visits]
        arcs = [(0, 0, model.new_bool_var("")), *((at, at, ~visit.chosen) for at, visit in enumerate(visits, 1))]
        longest = [model.new_int_var(0, self._facts.horizon, "") if is_oven else None for _ in nodes]
        costs = []
        for at, visit in enumerate(visits, 1):
            model.add_implication(arcs[0][2], ~visit.chosen)
            if is_oven:
                model.add(longest[at] == visit.work).only_enforce_if(visit.chosen, ~visit.joins)
        for source, target in permutations(range(len(nodes)), 2):
            one, other = nodes[source], nodes[target]
            arc = self._arc(machine, one, other)
            arcs.append((source, target, arc))
            parted = [arc] if other is None else [arc, ~other.joins]
            if one and is_oven:
                model.add(one.end == one.start + longest[source]).only_enforce_if(parted)
            if one and one.available is not one.finish:
                model.add(one.available == one.finish).only_enforce_if(parted)
            if other:
                costs.append(self._set_up(machine, one, other, arc))
                if self._join(machine, one, other, arc) and is_oven:
                    so_far = model.new_int_var(0, self._facts.horizon, "")
                    model.add_max_equality(so_far, [longest[source], other.work])
                    model.add(longest[target] == so_far).only_enforce_if(arc, other.joins)
        model.add_circuit(arcs)
        return sum(costs)

    def _set_up(self, machine: str, one: Visit | None, other: Visit, arc: Any) -> Any:
        """Leave time for a set-up where `other` begins a batch after `one`, and return its cost."""
        facts, model, terms = self._facts, self._model, self._facts.machines[machine]
        setup = facts.setup(machine, one.order.family if one else terms.family, other.order, other.step)
        model.add(other.start >= (one.end if one else 0) + (setup or 0)).only_enforce_if(arc, ~other.joins)
        if setup is None or facts.shop.objective != "cost":
            return 0
        paid = arc
        if one and one.order.family == other.order.family:
            paid = model.new_bool_var("")
            model.add_min_equality(paid, [arc, 1 - other.joins])
        return paid * (
            facts.families[other.order.family].setup_cost + terms.setup_cost_per_hour * setup * facts.tick / 3600
        )

    def _join(self, machine: str, one: Visit | None, other: Visit, arc: Any) -> bool:
        """Tie the two together where they share a batch, and say whether they may."""
        facts, model, both = self._facts, self._model, [arc, other.joins]
        if one is None or not (facts.mixes(machine) or one.order.family == other.order.family):
            model.add_implication(arc, ~other.joins)
            return False
        if facts.machines[machine].capacity:
            model.add(other.start == one.start).only_enforce_if(both)
            model.add(other.end == one.end).only_enforce_if(both)
        else:
            model.add(
                other.start == one.end if facts.shop.setup_every_batch else other.start >= one.end
            ).only_enforce_if(both)
        if one.available is not one.finish:
            model.add(one.available == other.available).only_enforce_if(both)
        return True
