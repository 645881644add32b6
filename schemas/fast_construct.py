"""Making the thousands of small models of a schedule, in a fifth of the time that validating them takes.

It writes to pydantic's private slots. Where a trial shows that they are not as expected, it validates instead.
"""

from collections import deque
from collections.abc import Sequence
from functools import cache
from itertools import repeat
from typing import Any, TypeVar

from pydantic import BaseModel

from .base import Output

Made = TypeVar("Made", bound=Output)
_SLOTS = ("__dict__", "__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")


def assemble(model: type[Made], rows: Sequence[dict[str, Any]]) -> list[Made]:
    """Each row becomes a model's own fields, so it must hold all of them, in order and of their final types."""
    names = list(model.model_fields)
    if rows and list(rows[0]) != names:
        raise TypeError(f"{model.__name__} has the fields {names}, not {list(rows[0])}")
    return _fill_slots(model, rows) if _slots_are_known() else list(map(model.model_validate, rows))


def _fill_slots(model: type[Made], rows: Sequence[dict[str, Any]]) -> list[Made]:
    """This is what `model_construct` does, but that is slower than validating."""
    made = list(map(object.__new__, repeat(model, len(rows))))
    # The models are frozen, so they can share one set.
    for slot, values in zip(_SLOTS, (rows, repeat(set(model.model_fields)), repeat(None), repeat(None)), strict=True):
        deque(map(vars(BaseModel)[slot].__set__, made, values), maxlen=0)
    return made


@cache
def _slots_are_known() -> bool:
    class Trial(Output):
        value: int

    try:
        made, validated = _fill_slots(Trial, [{"value": 1}])[0], Trial(value=1)
        return set(BaseModel.__slots__) == set(_SLOTS) and made.__getstate__() == validated.__getstate__()
    except (AttributeError, KeyError, TypeError):
        return False
