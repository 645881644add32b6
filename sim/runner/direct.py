"""The daemon's state and planning with no bus around them, for studies. A test holds it to the daemon's schedules."""

import time
from collections.abc import Sequence
from dataclasses import replace

from ...engine.planning import is_prepared, plan_columns, prepare
from ...engine.state import NotYetKnown, Rejected, ShopState
from ...schemas import Event
from ..closed_loop import Answer, Covered, Refused


class DirectPlanner:
    """Plans for the shop's budget or for `iterations`. With `cold` it forgets its last schedule every time."""

    def __init__(self, shop: str, *, iterations: int | None = None, cold: bool = False, seed: int = 0) -> None:
        self._state = ShopState(shop)
        self.iterations, self._cold, self._seed = iterations, cold, seed
        self._answers: list[Answer] = []

    async def send(self, events: Sequence[Event]) -> None:
        arrived, due = time.perf_counter(), False
        for event in events:
            if event.type == "sync.requested":
                if due:
                    self._revise(arrived)
                self._answers.append(Covered(event.id, self._state.revision))
                due = False
                continue
            try:
                due |= self._state.apply(event, time.time())
            except (Rejected, NotYetKnown) as refusal:
                self._answers.append(Refused(str(refusal)))

    async def receive(self, wait: float) -> list[Answer]:
        answers, self._answers = self._answers, []
        return answers

    def _revise(self, arrived: float) -> None:
        planning_input = self._state.planning_input(time.time())
        if self._cold:
            planning_input = replace(planning_input, previous=None)
        if not is_prepared(planning_input):
            prepare(planning_input)
            arrived = time.perf_counter()
        deadline = arrived + planning_input.shop.budget if self.iterations is None else None
        schedule = plan_columns(planning_input, deadline=deadline, iterations=self.iterations, seed=self._seed)
        self._state.adopt(schedule)
        self._answers.append(schedule.model)
