"""Reports stay with the step that they meant, whatever becomes of the route."""

from random import Random

import pytest

from rebatch.engine.state import Rejected, ShopState
from tests.state.plant import Plant, at, deliver, event, machines
from tests.state.test_orders import every_arrival, finished, progressed, started

SHOP = {"machines": machines("cut", "weld", "paint", "pack", "laser")}


def routed(*steps):
    """Each step is a machine, with an id before a colon."""
    parts = [step.rpartition(":") for step in steps]
    route = [{"machine": machine, "unit_seconds": 60} | ({"id": id} if id else {}) for id, _, machine in parts]
    return [{"id": "A", "route": route}]


def welding(*steps):
    plant = Plant(families=routed(*steps or ("cut", "weld", "paint")), **SHOP)
    plant.order(0, "a")
    plant.finish(10, "a", machine="cut")
    plant.start(10, "a", "weld", step=2)
    plant.plan()
    return plant


def machines_left(plant):
    return " ".join(machine for machine, *_ in plant.work())


@pytest.mark.parametrize(
    ("route", "left"),
    [
        ("weld paint", "weld paint"),
        ("laser cut weld paint", "weld paint"),
        ("cut laser weld paint", "weld paint"),
        ("cut weld pack paint", "weld pack paint"),
        ("cut weld", "weld"),
        ("cut paint", "paint"),
        ("cut laser paint", "weld paint"),
        ("weld cut paint", "weld paint"),
        ("cut paint weld", "weld paint"),
    ],
)
@pytest.mark.parametrize("by_order", [False, True])
def test_a_running_lot_keeps_its_place(route, left, by_order):
    plant, families = welding(), routed(*route.split())
    if by_order:
        plant.send(15, "order.changed", id="a", route=families[0]["route"])
    else:
        plant.redefine(15, families=families)
    plant.state = ShopState.restore("s", plant.state.snapshot())
    assert machines_left(plant) == left
    assert plant.work()[-1][3] == 20 + 10 * len(left.removeprefix("weld").split())
    plant.finish(20, "a", step=2)
    assert machines_left(plant) == left.removeprefix("weld").strip()


def test_an_edit_that_is_undone_changes_nothing():
    plant = welding()
    before = plant.job("a")
    plant.redefine(12, families=routed("paint"))
    plant.redefine(13)
    assert plant.job("a") == before


def test_ids_tell_steps_on_one_machine_apart():
    plant = welding("10:cut", "20:weld", "30:weld", "40:paint")
    plant.redefine(15, families=routed("0005:weld", "0020:weld", "0030:weld", "0040:paint"))
    assert [(op.step, op.step_id, op.status) for op in plant.plan().operations[:2]] == [
        (2, "0020", "running"),
        (3, "0030", "planned"),
    ]
    plant.finish(30, "a", step_id=30)
    assert machines_left(plant) == "paint"


@pytest.mark.parametrize(
    ("named", "reason"),
    [({"step_id": "25"}, "its ids are 10, 20, 30"), ({"step": 20}, "Step 2 has the id '20', so send step_id")],
)
def test_a_wrong_step_is_refused_with_the_remedy(named, reason):
    plant = welding("10:cut", "20:weld", "30:paint")
    before = plant.state.snapshot()
    with pytest.raises(Rejected, match=reason):
        plant.finish(20, "a", machine="weld", **named)
    assert plant.state.snapshot() == before


@pytest.mark.parametrize("step", [1, 2], ids=["new number", "old number"])
def test_an_edit_and_the_reports_around_it_in_any_order(step):
    edit = event(15, "order.changed", id="a", route=routed("weld", "paint")[0]["route"])
    reports = [finished(10), started(10, 2, "weld"), progressed(12, 2, 2), finished(20, step, machine="weld")]
    prepare = lambda plant: plant.order(0, "a")  # noqa: E731
    job, *_ = every_arrival([edit, *reports], prepare, families=routed("cut", "weld", "paint"), **SHOP)
    assert [(lot.step, lot.running) for lot in job.lots] == [(2, None)]


