import pickle
import random

import pytest

from rebatch.schemas import Schedule
from rebatch.schemas.fast_construct import assemble
from rebatch.schemas.schedule import Unscheduled
from tests.planning.shops import drawn, solved


def test_an_assembled_schedule_is_the_one_that_validation_gives():
    schedule = solved(drawn(random.Random(1), 12, objective="tardiness"), iterations=0)
    assert any(order.reason and order.reason.causes for order in schedule.orders)
    validated = Schedule.model_validate(schedule.model_dump(warnings="error"))
    assert repr(schedule) == repr(validated)
    assert schedule.model_dump_json() == validated.model_dump_json()
    assert pickle.loads(pickle.dumps(schedule)) == validated
    first = schedule.operations[0]
    assert first.model_copy(update={"batch": 99}).batch == 99 != first.batch


def test_rows_that_lack_a_field_are_refused():
    with pytest.raises(TypeError, match="reason"):
        assemble(Unscheduled, [{"order": "A"}])
