import pytest

from tests.state.plant import Plant, at, family

EITHER = [{"any_of": [{"machine": "M", "unit_seconds": 60}, {"machine": "N", "unit_seconds": 240}]}]
FAMILIES = [family("A", "M"), family("L", "M", "N"), family("N", "N")]


def released_late(cause):
    plant = Plant(families=FAMILIES)
    plant.order(0, "late", due=30, release=at(50 if cause else 0))
    return plant


def too_long(cause):
    plant = Plant()
    plant.order(0, "late", 50 if cause else 20, due=30)  # with a set-up of ten minutes
    return plant


def closed(cause):
    shifts = [{"start": "00:00", "end": "00:05"}, {"start": "00:55" if cause else "00:05", "end": "09:00"}]
    machines = [{"id": "M", "calendar": "c"}, {"id": "N"}]
    plant = Plant(families=FAMILIES, machines=machines, calendars=[{"id": "c", "shifts": shifts}])
    plant.order(0, "late", due=30)
    return plant


def oven_waits_for_maintenance(cause):
    plant = Plant(families=FAMILIES, machines=[{"id": "M", "capacity": 50}, {"id": "N"}])
    plant.order(0, "late", 30, due=30)
    if cause:
        plant.down(0, 25, 30)
    return plant


def own_pin(cause):
    plant = Plant(families=FAMILIES)
    plant.order(0, "late", due=30)
    if cause:
        plant.send(0, "operation.pinned", order="late", start=at(50))
    return plant


def pin_to_a_slow_machine(cause):
    plant = Plant(families=FAMILIES)
    plant.order(0, "late", 15, due=30, route=EITHER)
    if cause:
        plant.send(0, "operation.pinned", order="late", machine="N")
    return plant


def pin_of_another(cause):
    plant = Plant(families=FAMILIES)
    plant.order(0, "late", 20, due=30)
    plant.order(0, "other", 30)
    if cause:
        plant.send(0, "operation.pinned", order="other", start=at(10))
    return plant


def freeze(cause):
    plant = Plant(families=FAMILIES, freeze=600 if cause else 0)
    plant.order(0, "other", 50)
    plant.plan()
    plant.order(0, "late", due=30)
    return plant


def queue(cause):
    plant = Plant(families=FAMILIES)
    plant.order(0, "late", 10, "L", due=30)
    for name in ("first", "second") if cause else ():
        plant.order(0, name, 25, "N", due=25, weight=99 if name == "first" else 50)
    return plant


def cancelled_work(cause):
    plant = Plant(families=FAMILIES)
    plant.order(0, "late", due=30)
    plant.order(0, "other", 50)
    plant.start(0, "other")
    plant.send(0, "order.cancelled", id="other")
    if not cause:
        plant.finish(0, "other")
    return plant


def batch(cause):
    plant = Plant(families=[family("A", "M", setup=10)], setup_every_batch=True, availability="batch", caution=0)
    plant.order(0, "late", due=100)
    plant.order(0, "other", 40, due=100)
    first = plant.plan(200).operations[0].order
    plant.start(10, first)
    plant.send(10, "order.changed", id="late", due=at(30))
    if not cause:
        plant.send(10, "order.cancelled", id="other")
    return plant


def slower_machine(cause):
    plant = Plant(families=FAMILIES)
    plant.order(0, "late", 15, due=30, route=EITHER)
    if cause:
        plant.order(0, "other", 500, due=500, weight=99)
    return plant


def running_work_on_a_later_step(cause):
    plant = Plant(families=FAMILIES, objective="cost", max_lots=1)
    plant.order(0, "late", 10, "L", due=30, waiting_cost=50)
    plant.order(0, "other", 50 if cause else 1, "N")
    plant.start(0, "other", "N")
    return plant


def held_back_for_a_repair(cause):
    plant = Plant(families=FAMILIES, objective="cost")
    plant.order(0, "late", 10, "L", due=30, waiting_cost=50)
    if cause:
        plant.down(0, until=50, machine="N")
    return plant


