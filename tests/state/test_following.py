"""In random shops, a floor that follows the plan and reports only starts and finishes changes nothing."""

import os
from random import Random

import pytest

from tests.state.chance_rules import Day
from tests.state.plant import minutes
from tests.state.witness import Witness


def next_report(schedule):
    op = min(schedule.operations, key=lambda op: (op.end, 0) if op.status == "running" else (op.start, 1))
    where = {"order": op.order, "lot": op.lot, "step": op.step, "machine": op.machine}
    if op.status == "running":
        return minutes(op.end), "operation.finished", where
    return minutes(op.start), "operation.started", where | {"quantity": op.quantity}


def play(seed, witness):
    rng = Random(seed)
    day = Day(rng)
    day.shop.pop("assume_setups", None)
    if day.shop.get("keep_batches"):
        # A load that enters a line goes first, also before lots that pass its first machine by. That is a move.
        for family in day.shop["families"]:
            family["route"][0].setdefault("seconds", 60)
    # Under caution, the work that waits on purpose starts sooner by a margin that depends on the open work.
    assert witness.send(0, "shop.defined", day.shop | {"caution": 0})
    for _ in range(rng.randint(3, 8)):
        witness.send(0, *day.place(rng))
    witness.plan(50, seed)
    before = witness.plan(0)
    for _ in range(40):
        if not before.operations:
            break
        assert witness.send(*next_report(before))
        after = witness.plan(0)
        promised = {order.id: order for order in before.orders}
        assert after.changes.moved == 0
        assert [order.id for order in after.orders if order.late_seconds > promised[order.id].late_seconds] == []
        before = after


@pytest.mark.parametrize("seed", range(int(os.environ.get("REBATCH_DAYS", "30"))))
def test_a_floor_that_follows_the_plan_causes_no_move_and_no_lateness(seed):
    play(seed, Witness())
