"""The published schedule."""

from datetime import datetime
from typing import Literal

from .base import Output
from .shop import Objective


class Operation(Output):
    """One step of one lot. `setup_start` is set only on a batch's first operation."""

    order: str
    lot: int = 1
    step: int = 1
    quantity: int
    machine: str
    batch: int
    setup_start: datetime | None = None
    start: datetime
    end: datetime
    status: Literal["running", "planned"] = "planned"
    family: str | None = None
    load: float | None = None
    """In an oven, the room that it takes."""
    frozen: bool = False
    pinned: bool = False
    moved: bool = False
    """Whether it is one of those that `changes.moved` counts."""
    step_id: str | None = None
    done: int = 0
    """Units that the floor has reported. They count in `quantity`."""
    setup_end: datetime | None = None
    """Set with `setup_start`. It is `start`, unless a set-up with a crew ends sooner."""
    setup_crew: str | None = None
    crew: str | None = None
    crew_size: float = 1
    tool: str | None = None
    paused: bool = False
    """It was begun and stopped, and this is the rest."""
    held: bool = False
    """A hold on its order applies to it. The order's `holds` say until when."""
    any_of: tuple[str, ...] = ()
    """The machines and groups that its step names, unless it names this machine alone."""
    turn: int | None = None
    """Where crews, tools or `max_wait` tie the machines together: its place in the order in which work is served."""


class Cause(Output):
    """A share of an order's lateness."""

    code: str
    seconds: int
    message: str
    machine: str | None = None
    orders: tuple[str, ...] = ()
    crew: str | None = None
    tool: str | None = None


class Reason(Output):
    """Why an order is late: the main cause's code, a sentence, and every cause with its seconds."""

    code: str
    message: str
    causes: tuple[Cause, ...] = ()


class OrderHold(Output):
    """Unstarted work from `step` on begins no sooner than `until`."""

    until: datetime
    step: int = 1
    reason: str | None = None


class Part(Output):
    """An order that must be complete before `step` starts."""

    order: str
    step: int = 1


class OrderOutcome(Output):
    id: str
    completion: datetime
    late_seconds: int = 0
    reason: Reason | None = None
    due: datetime | None = None
    weight: float = 1
    release: datetime | None = None
    """Only while it lies ahead."""
    after: tuple[Part, ...] = ()
    """Only parts that are still open."""
    holds: tuple[OrderHold, ...] = ()


class Unscheduled(Output):
    order: str
    reason: str
    held: bool = False
    """It is on a hold with no end."""


class Score(Output):
    """`value` is in the objective's unit, and `bound` is a true lower bound on it."""

    objective: Objective
    value: float
    bound: float | None = None
    tardiness_hours: float = 0
    setup_seconds: int = 0


class Changes(Output):
    moved: int = 0
    newly_late: list[str] = []
    recovered: list[str] = []


class SolverRun(Output):
    """The search behind a schedule."""

    name: str
    seconds: float = 0
    warm: bool = False
    seed: int = 0
    iterations: int = 0


class Caveat(Output):
    """Something asked for and not done: `pin_not_held`, `hard_due_missed`, `max_wait_missed` or `solver_replaced`."""

    code: str
    message: str
    order: str | None = None
    lot: int | None = None
    step: int | None = None


class Span(Output):
    start: datetime
    end: datetime


class Downtime(Span):
    end_known: bool = True
    """If not, `end` is the estimate that the plan uses."""
    count: int | None = None
    """Of a crew: how many are away. Null for all."""


class SetupUnderWay(Span):
    crew: str | None = None
    tool: str | None = None


class UnlistedWork(Span):
    """Running work of an order that is cancelled or unscheduled. It still holds its machine."""

    order: str | None = None


class MachineOutlook(Output):
    """A machine's present set-up, and when it cannot work while the schedule lasts (for 90 days at most).

    The last closed span is given whole, so that its end is when the machine opens.
    """

    id: str
    capacity: float | None = None
    family: str | None = None
    setup: SetupUnderWay | None = None
    """A set-up for `family` that is under way."""
    closed: list[Span] = []
    down: list[Downtime] = []
    group: str | None = None
    unlimited: bool = False
    overtime: list[Span] = []
    """These are already left out of `closed`."""
    unlisted: list[UnlistedWork] = []


class CrewOutlook(Output):
    """When a crew cannot work, as for a machine."""

    id: str
    count: int = 1
    closed: list[Span] = []
    down: list[Downtime] = []
    overtime: list[Span] = []


class ToolOutlook(Output):
    id: str
    group: str | None = None
    down: list[Downtime] = []


class Trigger(Output):
    """An event behind a revision, with the order or machine that it was about."""

    id: str
    type: str
    about: str | None = None
    start: datetime | None = None
    """With `until`, the time that it concerns, as of downtime or overtime."""
    until: datetime | None = None


class Schedule(Output):
    """Running and planned work, in order of start."""

    shop: str
    revision: int
    time: datetime
    caused_by: list[str] = []
    operations: list[Operation]
    orders: list[OrderOutcome]
    unscheduled: list[Unscheduled] = []
    score: Score
    changes: Changes = Changes()
    solver: SolverRun
    warnings: list[Caveat] = []
    timezone: str = "UTC"
    clock: Literal["wall", "event"] = "wall"
    machines: list[MachineOutlook] = []
    triggers: list[Trigger] = []
    """Some of `caused_by`, described: the last 20 routine reports, and the last 100 of the others."""
    refresh: float | None = None
    """The shop's setting."""
    crews: list[CrewOutlook] = []
    tools: list[ToolOutlook] = []
