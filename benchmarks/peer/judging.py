"""The peer's solution as a schedule, put to the check that rebatch's own schedules must pass."""

import math
from collections import defaultdict
from datetime import UTC, datetime
from itertools import groupby

from rebatch.engine.check import check
from rebatch.engine.planning_input import input_of
from rebatch.schemas import Operation, Problem, Schedule
from rebatch.schemas.schedule import Changes, OrderOutcome, Score, SolverRun

from .facts import Facts, Placement


def our_value(problem: Problem, schedule: Schedule, previous: Schedule | None) -> float:
    """Infinite where it misses a hard due date. Raises `Violation` where it breaks a rule."""
    check(input_of(problem, previous), schedule)
    missed = problem.shop.hard_due and any(order.late_seconds for order in schedule.orders)
    return math.inf if missed else schedule.score.value


def check_peer(facts: Facts, placements: list[Placement], value: float) -> None:
    """Raise `Violation` unless these operations keep every rule and are worth this value."""
    # The peer may leave a machine idle for no gain.
    check(input_of(facts.problem), _schedule(facts, placements, value), allow_idle=True)


def _schedule(facts: Facts, placements: list[Placement], value: float) -> Schedule:
    def moment(ticks: int) -> datetime:
        return datetime.fromtimestamp(facts.now + ticks * facts.tick, UTC)

    operations, available = [], defaultdict(int)
    for placed in placements:
        available[placed.order] = max(available[placed.order], placed.end)
    queued = sorted(placements, key=lambda placed: (placed.machine, placed.start, placed.joins))
    for machine, queue in groupby(queued, lambda placed: placed.machine):
        before, batches = facts.machines[machine].family, []
        for placed in queue:
            order, setup = facts.orders[placed.order], None
            if placed.end > placed.start:
                if not placed.joins:
                    setup = facts.setup(machine, before, order, placed.step)
                    batches.append([])
                before = order.family
                batches[-1].append(placed)
            setup_start = moment(_earlier(facts.pauses[machine], placed.start, setup)) if setup else None
            times = {"setup_start": setup_start, "start": moment(placed.start), "end": moment(placed.end)}
            fields = {name: getattr(placed, name) for name in ("order", "lot", "step", "quantity", "machine")}
            operations.append(Operation(**fields, **times, batch=len(batches)))
        for members in batches if facts.shop.availability == "batch" else ():
            for placed in members:
                available[placed.order] = max(available[placed.order], members[-1].end)

    outcomes = []
    for name, order in facts.orders.items():
        late = max(0, available[name] - facts.ticks(order.due)) * facts.tick if order.due else 0
        outcomes.append(OrderOutcome(id=name, completion=moment(available[name]), late_seconds=late))
    return Schedule(
        shop=facts.shop.id,
        revision=1,
        time=moment(0),
        operations=sorted(operations, key=lambda op: (op.start, op.setup_start is None)),
        orders=outcomes,
        score=Score(objective=facts.shop.objective, value=value),
        changes=Changes(newly_late=[outcome.id for outcome in outcomes if outcome.late_seconds]),
        solver=SolverRun(name="cp-sat"),
    )


def _earlier(pauses: list[tuple[int, int]], time: int, work: int) -> int:
    """When so much work must begin, to end at this time."""
    start = time - work
    for begins, length in reversed(pauses):
        if start < begins + length <= time:
            start -= length
    return start
