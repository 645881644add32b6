"""What-if: a shop planned with and without some events, so that the difference is theirs and not the search's."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from ..schemas import Event, Operation, Schedule
from ..schemas.events import Scenario
from ..schemas.scenarios import OrderShift, ScenarioResult
from ..schemas.schedule import Changes
from .columnar.schedule import ColumnarSchedule
from .planning import plan_columns, prepare
from .planning_input import PlanningInput
from .state import NotYetKnown, Rejected, ShopState

_SOURCE = "rebatch/scenario"
_LEAST_SECONDS, _MOST_SECONDS, _SECONDS_PER_OPERATION = 1.0, 5.0, 0.0005
"""The budget of a scenario that names none."""
_SHARE_OF_BUDGET = 2 / 3
"""For each of three searches: one that both sides start from, and one of each side's own."""
_OVERRUN = 4
"""A counted search is ended after this many times the seconds that its count took when it was measured."""

Key = tuple[str, int, int]


class Sides(NamedTuple):
    """One moment of a shop, without and with a scenario's events."""

    before: PlanningInput
    after: PlanningInput
    ignored: list[int]
    """The positions, from 1, of the events that changed nothing."""


def branch(state: ShopState, scenario: Scenario, wall: float) -> Sides:
    """Leaves `state` as it is. Raises `Rejected`, naming the event that the shop cannot take."""
    if state.shop is None:
        raise Rejected(f"there is no shop {state.shop_id!r}; define it first")
    trial = state.fork()
    before, ignored = trial.planning_input(wall), []
    for position, change in enumerate(scenario.events, 1):
        event = Event(
            id=f"change-{position}", source=_SOURCE, type=change.type, subject=state.shop_id, data=change.data
        )
        try:
            if not trial.apply(event, wall):
                ignored.append(position)
        except Rejected as fault:
            raise Rejected(f"event {position} ({change.type}): {fault}") from None
        except NotYetKnown as unknown:
            raise Rejected(f"event {position} ({change.type}): there is no {unknown.kind} {unknown.id!r}") from None
    return Sides(before, trial.planning_input(wall), ignored)


def what_if(
    sides: Sides,
    *,
    budget: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    stop: Callable[[], bool] | None = None,
) -> ScenarioResult:
    """Each side is searched for about `budget` seconds or, the same on every run, for `iterations`.

    Both start from one plan, and get the same seed and the same count of iterations.
    """
    for side in (sides.before, sides.after):
        prepare(side)
    if budget is None:
        size = len(sides.before.previous.ops) if sides.before.previous else 0
        budget = min(_LEAST_SECONDS + size * _SECONDS_PER_OPERATION, _MOST_SECONDS)
    seconds = budget * _SHARE_OF_BUDGET

    def timed(side: PlanningInput) -> ColumnarSchedule:
        return plan_columns(side, deadline=perf_counter() + seconds, iterations=iterations, seed=seed, stop=stop)

    # The first gains of a search are the largest, and owe nothing to the change, so both sides start behind them.
    start = timed(sides.before)
    count = start.solver.iterations if iterations is None else iterations
    if iterations is None and start.solver.seconds < seconds / 2:
        # The unchanged shop was proven best early, which says nothing of the search that the changed one needs.
        count = max(count, timed(sides.after).solver.iterations)

    def counted(side: PlanningInput) -> ColumnarSchedule:
        end = perf_counter() + _LEAST_SECONDS + _OVERRUN * seconds

        def is_over() -> bool:
            return (iterations is None and perf_counter() > end) or bool(stop and stop())

        return plan_columns(replace(side, previous=start), iterations=count, seed=seed, stop=is_over)

    before, after = counted(sides.before), counted(sides.after)
    before, after = _without_luck(sides, before, after, luck=abs(start.score.value - before.score.value))
    return _compare(sides, before.model, after.model)


