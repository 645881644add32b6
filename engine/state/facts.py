"""What has been reported, as it is stored. These classes are the snapshot format: add fields, and change none.

Only the latest report of each kind is kept, and conclusions are drawn afresh from those. That is why the order of
arrival does not matter.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...schemas import Order

BEFORE_ALL = -1e18
Key = tuple[str, int, int]
"""An operation: its order, lot and step."""


class Stamp(NamedTuple):
    """`at` is a report's own time, and ranks it. `when` is that time in whole seconds, and never in the future."""

    at: float
    when: int


class Report(NamedTuple):
    """A start, a progress total or a finish. `units` are those that are done, or good."""

    at: float
    when: int
    machine: str | None = None
    quantity: int | None = None
    units: int | None = None


@dataclass(slots=True)
class StepFacts:
    start: Report | None = None
    progress: Report | None = None
    finish: Report | None = None
    final: bool = False
    """It was the route's last step when it finished, so a route that grows later does not call the lot back."""
    pace: tuple[float, float] | None = None
    """Seconds and unit seconds as last known, for running work that outlives its route."""


@dataclass(slots=True)
class LotFacts:
    planned: int | None = None
    """Its size where no report gives one. None: the whole order."""
    load: int = 0
    steps: dict[int, StepFacts] = field(default_factory=dict)


class PinFact(NamedTuple):
    """With neither machine nor start, the pin was taken off."""

    lot: int
    step: int
    at: float
    machine: str | None
    start: int | None


@dataclass(slots=True)
class OrderFacts:
    serial: int
    order: Order
    placed: float
    changed: dict[str, float] = field(default_factory=dict)
    """When each field was last set, where that is after `placed`."""
    quantities: list[tuple[float, int]] = field(default_factory=list)
    """The last few quantities ordered, each from its time on."""
    lots: dict[int, LotFacts] = field(default_factory=dict)
    pins: list[PinFact] = field(default_factory=list)
    cancelled: float | None = None
    reopened: float = BEFORE_ALL
    first_step: int = 1
    closed: Stamp | None = None


class Window(NamedTuple):
    """Downtime. A `breakdown` was not announced ahead, so work on the machine shows that it is over."""

    start: int
    until: int | None
    name: str | None = None
    breakdown: bool = False


class Notice(NamedTuple):
    """A report on whether a machine can work."""

    at: float
    when: int
    kind: Literal["down", "up", "working"]
    name: str | None = None
    start: int | None = None
    until: int | None = None


class Tooling(NamedTuple):
    """A report that shows what a machine is set up for."""

    at: float
    when: int
    family: str


class SetupFact(NamedTuple):
    at: float
    when: int
    family: str
    before: str | None
    work: int
    assumed: bool = False


@dataclass(slots=True)
class MachineFacts:
    id: str
    setup: SetupFact | None = None
    started: Tooling | None = None
    unstarted: tuple[Tooling, Key] | None = None
    """The last finish that came with no start."""
    freed: int | None = None
    """When work last finished here."""
    batch: list[Key] = field(default_factory=list)
    """All members of the batch that it has begun."""
    load: int = 0
    windows: list[Window] = field(default_factory=list)
    """As they stood at `settled`, before `notices`."""
    settled: float = BEFORE_ALL
    notices: list[Notice] = field(default_factory=list)
