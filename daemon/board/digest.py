"""A revision in brief: what the board keeps of it for the score's chart and the list of changes."""

from datetime import datetime
from typing import Annotated, NotRequired

from pydantic import BaseModel, Field

# pydantic needs this TypedDict before Python 3.12.
from typing_extensions import TypedDict

from ...schemas.schedule import Changes, Score, Trigger

_MOST_NAMED = 100


class _Operation(TypedDict):
    order: str
    lot: NotRequired[int]
    step: NotRequired[int]
    moved: NotRequired[bool]


class _Order(TypedDict):
    late_seconds: NotRequired[int]


class Skimmed(BaseModel):
    """The few fields that a digest needs. Every replica reads every revision, and a whole schedule is slow to read."""

    shop: str
    revision: int
    time: datetime
    score: Score
    operations: list[_Operation]
    orders: list[_Order]
    changes: Changes = Changes()
    caused_by: Annotated[list[str], Field(default_factory=list)]
    triggers: Annotated[list[Trigger], Field(default_factory=list)]


class Summary(BaseModel):
    shop: str
    revision: int
    time: datetime
    objective: str
    value: float
    bound: float | None
    orders: int
    late: int


class Digest(Summary):
    events: int
    triggers: list[Trigger]
    moved: int
    moved_operations: list[tuple[str, int, int]]
    """Order, lot and step. This list and the two below stop at 100."""
    newly_late: list[str]
    recovered: list[str]


def digest_of(schedule: Skimmed) -> Digest:
    moved = [operation for operation in schedule.operations if operation.get("moved")][:_MOST_NAMED]
    return Digest(
        shop=schedule.shop,
        revision=schedule.revision,
        time=schedule.time,
        objective=schedule.score.objective,
        value=schedule.score.value,
        bound=schedule.score.bound,
        orders=len(schedule.orders),
        late=sum(order.get("late_seconds", 0) > 0 for order in schedule.orders),
        events=len(schedule.caused_by),
        triggers=schedule.triggers,
        moved=schedule.changes.moved,
        moved_operations=[
            (operation["order"], operation.get("lot", 1), operation.get("step", 1)) for operation in moved
        ],
        newly_late=schedule.changes.newly_late[:_MOST_NAMED],
        recovered=schedule.changes.recovered[:_MOST_NAMED],
    )
