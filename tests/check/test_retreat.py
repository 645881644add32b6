import pytest

from rebatch.engine.check import Violation
from rebatch.engine.fallback import simplify_input
from rebatch.engine.planning import plan
from tests.state.plant import Plant, minutes


def test_the_previous_plan_goes_first_and_then_the_order_at_fault():
    plant = Plant(freeze=9000)
    plant.order(0, "a", 30)
    plant.order(0, "b", due=5)
    plant.start(0, "a")
    plant.plan()
    fault = Violation("it is wrong", "a")

    afresh = simplify_input(plant.planning_input(), fault)
    schedule = plan(afresh, iterations=0)
    assert [(op.order, op.frozen) for op in schedule.operations] == [("a", False), ("b", False)]
    assert schedule.changes.newly_late == []

    without = simplify_input(afresh, fault)
    schedule = plan(without, iterations=0)
    assert [(op.order, minutes(op.start)) for op in schedule.operations] == [("b", 30)]
    assert [(entry.order, "it is wrong" in entry.reason) for entry in schedule.unscheduled] == [("a", True)]

    with pytest.raises(Violation):
        simplify_input(without, fault)