def held_back_for_a_pin(cause):
    plant = Plant(families=FAMILIES, objective="cost")
    plant.order(0, "late", 10, "L", due=30, waiting_cost=50)
    if cause:
        plant.send(0, "operation.pinned", order="late", step=2, start=at(50))
    return plant


@pytest.mark.parametrize(
    ("make", "code", "minutes", "machine", "orders"),
    [
        (released_late, "released_late", 30, None, ()),
        (too_long, "too_long", 30, None, ()),
        (closed, "closed", 30, "M", ()),
        (oven_waits_for_maintenance, "breakdown", 30, "M", ()),
        (own_pin, "pin", 30, "M", ("late",)),
        (pin_to_a_slow_machine, "pin", 30, "N", ("late",)),
        (pin_of_another, "pin", 30, "M", ("other",)),
        (freeze, "freeze", 30, "M", ("other",)),
        (queue, "queue", 30, "N", ("first", "second")),
        (cancelled_work, "queue", 30, "M", ()),
        (batch, "batch", 30, "M", ("other",)),
        (slower_machine, "slower_machine", 30, "N", ()),
        (running_work_on_a_later_step, "queue", 30, "N", ("other",)),
        (held_back_for_a_repair, "breakdown", 30, "N", ()),
        (held_back_for_a_pin, "pin", 30, "N", ("late",)),
    ],
)
def test_without_its_cause_the_order_finishes_sooner(make, code, minutes, machine, orders):
    late, cured = (next(o for o in make(cause).plan(300).orders if o.id == "late") for cause in (True, False))
    assert (late.reason.code, late.late_seconds) == (code, minutes * 60)
    assert [(c.code, c.seconds, c.machine, c.orders) for c in late.reason.causes] == [
        (code, minutes * 60, machine, orders)
    ]
    assert cured.completion < late.completion
    assert cured.reason is None


def test_another_order_is_held_back_because_being_early_costs():
    def outcome(earliness):
        plant = Plant(families=FAMILIES, objective="cost", caution=0)
        plant.order(0, "other", 5, due=30, earliness_cost=earliness, tardiness_cost=99)
        plant.order(0, "late", 30, due=30, tardiness_cost=1)
        return next(o for o in plant.plan(300).orders if o.id == "late")

    causes = [(c.code, c.seconds, c.orders) for c in outcome(99).reason.causes]
    assert causes == [("held_back", 1500, ("other",)), ("queue", 300, ("other",))]
    assert outcome(0).late_seconds == 300


def test_the_chain_leads_through_other_orders_to_a_breakdown():
    def outcome(down):
        plant = Plant(families=FAMILIES)
        plant.order(0, "heavy", 10, "L", due=20, weight=99)
        plant.order(0, "late", 30, "N", due=50, release=at(20))
        plant.start(0, "heavy")
        if down:
            plant.down(1, until=31)
        return next(o for o in plant.plan(300).orders if o.id == "late")

    assert (outcome(True).reason.code, outcome(True).reason.causes[0].machine) == ("breakdown", "M")
    assert outcome(False).completion < outcome(True).completion


def test_an_overdue_order_says_so_first_and_the_seconds_add_up():
    plant = Plant(families=FAMILIES)
    plant.order(0, "other", 90)
    plant.start(0, "other")
    plant.order(0, "late", due=-5)
    reason = plant.plan().orders[1].reason
    assert [(c.code, c.seconds) for c in reason.causes] == [("overdue", 300), ("queue", 5400), ("too_long", 600)]
    assert (
        reason.message == "Late by 1 h 45 min: it was already due 5 min ago; it waits 1 h 30 min for M, behind other."
    )
    plant.send(0, "order.changed", id="late", due=at(0))
    assert [c.code for c in plant.plan().orders[1].reason.causes] == ["queue", "too_long"]


def test_a_breakdown_in_closed_time_is_no_cause():
    plant = closed(True)
    plant.down(0, 10, 50)
    assert [cause.code for cause in plant.plan().orders[0].reason.causes] == ["closed"]
