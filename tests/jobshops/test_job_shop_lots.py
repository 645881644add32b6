"""Lots add up to their order, whatever the floor reports."""

import random

import pytest

from tests.state.plant import Plant, family, minutes

FAMILIES = [family("A", "M", "N", "O", setup=5), family("B", "N", "M", "O", setup=5)]


def lots_of(schedule, order):
    sizes = {(op.lot, op.quantity) for op in schedule.operations if op.order == order}
    assert len(sizes) == len(dict(sizes)), "a lot keeps its size along the route"
    return dict(sizes)


@pytest.mark.parametrize("equal_lots", [False, True])
@pytest.mark.parametrize("solver", ["job-shop", "millas", "chan", "edd"])
def test_through_scrap_changed_quantities_and_recutting(solver, equal_lots):
    rng, machines = random.Random(1), [{"id": name} for name in "MNO"]
    terms = {"objective": "makespan", "max_lots": 4, "min_lot": 5, "stability": 0}
    floor = Plant(machines=machines, families=FAMILIES, solver=solver, equal_lots=equal_lots, **terms)
    ordered = {"1": 61, "2": 47, "3": 80}
    for name, quantity in ordered.items():
        floor.order(0, name, quantity, "AB"[int(name) % 2])
    scrapped, delivered = dict.fromkeys(ordered, 0), dict.fromkeys(ordered, 0)
    begun, before, now, recuts, changes = {}, {}, 0, 0, 0

    while (schedule := floor.plan(450)).operations:
        for name, quantity in ordered.items():
            lots = lots_of(schedule, name)
            assert sum(lots.values()) + scrapped[name] + delivered[name] == quantity
            assert all(lots[lot] == size for (order, lot), size in begun.items() if order == name)
            recuts += any(
                (name, lot) not in begun and before.get((name, lot), size) != size for lot, size in lots.items()
            )
        before = {(op.order, op.lot): op.quantity for op in schedule.operations}

        op = min(schedule.operations, key=lambda op: op.end)
        now, good = max(now, minutes(op.end)), op.quantity - (rng.random() < 0.3)
        floor.start(minutes(op.start), op.order, op.machine, lot=op.lot, step=op.step, quantity=op.quantity)
        floor.finish(now, op.order, lot=op.lot, step=op.step, machine=op.machine, good=good)
        scrapped[op.order] += op.quantity - good
        begun[op.order, op.lot] = good
        if op.step == 3:
            delivered[op.order] += begun.pop((op.order, op.lot))
        name = rng.choice(list(ordered))
        if changes < 4 and (job := floor.job(name)) and job.unstarted_units >= 10:
            ordered[name], changes = ordered[name] + rng.choice([-4, 13]), changes + 1
            floor.send(now, "order.changed", id=name, quantity=ordered[name])

    assert {name: delivered[name] + scrapped[name] for name in ordered} == ordered
    assert recuts and changes and any(scrapped.values())
