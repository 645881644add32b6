from random import Random

import pytest

from tests.planning.shops import order, problem, solved, spans, step

OVENS = [{"id": "M", "capacity": 1}, {"id": "N", "capacity": 1}]
DAYS = {"id": "days", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "00:00", "end": "03:00"}]}


def test_a_load_enters_the_line_just_in_time_for_the_slowest_oven():
    orders = [order(name, step("M", 10), step("N", 60), due=due) for name, due in (("a", 70), ("b", 130), ("c", 150))]
    schedule = solved(problem(*orders, machines=OVENS, keep_batches=True, hold_loads=True))
    assert [spans(schedule)[name, 1] for name in "abc"] == [(0, 10), (60, 70), (120, 130)]
    assert [spans(schedule)[name, 2] for name in "abc"] == [(10, 70), (70, 130), (130, 190)]
    assert sum(cause.seconds for cause in schedule.orders[2].reason.causes) == 40 * 60
    assert schedule.orders[2].reason.causes[0].machine == "N"


def test_it_needs_keep_batches():
    with pytest.raises(ValueError, match="hold_loads needs keep_batches"):
        problem(hold_loads=True)


def drawn_line(rng):
    """Ovens and plain machines with set-ups and shifts, and orders of which some pass a machine by."""
    machines = [
        {"id": name, "capacity": rng.choice([2, 3, None]), "calendar": rng.choice(["days", None])} for name in "MNO"
    ]
    for machine in machines:
        machine |= {"mix_families": rng.random() < 0.5} if machine["capacity"] else {}
    orders = [
        order(
            f"o{number}",
            step("M", rng.randint(5, 20)),
            step("N", rng.choice([0, 10, 25, 40])),
            step("O", rng.choice([0, 15, 30, 60])),
            family=rng.choice("AB"),
            release=rng.choice([0, 0, 45]),
            due=rng.randint(60, 400),
        )
        for number in range(8)
    ]
    shop = {"machines": machines, "families": [{"id": "A", "setup": 300}, {"id": "B", "setup": 600}]}
    shop |= {"calendars": [DAYS], "keep_batches": True, "freeze": 3600, "setup_every_batch": rng.random() < 0.4}
    shop |= {"availability": "batch"} if shop["setup_every_batch"] and rng.random() < 0.5 else {}
    return problem(*orders, **shop), problem(*orders, **shop, hold_loads=True)


def test_holding_delays_no_order_and_moves_nothing():
    later = 0
    for seed in range(60):
        plain, holding = drawn_line(Random(seed))
        prompt, held = solved(plain, 5), solved(holding, 5)
        assert [outcome.completion for outcome in held.orders] == [outcome.completion for outcome in prompt.orders]
        assert held.score == prompt.score
        again = solved(holding, 0, previous=held)
        assert (again.changes.moved, spans(again)) == (0, spans(held))
        later += spans(held) != spans(prompt)
    assert later > 30
