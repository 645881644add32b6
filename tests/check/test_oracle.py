"""The check in numpy and the one in plain Python give the same verdict on schedules that are spoilt at random."""

from datetime import timedelta
from random import Random

import pytest

from rebatch.engine.check import Violation, check
from rebatch.engine.planning import plan
from tests.check import oracle
from tests.rules.random_shops import random_problem
from tests.state.plant import Plant, minutes

UNKNOWN_TO_ORACLE = {"crews", "tools", "crew", "crew_size", "setup_crew", "tool", "changeovers", "attributes", "same"}
UNKNOWN_TO_ORACLE |= {"run_cost", "unlimited", "after", "min_wait", "max_wait"}


def plain(value):
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items() if key not in UNKNOWN_TO_ORACLE}
    return list(map(plain, value)) if isinstance(value, list) else value


def under_way(rng):
    """A random shop some reports into its day, and its next schedule."""
    problem, time = plain(random_problem(rng, orders=6)), 0
    plant = Plant(**problem["shop"], assume_setups=False, caution=0, hold_loads=False)
    for order in problem["orders"]:
        plant.send(0, "order.placed", **order)
    for _ in range(rng.randrange(4)):
        operations = plant.plan().operations
        if first := next((op for op in operations if op.status == "planned"), None):
            time = max(time, minutes(first.start))
            for op in operations:
                where = {"lot": op.lot, "step": op.step}
                if op.status == "running" and op.end <= first.start:
                    plant.finish(time, op.order, **where)
                elif op.status == "planned" and op.start == first.start:
                    plant.start(time, op.order, op.machine, quantity=op.quantity, **where)
    planning_input = plant.planning_input()
    return planning_input, plan(planning_input, iterations=0)


def spoilt(rng, schedule):
    operations = list(schedule.operations)
    one, other = operations.pop(rng.randrange(len(operations))), rng.choice(schedule.operations)
    shift = timedelta(seconds=rng.choice([-600, -1, 1, 600]))
    setup = {"setup_start": one.setup_start and one.setup_start + shift, "setup_end": None}
    change = rng.choice(
        [
            {"start": one.start + shift, "end": one.end + shift, **setup},
            {"end": max(one.start, one.end + shift)},
            setup,
            {"setup_start": None if one.setup_start else one.start - abs(shift), "setup_end": None},
            {"machine": other.machine},
            {"batch": other.batch},
            {"batch": 1000},
            {"frozen": not one.frozen},
            {"quantity": one.quantity + 1},
            {"lot": one.lot + 1},
            None,
        ]
    )
    if change is not None:
        operations.insert(schedule.operations.index(one), one.model_copy(update=change))
    return schedule.model_copy(update={"operations": sorted(operations, key=lambda op: op.start)})


def verdict(judge, planning_input, schedule):
    """A spoilt schedule seldom keeps its score, which must not hide a rule that one of them lets pass."""
    try:
        judge(planning_input, schedule)
    except (Violation, oracle.Violation) as fault:
        return ("score" if "completion or lateness" in str(fault) or "score's" in str(fault) else "rule"), str(fault)
    return "valid", ""


@pytest.mark.parametrize("seed", range(3))
def test_both_give_the_same_verdict(seed):
    rng, seen = Random(seed), set()
    for _ in range(20):
        planning_input, schedule = under_way(rng)
        oracle.check(planning_input, schedule)
        for _ in range(20 if schedule.operations else 0):
            changed = spoilt(rng, schedule)
            (kind, why), (right, its_why) = (verdict(one, planning_input, changed) for one in (check, oracle.check))
            assert kind == right, why or its_why
            seen.add(kind)
    assert seen == {"valid", "score", "rule"}
