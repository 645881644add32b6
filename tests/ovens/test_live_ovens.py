"""Oven lines in the middle of a day: begun loads, downtime, calendars, set-ups, pins, and a price on moves."""

import random

import pytest

from rebatch.engine.construct.initial import build_initial
from rebatch.engine.encode.rules import DEFAULT_STABILITY
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.planning import plan
from rebatch.engine.solvers.oven_line.search import start_search
from tests.ovens.small_lines import SOLVERS, loads_on
from tests.state.plant import Plant, at, minutes
from tests.workloads import run_workload

OVENS = ("bake", "burn")


def family(name, *lengths, **more):
    return {
        "id": name,
        "route": [{"machine": m, "seconds": 60 * n} for m, n in zip(OVENS, lengths, strict=True)],
        **more,
    }


def line(**shop):
    machines = [{"id": name, "capacity": 10} for name in OVENS]
    return Plant(
        **{"machines": machines, "families": [family("A", 60, 90), family("B", 80, 40)], "keep_batches": True} | shop
    )


def wild_day(seed):
    """A line with any of the rules, some of whose loads have begun when more orders and a breakdown come."""
    rng = random.Random(seed)
    mix, shifts, skips = rng.random() < 0.5, rng.random() < 0.4, rng.random() < 0.15
    machines = [
        {"id": name, "capacity": rng.choice((8, 10)), "mix_families": mix, "calendar": "day" if shifts else None}
        for name in OVENS
    ]
    if rng.random() < 0.15:
        del rng.choice(machines)["capacity"]
    plant = line(
        machines=machines,
        families=[
            family("A", 60, 90, setup=rng.choice((0, 900)), setup_cost=5),
            family("B", 80, 0 if skips else 40, setup=600, setup_from={"A": 1800}),
        ],
        calendars=[{"id": "day", "shifts": [{"start": "00:00", "end": "07:00"}]}],
        objective=(objective := rng.choice(("makespan", "tardiness", "late_orders", "cost"))),
        setup_every_batch=rng.random() < 0.2,
        hard_due=rng.random() < 0.15,
        freeze=rng.choice((0, 0, 3600)),
        stability=rng.choice((0, DEFAULT_STABILITY[objective])),  # given, so that far moves count in full too
        max_lots=rng.choice((1, 1, 1, 2)),
    )

    def place(time, names):
        for name in names:
            release = at(time + rng.choice((0, 0, 100)))
            terms = {"release": release, "weight": rng.randint(1, 3), "tardiness_cost": 2}
            plant.order(time, name, rng.randint(1, 7), rng.choice("AB"), time + rng.randint(100, 600), **terms)

    place(0, "abcdefg")
    operations = plant.plan(20).operations
    for op in operations:
        if op.start == operations[0].start and op.end > op.start:
            plant.start(minutes(op.start), op.order, op.machine, step=op.step, lot=op.lot, quantity=op.quantity)
    now = minutes(operations[0].start) + 10
    place(now, "hij")
    if rng.random() < 0.5:
        plant.down(now, now + rng.choice((0, 120)), now + 200, machine=rng.choice(OVENS))
    if rng.random() < 0.1:
        plant.send(now, "operation.pinned", order="h", start=at(now + 1440))
    return plant.planning_input()


def test_the_search_prices_its_plans_as_the_timetable_does_and_its_bound_holds():
    compared = 0
    for seed in range(120):
        planning_input = wild_day(seed)
        start = build_initial(planning_input, traits_of(planning_input.shop))
        search = start_search(start.instance, start.plan, new_rng(seed))
        search.advance(100, 0.5)
        score, shop = start.instance.score(start.instance.validated(search.best())), planning_input.shop
        assert (search.bound or 0) <= min(score.value, plan(planning_input, iterations=50).score.value) + 1e-9, seed
        if search.exact and hasattr(search, "state") and not shop.hard_due:
            # Frozen work adds the same to every plan, so compare what the search has gained.
            first = start_search(start.instance, start.plan, new_rng(seed)).state["best"]
            moves = start.instance.shop.rules.stability * (score.moved - start.score.moved)
            gain = start.score.value - score.value - moves
            assert first - search.state["best"] == pytest.approx(gain, abs=2e-3 * search.model.step), seed
            compared += gain > 0
    assert compared > 25


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_new_order_joins_only_a_load_that_has_not_started(solver):
    plant = line(solver=solver, objective="makespan")
    plant.order(0, "inside", 2)
    plant.plan(10)
    plant.start(0, "inside", "bake")
    plant.order(5, "waiting", 2)
    plant.plan(10)
    plant.order(6, "new", 2)
    schedule = plant.plan(10)
    assert loads_on(schedule, "bake") == [{"waiting", "new"}]
    assert loads_on(schedule, "burn") == [{"inside"}, {"waiting", "new"}]


@pytest.mark.parametrize(("stability", "first"), [(0, "rush"), (100, "a")])
def test_work_moves_only_for_a_gain_above_the_price_of_moving(stability, first):
    plant = line(stability=stability)
    plant.order(0, "a", 10, due=150, weight=2)
    plant.order(0, "rush", 10, due=240)
    assert loads_on(plant.plan(10), "bake") == [{"a"}, {"rush"}]
    plant.send(0, "order.changed", id="rush", due=at(150), weight=3)
    assert loads_on(plant.plan(20), "bake")[0] == {first}


def test_a_very_late_load_inside_the_line_does_not_end_the_search():
    plant = line()
    plant.order(0, "inside", 10, due=-100_000)
    plant.start(0, "inside", "bake")
    for number in range(12):
        plant.order(0, f"o{number}", 4, due=200)
    start = build_initial(plant.planning_input(), traits_of(plant.planning_input().shop))
    search = start_search(start.instance, start.plan, new_rng(0))
    search.advance(10, 0.0)
    assert search.state["best"] < search.bound < start.score.value
    assert not search.finished


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_burn_in_workload_runs_through_the_daemon(solver):
    run_workload("burn-in", orders=16, solver=solver, breakdown=True)
