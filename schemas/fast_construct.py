"""Making the thousands of small models of a schedule, in a third of the time that validating them takes."""

from collections import deque
from collections.abc import Sequence
from itertools import repeat
from typing import Any, TypeVar

from pydantic import BaseModel

from .base import Output

Made = TypeVar("Made", bound=Output)
_SLOTS = ("__dict__", "__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
_SETTERS = [vars(BaseModel)[name].__set__ for name in _SLOTS]


def assemble(model: type[Made], rows: Sequence[dict[str, Any]]) -> list[Made]:
    """Each row becomes a model's own fields, so it must hold all of them, in order and of their final types.

    This is what `model_construct` does, but that is slower than validating.
    """
    names = list(model.model_fields)
    if rows and list(rows[0]) != names:
        raise TypeError(f"{model.__name__} has the fields {names}, not {list(rows[0])}")
    made = list(map(object.__new__, repeat(model, len(rows))))
    # The models are frozen, so they can share one set.
    for setter, values in zip(_SETTERS, (rows, repeat(set(names)), repeat(None), repeat(None)), strict=True):
        deque(map(setter, made, values), maxlen=0)
    return made
