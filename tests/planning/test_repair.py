"""Where new orders go with no search at all."""

from tests.planning.shops import order, problem, queue, solved, spans, step


def repaired(known, *new, **shop):
    before = solved(problem(*known, **shop))
    schedule = solved(problem(*known, *new, **shop), 0, previous=before)
    assert schedule.changes.moved == 0
    return before, schedule


def test_a_rush_order_goes_first():
    known = [order(f"o{number}", step("M", 30), due=600) for number in range(6)]
    before, schedule = repaired(known, order("rush", step("M", 30), due=30))
    assert queue(schedule) == ["rush", *queue(before)]


def test_a_later_step_joins_a_load_that_has_room():
    known = [
        order(f"o{n}", step("oven", 60), release=60 * n, due=60 * n + 60, unit_size=4 - (n == 3)) for n in range(40)
    ]
    new = order("new", step("M", 20), step("oven", 60), due=300)
    _, schedule = repaired(known, new, machines=["M", {"id": "oven", "capacity": 4}])
    assert (spans(schedule)["new", 2], schedule.score.value) == ((180, 240), 0)


def test_a_step_takes_the_machine_that_has_a_gap():
    known = [order(f"m{n}", step("M", 30), release=30 * n, due=30 * n + 30) for n in range(20)]
    known += [order(f"n{n}", step("N", 30), release=30 * n, due=30 * n + 30) for n in range(40) if n != 2]
    _, schedule = repaired(known, order("new", {"any_of": [step("M", 30), step("N", 30)]}, due=120))
    assert (queue(schedule, "N")[2], schedule.score.value) == ("new", 0)


def test_a_later_step_goes_beside_its_family():
    families = [{"id": name, "setup": 1800} for name in "AB"]
    known = [order(f"a{n}", step("N", 10), due=40 + 10 * n) for n in range(6)]
    known += [order(f"b{n}", step("N", 10), family="B", due=140 + 10 * n) for n in range(30)]
    new = order("new", step("M", 5), step("N", 10), family="B", due=200)
    before, schedule = repaired(known, new, families=families)
    assert (schedule.score.value, schedule.score.setup_seconds) == (0, before.score.setup_seconds + 1800)


def test_each_of_two_orders_is_placed_in_a_large_shop():
    known = [order(f"o{number}", step("M", 1), step("N", 1), due=9000) for number in range(1500)]
    new = [order(name, step("M", 1), step("N", 1), due=10) for name in ("x", "y")]
    _, schedule = repaired(known, *new)
    assert schedule.score.value == 0