def _without_luck(
    sides: Sides, before: ColumnarSchedule, after: ColumnarSchedule, luck: float
) -> tuple[ColumnarSchedule, ColumnarSchedule]:
    """Two searches part ways at their first difference, and then differ in much that the change does not touch.

    So one side takes the other's plan, repaired, unless its own is better by more than `luck`: what the same search
    gained with no change at all.
    """

    def will_do(repaired: ColumnarSchedule, own: ColumnarSchedule) -> bool:
        def rank(schedule: ColumnarSchedule, allowance: float) -> tuple[int, int, float]:
            return len(schedule.unscheduled), len(schedule.warnings), round(schedule.score.value - allowance, 9)

        return rank(repaired, luck) <= rank(own, 0)

    if will_do(repaired := plan_columns(replace(sides.after, previous=before), iterations=0), after):
        return before, repaired
    if will_do(repaired := plan_columns(replace(sides.before, previous=after), iterations=0), before):
        return repaired, after
    return before, after


def _compare(sides: Sides, before: Schedule, after: Schedule) -> ScenarioResult:
    shifts, moved = _shifts(before, after), _moved(before, after)
    changes = Changes(
        moved=len(moved),
        newly_late=[shift.order for shift in shifts if shift.late_seconds_after and not shift.late_seconds_before],
        recovered=[
            shift.order
            for shift in shifts
            if shift.after and shift.late_seconds_before and not shift.late_seconds_after
        ],
    )
    operations = [
        one if one.moved == (_key(one) in moved) else one.model_copy(update={"moved": not one.moved})
        for one in after.operations
    ]
    return ScenarioResult(
        shop=after.shop,
        revision=sides.before.revision - 1,
        before=before.score,
        after=after.score,
        orders=shifts,
        moved=len(moved),
        schedule=after.model_copy(update={"changes": changes, "operations": operations}),
        ignored=sides.ignored,
    )


def _shifts(before: Schedule, after: Schedule) -> list[OrderShift]:
    """The orders whose completion or lateness differs. Those that come or go are first, then the furthest moved."""
    old, new = ({order.id: order for order in side.orders} for side in (before, after))
    shifts = []
    for name, order in (old | new).items():
        was, will_be = old.get(name), new.get(name)
        shift = OrderShift(
            order=name,
            before=was.completion if was else None,
            after=will_be.completion if will_be else None,
            due=order.due,
            late_seconds_before=was.late_seconds if was else 0,
            late_seconds_after=will_be.late_seconds if will_be else 0,
        )
        if (shift.before, shift.late_seconds_before) != (shift.after, shift.late_seconds_after):
            shifts.append(shift)
    return sorted(shifts, key=_distance, reverse=True)


def _distance(shift: OrderShift) -> float:
    return abs((shift.after - shift.before).total_seconds()) if shift.before and shift.after else float("inf")


def _moved(before: Schedule, after: Schedule) -> set[Key]:
    """As `changes.moved` counts: on another machine, or outside the longest run of its queue that kept its order."""
    places = {_key(one): (one.machine, one.start.timestamp()) for one in before.operations}
    moved: set[Key] = set()
    queues: dict[str, list[tuple[float, float, Key]]] = defaultdict(list)
    for one in after.operations:
        if place := places.get(key := _key(one)):
            moved.add(key)
            if place[0] == one.machine:
                queues[one.machine].append((one.start.timestamp(), place[1], key))
    for queue in map(sorted, queues.values()):
        moved.difference_update(queue[index][2] for index in _longest_rising([was for _, was, _ in queue]))
    return moved


def _longest_rising(values: list[float]) -> list[int]:
    """The indices of a longest subsequence that never falls, from its end."""
    tails: list[int] = []
    parents: list[int] = []
    for index, value in enumerate(values):
        length = bisect_right(tails, value, key=values.__getitem__)
        parents.append(tails[length - 1] if length else -1)
        tails[length : length + 1] = [index]
    run = tails[-1:]
    while run and parents[run[-1]] >= 0:
        run.append(parents[run[-1]])
    return run


def _key(operation: Operation) -> Key:
    return operation.order, operation.lot, operation.step
