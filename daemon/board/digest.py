"""A revision in brief: what the board keeps of it for the score's chart and the list of changes."""

from collections import Counter
from datetime import datetime
from typing import Annotated, NotRequired

from pydantic import BaseModel, Field

# pydantic needs this TypedDict before Python 3.12.
from typing_extensions import TypedDict

from ...schemas.schedule import Changes, Score, Trigger

_MOST_OPERATIONS = 1000
_LEAST_DELAY = 60
"""Seconds. Times are shown to the minute."""

Key = tuple[str, int, int]
"""Order, lot and step."""
Ends = dict[Key, tuple[datetime, str]]
"""When and on which machine each operation ends."""


class _Operation(TypedDict):
    order: str
    machine: str
    end: datetime
    lot: NotRequired[int]
    step: NotRequired[int]
    moved: NotRequired[bool]


class _Order(TypedDict):
    late_seconds: NotRequired[int]


class _Unscheduled(TypedDict):
    order: str


class Skimmed(BaseModel):
    """The few fields that a digest needs. Every replica reads every revision, and a whole schedule is slow to read."""

    shop: str
    revision: int
    time: datetime
    score: Score
    operations: list[_Operation]
    orders: list[_Order]
    unscheduled: Annotated[list[_Unscheduled], Field(default_factory=list)]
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
    unscheduled: int


class Digest(Summary):
    events: int
    triggers: list[Trigger]
    effects: list[int]
    """For each trigger, how many operations of its order or machine were added, moved or delayed."""
    moved: int
    moved_operations: list[Key]
    """This list and `delayed_operations` stop at 1,000."""
    delayed: int | None
    """Operations that end later than they did. None where the revision before is not known."""
    longest_delay: int
    delayed_operations: list[Key]
    advanced: int
    """Operations that end sooner than they did."""
    newly_late: list[str]
    recovered: list[str]


def ends_of(schedule: Skimmed) -> Ends:
    return {_key(operation): (operation["end"], operation["machine"]) for operation in schedule.operations}


def digest_of(schedule: Skimmed, before: Ends | None) -> Digest:
    """`before` is of the revision just before, if that is known."""
    moved: list[Key] = []
    delays: dict[Key, float] = {}
    touched: Counter[str] = Counter()
    advanced = 0
    for operation in schedule.operations:
        key, end = _key(operation), operation["end"]
        was = before.get(key) if before else None
        delay = (end - was[0]).total_seconds() if was and was[0] != end else 0
        if delay >= _LEAST_DELAY:
            delays[key] = delay
        advanced += delay <= -_LEAST_DELAY
        if is_moved := operation.get("moved"):
            moved.append(key)
        if is_moved or delay >= _LEAST_DELAY or (before is not None and was is None):
            touched.update({key[0], was[1]} if was else {key[0]})
    return Digest(
        shop=schedule.shop,
        revision=schedule.revision,
        time=schedule.time,
        objective=schedule.score.objective,
        value=schedule.score.value,
        bound=schedule.score.bound,
        orders=len(schedule.orders),
        late=sum(order.get("late_seconds", 0) > 0 for order in schedule.orders),
        unscheduled=len(schedule.unscheduled),
        events=len(schedule.caused_by),
        triggers=schedule.triggers,
        effects=[touched[trigger.about or ""] for trigger in schedule.triggers],
        moved=schedule.changes.moved,
        moved_operations=moved[:_MOST_OPERATIONS],
        delayed=None if before is None else len(delays),
        longest_delay=round(max(delays.values(), default=0)),
        delayed_operations=list(delays)[:_MOST_OPERATIONS],
        advanced=advanced,
        newly_late=schedule.changes.newly_late,
        recovered=schedule.changes.recovered,
    )


def _key(operation: _Operation) -> Key:
    return operation["order"], operation.get("lot", 1), operation.get("step", 1)
