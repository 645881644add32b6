"""From an event to its checked and encoded schedule, with a budget of 0: python benchmarks/repair.py [OPERATIONS ...]

With --cpu it counts processor time, which other programs disturb less. With --parts it gives each stage's share.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from itertools import count, cycle
from statistics import median

from line_problems import changeovers
from plants import Data, plant

from rebatch.engine.planning import plan_columns, prepare
from rebatch.engine.state import ShopState
from rebatch.schemas import Event

EVENTS, SPARE_ORDERS, SPARE_OPERATIONS = 40, 10, 60
STAGES = ("state", "planning", "JSON")
SHOPS: dict[str, Callable[[int], Data]] = {
    "Plant with shifts, twin machines, set-ups and ovens": lambda size: plant(1, size + SPARE_OPERATIONS),
    "The same with lots and a freeze": lambda size: plant(1, size + SPARE_OPERATIONS, max_lots=3, freeze=3600),
    "The same with crews, tools, colours and assemblies": lambda size: plant(
        1, size + SPARE_OPERATIONS, crews=True, tools=True, colours=True, assemblies=True
    ),
    "One machine with changeovers": lambda size: changeovers(1, size + SPARE_ORDERS, 20, 0.3).model_dump(
        mode="json", exclude_unset=True
    ),
}


class Replay:
    """A live shop that holds all of a problem's orders but a few."""

    def __init__(self, problem: Data) -> None:
        self._shop, self._now, self._ids = problem["shop"] | {"clock": "event"}, problem["now"], count()
        self._spare, self._state = problem["orders"][-SPARE_ORDERS:], ShopState(self._shop["id"])
        placed = [("order.placed", order) for order in problem["orders"][:-SPARE_ORDERS]]
        for kind, data in [("shop.defined", self._shop), *placed]:
            self._state.apply(Event.model_validate_json(self._encoded(kind, data)), 0)
        prepare(self._state.planning_input(0))
        self._state.adopt(plan_columns(self._state.planning_input(0), iterations=0))

    def events(self) -> Iterator[str]:
        """Arrivals, starts, finishes and breakdowns in turn."""
        for order in cycle(self._spare):
            yield self._encoded("order.placed", order)
            assert self._state.published
            first = self._state.published.operations_at([0])[0]
            where = {"order": first.order, "lot": first.lot, "step": first.step, "machine": first.machine}
            yield self._encoded("operation.started", where | {"quantity": first.quantity})
            yield self._encoded("operation.finished", where)
            yield self._encoded("machine.down", {"machine": first.machine, "until": first.end.isoformat()})

    def answer(self, event: str, clock: Callable[[], float]) -> tuple[float, ...]:
        """The milliseconds of each stage."""
        began = clock()
        self._state.apply(Event.model_validate_json(event), 0)
        planning_input = self._state.planning_input(0)
        applied = clock()
        schedule = plan_columns(planning_input, deadline=0.0)
        planned = clock()
        assert schedule.encoded
        encoded = clock()
        self._state.adopt(schedule)
        return 1000 * (applied - began + clock() - encoded), 1000 * (planned - applied), 1000 * (encoded - planned)

    def _encoded(self, kind: str, data: Data) -> str:
        event = {"id": next(self._ids), "type": kind, "subject": self._shop["id"], "time": self._now, "data": data}
        return json.dumps(event)


def cell(problem: Data, clock: Callable[[], float], parts: bool) -> str:
    replay = Replay(problem)
    runs = [replay.answer(event, clock) for _, event in zip(range(EVENTS), replay.events(), strict=False)]
    totals = list(map(sum, runs))
    stages = ", ".join(f"{name} {median(run[place] for run in runs):.1f}" for place, name in enumerate(STAGES))
    return f"{median(totals):.1f} ms ({max(totals):.0f})" + (f": {stages}" if parts else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[1000, 10_000], metavar="OPERATIONS")
    parser.add_argument("--cpu", action="store_true")
    parser.add_argument("--parts", action="store_true")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    print("| Shop | " + " | ".join(f"{size:,} operations" for size in options.sizes) + " |")
    print("|---|" + "---:|" * len(options.sizes))
    for name, make in SHOPS.items():
        cells = [cell(make(size), clock, options.parts) for size in options.sizes]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
