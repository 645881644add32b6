"""Random days in random shops: downtime, pins, freezes and odd reports. Each schedule passes the engine's check."""

import os
from random import Random

import pytest

from rebatch.engine.search.selection import choose_solver
from rebatch.engine.solvers import SOLVERS
from tests.state.chance import KINDS, Day
from tests.state.witness import Witness


@pytest.mark.parametrize("solver", ["job-shop", "millas", "chan", "eod"])
def test_any_day(solver):
    searched = 0
    for seed in range(int(os.environ.get("REBATCH_DAYS", "12"))):
        rng = Random(f"{solver} {seed}")
        day, witness = Day(rng), Witness()
        witness.send(0, "shop.defined", day.shop)
        for turn in range(25):
            kind = Day.place if turn < 6 else rng.choice([*KINDS, Day.follow_the_plan])
            name, data = kind(day, rng)
            if witness.send(day.now, name, data) and name == "shop.defined":
                day.shop = data
            if SOLVERS[solver].refusal(choose_solver(witness.state.planning_input(0)).traits):
                break
            schedule = witness.plan(500 if solver == "job-shop" else 60, turn, solver)
            day.operations, searched = schedule.operations, searched + bool(schedule.solver.iterations)
    assert searched > 25
