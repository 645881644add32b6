"""A plain dispatching rule for generated plants: apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo 1997).

Whenever a machine is free it takes the waiting operation with the highest index, and an oven fills up in that order:

    index = weight / work * exp(-max(slack, 0) / (K1 * mean work)) * exp(-set-up / (K2 * mean set-up))

The slack is the due date less now and `LEAD` times the order's remaining work. Nothing is tuned to a plant.
"""

import heapq
import math
from collections import defaultdict
from statistics import mean

from .facts import Facts, Placement

K1, K2, LEAD = 4.0, 1.0, 2.0


def working_time(pauses: list[tuple[int, int]], time: int) -> int:
    return time - sum(min(length, time - begins) for begins, length in pauses if begins < time)


def clock_time(pauses: list[tuple[int, int]], working: int, *, is_start: bool) -> int:
    """Work that starts as the machine closes starts when it opens."""
    for begins, length in pauses:
        if begins < working + is_start:
            working += length
    return working


class _Dispatcher:
    def __init__(self, facts: Facts) -> None:
        self.facts, self.placements = facts, []
        self.queues: dict[str, dict[tuple[str, int], None]] = defaultdict(dict)
        self.free = dict.fromkeys(facts.machines, 0)
        self.family = {name: machine.family for name, machine in facts.machines.items()}
        self.events = [(facts.release(order), 0, name, 1) for name, order in facts.orders.items()]
        """Time, and then an order's step that becomes ready, or a machine that becomes free."""
        heapq.heapify(self.events)
        self.work = {
            name: [facts.work(next(iter(ways.values())), facts.orders[name].quantity) for ways in route]
            for name, route in facts.routes.items()
        }

    def run(self) -> list[Placement]:
        while self.events:
            now, is_machine, name, step = heapq.heappop(self.events)
            if is_machine:
                self.serve(name, now)
            elif step <= len(self.work[name]):
                for machine in self.facts.routes[name][step - 1]:
                    self.queues[machine][name, step] = None
                    heapq.heappush(self.events, (now, 1, machine, 0))
        return self.placements

    def serve(self, machine: str, now: int) -> None:
        facts, pauses = self.facts, self.facts.pauses[machine]
        if self.free[machine] > now or not self.queues[machine]:
            return
        if (opens := clock_time(pauses, working_time(pauses, now), is_start=True)) > now:
            heapq.heappush(self.events, (opens, 1, machine, 0))
            return
        ranked, setups = self.ranked(machine, now)
        chosen, room = [], facts.machines[machine].capacity
        for name, step in ranked if room else ranked[:1]:
            if not room or sum(facts.orders[each].quantity for each, _ in [*chosen, (name, step)]) <= room:
                chosen.append((name, step))
        begins = max(working_time(pauses, now), working_time(pauses, self.free[machine]) + setups[ranked[0]])
        start = clock_time(pauses, begins, is_start=True)
        end = clock_time(pauses, begins + max(self.work[name][step - 1] for name, step in chosen), is_start=False)
        for at, (name, step) in enumerate(chosen):
            self.placements.append(Placement(name, 1, step, facts.orders[name].quantity, machine, start, end, at > 0))
            for twin in facts.routes[name][step - 1]:
                del self.queues[twin][name, step]
            heapq.heappush(self.events, (end, 0, name, step + 1))
        self.free[machine], self.family[machine] = end, facts.orders[chosen[0][0]].family
        heapq.heappush(self.events, (end, 1, machine, 0))

    def ranked(self, machine: str, now: int) -> tuple[list[tuple[str, int]], dict[tuple[str, int], int]]:
        facts, queue = self.facts, self.queues[machine]
        setups = {key: facts.setup(machine, self.family[machine], facts.orders[key[0]], key[1]) or 0 for key in queue}
        mean_work, mean_setup = mean(self.work[name][step - 1] for name, step in queue), mean(setups.values()) or 1

        def log_index(key: tuple[str, int]) -> float:
            order, remaining = facts.orders[key[0]], self.work[key[0]][key[1] - 1 :]
            slack = facts.ticks(order.due) - now - LEAD * sum(remaining) if order.due else facts.horizon
            urgency = math.log(order.weight / remaining[0]) - max(slack, 0) / (K1 * mean_work)
            return urgency - setups[key] / (K2 * mean_setup)

        return sorted(queue, key=log_index, reverse=True), setups


def dispatch(facts: Facts) -> list[Placement]:
    return _Dispatcher(facts).run()


def weighted_tardiness(facts: Facts, placements: list[Placement]) -> float:
    """In hours."""
    ends = {placed.order: placed.end for placed in sorted(placements, key=lambda placed: placed.end)}
    dated = [order for order in facts.orders.values() if order.due]
    return sum(order.weight * max(0, ends[order.id] - facts.ticks(order.due)) for order in dated) * facts.tick / 3600