def test_pins_holds_links_and_the_plan_follow_their_steps():
    plant = Plant(families=routed("cut", "weld", "paint"), **SHOP)
    plant.order(0, "part")
    plant.order(0, "a", after=[{"order": "part", "step": 2}])
    plant.send(0, "operation.pinned", order="a", step=3, start=at(500))
    plant.send(0, "order.held", id="a", step=2, until=at(100))
    stale = plant.plan()
    plant.redefine(1, families=routed("laser", "cut", "weld", "paint"))
    job = plant.job("a")
    assert (job.pins[0].step, job.holds[0].step, job.after[0].step) == (4, 3, 3)
    plant.state.adopt(stale.model_copy(update={"caused_by": []}))  # as if it had been made meanwhile
    assert {(op.step, op.machine) for op in plant.state.published.operations} == {(2, "cut"), (3, "weld"), (4, "paint")}
    assert plant.plan().changes.moved == 0


def test_a_step_added_in_front_does_not_swallow_unstarted_units():
    plant = Plant(families=routed("cut", "weld"), **SHOP)
    plant.order(0, "a", 100)
    plant.start(0, "a", "cut", quantity=60)
    plant.redefine(5, families=routed("laser", "cut", "weld"))
    assert (plant.job("a").unstarted_units, plant.job("a").lots[0].quantity) == (40, 60)


class Lot:
    """What one lot has really done, by the names of its steps. Each has a machine of its own."""

    def __init__(self, rng):
        self.rng, self.by_id, self.time = rng, rng.random() < 0.5, 0
        self.route, self.unused = ["s0", "s1", "s2", "s3"], [f"s{number}" for number in range(4, 30)]
        self.quantity, self.finished, self.done, self.running, self.begun = 50, [], 0, False, False

    @property
    def left(self):
        passed = max((self.route.index(step) + 1 for step in self.finished), default=0)
        return self.route[self.route.index(self.begun) if self.begun else passed :]

    def families(self):
        return routed(*(f"{step}:{step}" if self.by_id else step for step in self.route))

    def act(self):
        self.time += 1
        rng, step, chance = self.rng, self.left[0], self.rng.random()
        if chance < 0.2:
            return self._edit()
        if chance < 0.3 and self.finished:
            step = rng.choice(self.finished)
            self.finished, self.done = self.finished[: self.finished.index(step)], 0
        elif self.running and chance < 0.7:
            self.done = rng.randint(self.done, self.quantity - 1)
            self.running = chance < 0.5
            return self._report("progressed" if self.running else "paused", step, done=self.done)
        elif self.running and len(self.left) > 1:
            self.quantity -= rng.choice([0, 0, 1])
            self.finished, self.done, self.running, self.begun = [*self.finished, step], 0, False, False
            return self._report("finished", step, machine=step, good=self.quantity)
        self.running, self.begun = True, step
        return self._report("started", step, machine=step)

    def _edit(self):
        spare = [step for step in self.route if step not in (self.begun, self.left[-1], *self.finished[-1:])]
        if spare and self.rng.random() < 0.5:
            self.route.remove(gone := self.rng.choice(spare))
            self.finished = [step for step in self.finished if step != gone]
        else:
            self.route.insert(self.rng.randint(0, len(self.route)), self.unused.pop())
        return event(self.time, "order.changed", id="a", route=self.families()[0]["route"])

    def _report(self, kind, step, **data):
        named = {"step_id": step} if self.by_id and self.rng.random() < 0.5 else {"step": self.route.index(step) + 1}
        return event(self.time, f"operation.{kind}", order="a", **named, **data)


@pytest.mark.parametrize("seed", range(40))
def test_no_unit_of_work_is_lost_or_planned_twice(seed):
    lot = Lot(Random(seed))
    plant = Plant(machines=machines(*lot.route, *lot.unused), families=lot.families())
    plant.order(0, "a", lot.quantity)
    for _ in range(8):
        events = [lot.act() for _ in range(3)]
        edits = [one for one in events if one.type == "order.changed"]
        reports = [one for one in events if one not in edits]
        deliver(plant, edits + lot.rng.sample(reports, len(reports)))
        plant.state = ShopState.restore("s", plant.state.snapshot())
        planned = [(op.machine, op.quantity - op.done) for op in plant.plan().operations]
        assert planned == [(step, lot.quantity - lot.done * (step == lot.begun)) for step in lot.left]
