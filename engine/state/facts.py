"""What has been reported, as it is stored. These classes are the snapshot format: add fields, and change none.

Reports are kept with their own times, and conclusions are drawn afresh from them. That is why the order of arrival
does not matter.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...schemas import Calendar, Order
from ...schemas.routes import Route
from ..planning_input import Key

BEFORE_ALL = -1e18
Position = int | float
"""A place in the order's present route, from 1. A step that was removed from between 1 and 2 stands at 1.5."""
Pace = tuple[float, float]
"""Seconds, and seconds for each unit."""
Resource = tuple[Literal["machine", "crew", "tool"], str]


class Stamp(NamedTuple):
    """`at` is a report's own time, and ranks it. `when` is that time in whole seconds, and never in the future."""

    at: float
    when: int


class StepReport(NamedTuple):
    """A report on one step of a lot. `units` are those that are done or, of a finish, good."""

    at: float
    when: int
    kind: Literal["start", "pause", "total", "finish"]
    step: Position
    machine: str | None = None
    quantity: int | None = None
    units: int | None = None
    named: int = 0
    """The number by which the floor knew the step."""
    final: bool = False
    """A finish of the route's last step, so a route that grows later does not call the lot back."""
    pace: Pace | None = None
    """As it was before the route last changed, for running work that outlives its step."""
    crew: str | None = None
    tool: str | None = None
    by_id: bool = False
    past: bool = False


@dataclass(slots=True)
class LotFacts:
    planned: int | None = None
    """Its size where no report gives one. None: the whole order."""
    load: int = 0
    entry: Position | None = None
    """The step at which it entered the route, once the route has changed."""
    reports: list[StepReport] = field(default_factory=list)
    """In order of time."""


class PinFact(NamedTuple):
    """With neither machine nor start, the pin was taken off."""

    lot: int
    step: int
    at: float
    machine: str | None
    start: int | None


class HoldFact(NamedTuple):
    at: float
    step: int
    until: int | None
    reason: str | None


class StepMark(NamedTuple):
    """What a step is recognised by when its route changes. `key` is its id as ids are compared."""

    position: Position
    key: str | None
    machines: tuple[str, ...]
    pace: Pace


class RouteEdit(NamedTuple):
    at: float
    positions: tuple[Position, ...]
    """Where each step of the old route went."""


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
    releases: list[tuple[float, int | None]] = field(default_factory=list)
    """Like `quantities`, and empty until the release is changed."""
    holds: list[HoldFact] = field(default_factory=list)
    holds_ended: float = BEFORE_ALL
    edits: list[RouteEdit] = field(default_factory=list)
    """The last few that renumbered its steps."""
    removed_steps: list[StepMark] = field(default_factory=list)
    """In case a report names one, or a later edit brings it back."""
    route: Route | None = None
    """Its route in the old sequence, where an edit would have swapped steps around a begun lot."""
    parts_done: dict[str, int] = field(default_factory=dict)
    """When linked orders were completed that the shop may since have forgotten."""
    from_sheet: bool = False
    resumed: float = BEFORE_ALL
    """When a cancellation was last taken back."""


class Window(NamedTuple):
    """Downtime or overtime. A `breakdown` was not announced ahead, so reported work shows that it is over."""

    start: int
    until: int | None
    name: str | None = None
    breakdown: bool = False
    people: int | None = None
    """Of a crew, how many are away. None: all."""


class WindowReport(NamedTuple):
    """`down` adds a window and `up` ends one. `working` ends breakdowns, and `clear` all windows."""

    at: float
    when: int
    kind: Literal["down", "up", "working", "clear"]
    name: str | None = None
    start: int | None = None
    until: int | None = None
    people: int | None = None


@dataclass(slots=True)
class WindowFacts:
    """The downtime or the overtime of one resource."""

    resource: Resource
    windows: list[Window] = field(default_factory=list)
    """As they stood at `settled`, before `reports`."""
    settled: float = BEFORE_ALL
    reports: list[WindowReport] = field(default_factory=list)


class SetupState(NamedTuple):
    """A report that shows what a machine is set up for."""

    at: float
    when: int
    family: str
    attributes: dict[str, str] | None = None
    tool: str | None = None
    crew: str | None = None
    crew_size: float = 1


class SetupFact(NamedTuple):
    at: float
    when: int
    family: str
    before: str | None
    work: int
    assumed: bool = False
    attributes: dict[str, str] | None = None
    tool: str | None = None
    crew: str | None = None


class LoadMember(NamedTuple):
    key: Key
    quantity: int
    tool: str | None


@dataclass(slots=True)
class MachineFacts:
    id: str
    setup: SetupFact | None = None
    started: SetupState | None = None
    unstarted: tuple[SetupState, Key] | None = None
    """The last finish that came with no start."""
    freed: int | None = None
    """When work last finished or paused here."""
    batch: list[Key] = field(default_factory=list)
    """All members of the batch that it has begun."""
    load: int = 0
    members: list[LoadMember] = field(default_factory=list)
    """Of an oven, the published load that it began last."""
    awaited_until: int = 0
    """How long those of them that are not reported yet stay in it."""
    tool_taken: float = BEFORE_ALL
    """When the tool that it last had was reported on another machine."""


@dataclass(slots=True)
class PastCalendars:
    """The hours that some machines and crews had until a new definition changed them."""

    until: int
    timezone: str
    calendars: list[Calendar]
    followed: list[tuple[Resource, str | None]]
