"""From an event to a checked schedule with a zero budget, by size of shop: python benchmarks/repair.py"""

from collections.abc import Callable, Iterator
from itertools import count, cycle
from statistics import median
from time import perf_counter
from typing import Any

from job_shop_problems import Data, at, plant
from line_problems import changeovers

from rebatch.engine.planning import plan, prepare
from rebatch.engine.state import ShopState
from rebatch.schemas import Event

SIZES, EVENTS, SPARE_ORDERS = (100, 1000, 10_000), 24, 10
SHOPS: dict[str, Callable[[int], Data]] = {
    "One machine with changeovers": lambda size: changeovers(1, size + SPARE_ORDERS, 20, 0.3).model_dump(
        mode="json", exclude_unset=True
    ),
    "Job shop": lambda size: plant(1, size // 4 + SPARE_ORDERS, 12),
    "Job shop with shifts, twin machines, lots and a freeze": lambda size: plant(
        1, size // 4 + SPARE_ORDERS, 12, shifts=True, twins=True, max_lots=3, freeze=3600
    ),
}


def happenings(state: ShopState, spare: list[Data]) -> Iterator[tuple[str, Data]]:
    """Arrivals, starts, finishes and breakdowns in turn."""
    for order in cycle(spare):
        yield "order.placed", order
        assert state.schedule
        first = state.schedule.operations[0]
        where = {"order": first.order, "lot": first.lot, "step": first.step, "machine": first.machine}
        yield "operation.started", where | {"quantity": first.quantity}
        yield "operation.finished", where
        yield "machine.down", {"machine": first.machine, "until": at(7200)}


def milliseconds(problem: Data, size: int) -> list[float]:
    shop, numbers = problem["shop"] | {"clock": "event"}, count()
    state = ShopState(shop["id"])

    def send(kind: str, data: Any) -> None:
        event = {"id": next(numbers), "type": kind, "subject": shop["id"], "time": problem["now"], "data": data}
        state.apply(Event.model_validate(event), 0)

    send("shop.defined", shop)
    routes, waiting = {family["id"]: family.get("route") for family in shop["families"]}, list(problem["orders"])
    while size > 0 and len(waiting) > SPARE_ORDERS:
        order = waiting.pop()
        size -= len(order.get("route") or routes[order["family"]])
        send("order.placed", order)
    prepare(state.planning_input(0))
    state.adopt(plan(state.planning_input(0), iterations=0))
    taken = []
    for _, (kind, data) in zip(range(EVENTS), happenings(state, waiting), strict=False):
        began = perf_counter()
        send(kind, data)
        state.adopt(plan(state.planning_input(0), deadline=began))
        taken.append(1000 * (perf_counter() - began))
    return taken


def main() -> None:
    print("| Shop | " + " | ".join(f"{size:,} operations" for size in SIZES) + " |")
    print("|---|" + "---:|" * len(SIZES))
    for name, make in SHOPS.items():
        runs = [milliseconds(make(size), size) for size in SIZES]
        print(f"| {name} | " + " | ".join(f"{median(run):.1f} ms ({max(run):.0f})" for run in runs) + " |", flush=True)


if __name__ == "__main__":
    main()
