import gc
import pickle
import random

import pytest

from rebatch.engine.columnar import to_model
from rebatch.schemas import Schedule, fast_construct
from rebatch.schemas.fast_construct import assemble
from rebatch.schemas.schedule import Unscheduled
from tests.planning.shops import drawn, solved


def test_an_assembled_schedule_is_the_one_that_validation_gives():
    schedule = solved(drawn(random.Random(1), 12, objective="tardiness"), iterations=0)
    assert any(order.reason and order.reason.causes for order in schedule.orders)
    validated = Schedule.model_validate(schedule.model_dump(warnings="error"))
    assert repr(schedule) == repr(validated)
    assert schedule.operations[0].model_fields_set == validated.operations[0].model_fields_set
    assert schedule.model_dump_json() == validated.model_dump_json()
    assert pickle.loads(pickle.dumps(schedule)) == validated
    first = schedule.operations[0]
    assert first.model_copy(update={"batch": 99}).batch == 99 != first.batch


def test_rows_that_lack_a_field_are_refused():
    with pytest.raises(TypeError, match="reason"):
        assemble(Unscheduled, [{"order": "A"}])


def test_slots_that_are_not_as_expected_are_left_alone(monkeypatch):
    assert fast_construct._slots_are_known()
    monkeypatch.setattr(fast_construct, "_SLOTS", ("__dict__", "__renamed__", "__pydantic_extra__", "__also__"))
    monkeypatch.setattr(fast_construct, "_slots_are_known", fast_construct._slots_are_known.__wrapped__)
    assert assemble(Unscheduled, [{"order": "A", "reason": "why", "held": False}]) == [
        Unscheduled(order="A", reason="why")
    ]


def test_solving_pauses_the_garbage_collector_only_to_encode_check_and_build_a_few_models(monkeypatch):
    built = []

    def counting(model, rows):
        built.append((len(rows), gc.isenabled()))
        return assemble(model, rows)

    pauses, disable = [], gc.disable
    monkeypatch.setattr(gc, "disable", lambda: (pauses.append(1), disable()))
    monkeypatch.setattr(to_model, "assemble", counting)
    monkeypatch.setattr(to_model, "_CHUNK", 10)
    solved(drawn(random.Random(1), 12), iterations=0)
    assert (built, len(pauses), gc.isenabled()) == ([(10, False), (10, False), (4, False)], 2 + 3, True)
