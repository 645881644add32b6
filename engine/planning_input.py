"""A shop at one moment: all that planning and the check may know.

Nothing here is changed after it is made, so a search can read it on another thread. Times are whole seconds since
1970. Steps and lots count from 1, as in the contract.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..schemas import Order, Problem, Schedule, Shop
from ..schemas.order import linked_step, route_of
from ..schemas.schedule import Trigger
from .columnar import ColumnarSchedule

Key = tuple[str, int, int]
"""An operation: its order, lot and step."""
Span = tuple[int, int]
"""From and until."""


class Running(NamedTuple):
    """Work on a machine. At `since` it still needs `work` seconds of that machine's open time.

    It ends when they have passed or, if that is before now, at the machine's next open instant. Operations that run
    on one machine at once are each timed alone, except that in an oven one that starts before the load's expected
    end belongs to that load, and a load ends with its last member.

    Nothing else bears on its end. Where more does (a crew's hours, a tool that is down, work outside open hours, an
    earlier step that is still running), `since` is the end itself, which may lie ahead, and `work` is 0.
    """

    machine: str
    start: int
    since: int
    work: int
    done: int = 0
    """The units that were last reported done."""
    crew: str | None = None
    """The crew, never a skill, of which it holds `crew_size` people until it ends; an oven's load holds them once.
    The floor is right, so running work may hold more people than there are, or one tool twice."""
    crew_size: float = 1
    tool: str | None = None
    """The tool, never a group, that it holds until it ends."""
    awaited: bool = False
    """A published member of the oven's running load whose own start is not reported yet. It is timed as running work,
    with now as its `start`, and listed as planned."""
    key: Key | None = None
    """Set in `MachineStatus.orphan_runs`, where no job says whose it is."""


class Lot(NamedTuple):
    """A lot that the floor has begun and not completed. Its size is settled, but for scrap."""

    number: int
    quantity: int
    step: int
    """The furthest step that it has reached and not finished."""
    previous_end: int | None = None
    """When the step before that finished. Waiting, `min_wait` and `max_wait` count from here; if None, not at all."""
    running: Running | None = None
    load: int | None = 0
    """Under `keep_batches`: the same for lots that entered the line as one batch, and rising in order of entry. None
    for one that has passed only steps of no length, or that waits for a part behind it."""
    paused: bool = False
    """`step` was begun and is not running. The rest of it is planned like any work."""
    done: int = 0
    """Of a paused step. With some done, the rest takes `unit_seconds * left`, or `seconds * left / quantity` on an
    option that has no `unit_seconds`: rounded up, and at least a second. `left` is `max(0, quantity - done)`."""
    overlapping: tuple[tuple[int, Running], ...] = ()
    """Steps before `step` that are still running, in route order. Each holds its machine and is listed as running,
    and the lot's planned work starts after all of them."""
    done_later: tuple[tuple[int, int], ...] = ()
    """Steps after a paused `step` that are partly done too, each with its count. Their rest is timed likewise."""


class Pinned(NamedTuple):
    """A pin on an operation."""

    lot: int
    step: int
    machine: str | None
    start: int | None


class Hold(NamedTuple):
    """No planned operation of the order at `step` or later starts before `until`. Its set-up may, as with a release."""

    step: int
    until: int
    reason: str | None = None
    is_release: bool = False
    """It is the order's `release`, changed after the order began."""


class Prerequisite(NamedTuple):
    """A link: planned operations at `step` start no sooner than its `min_wait` after all of `order` is complete."""

    order: str
    step: int
    completed: int | None = None
    """If None, that order is among the jobs, and where it cannot be scheduled this one cannot either."""


class Job(NamedTuple):
    """An open order with its progress. It has work left: `unstarted_units` units, or `lots`, or both."""

    order: Order
    release: int | None
    due: int | None
    unstarted_units: int
    """Units in no begun lot. The plan cuts them into lots, whose numbers avoid `taken`."""
    lots: tuple[Lot, ...] = ()
    taken: frozenset[int] = frozenset()
    """The numbers of all begun lots, completed ones too."""
    pins: tuple[Pinned, ...] = ()
    """On operations that are not running."""
    first_step: int = 1
    """Where the uncut units enter the route: later than 1 only for a reopened order."""
    fault: str | None = None
    """Why the order no longer fits the shop. It is then unscheduled, and its running work is among the orphan runs."""
    blocked: str | None = None
    """Why it is unscheduled though it fits: it is held with no end, or waits for an unknown, cancelled or scrapped
    order. Its running work stays in `lots`, goes on, and is listed."""
    held: bool = False
    """Whether `blocked` is a hold."""
    holds: tuple[Hold, ...] = ()
    """Some may be over."""
    after: tuple[Prerequisite, ...] = ()
    """Only those at steps that some lot has yet to begin. They form no circle. Read these, not `order.after`."""
    unmet_pins: tuple[Pinned, ...] = ()
    """On running work that does not satisfy them, or made after the work had finished.
    Each gives `pin_not_held`, and nothing else."""


class AssumedSetup(NamedTuple):
    """A published set-up whose time has come, on an idle machine that reports none.

    If one of `operations` is planned first on the machine, its set-up may begin as early as `start`, which is before
    now, with this crew and tool. Any other work finds the machine as its status describes it.
    """

    operations: tuple[Key, ...]
    """One, or the members of an oven's load."""
    start: int
    crew: str | None = None
    tool: str | None = None


class MachineStatus(NamedTuple):
    """What the floor has reported of one machine."""

    family: str | None = None
    """What it is set up for, or being set up for."""
    setup: Running | None = None
    """A set-up that began, with no operation started since. It holds one of its `crew`, and its `tool`."""
    outages: tuple[Span, ...] = ()
    """In any order, open ends estimated; past ones too, as far back as running work and set-ups need them."""
    orphan_runs: tuple[Running, ...] = ()
    """Running work of orders that are cancelled or no longer fit. It holds the machine and is not listed."""
    batch_rest: tuple[Key, ...] = ()
    """Under `setup_every_batch` or `keep_batches`, and not in an oven: the unstarted members of the published batch
    that the machine has begun, in their order."""
    batch_done: tuple[tuple[str, int], ...] = ()
    """Under batch availability: the order and lot of that batch's finished members, which wait for its end."""
    overtime: tuple[Span, ...] = ()
    """Open whatever its calendar says, but for `outages`. Sorted and apart, and as far back as those."""
    open_ended: tuple[Span, ...] = ()
    """Those of `outages` whose end is an estimate."""
    attributes: Mapping[str, str] = {}
    """Those of the work that `family` comes from, in place of the machine's own. One that is missing is unknown."""
    tool: str | None = None
    """The tool of that work, unless it has been elsewhere since."""
    assumed_setup: AssumedSetup | None = None
    """Never beside `setup` or running work."""
    batch_crew: tuple[str | None, float] = (None, 1)
    """The crew of its latest work, and how many people, with which `batch_rest` can follow."""


class CrewStatus(NamedTuple):
    """When a crew differs from its calendar and its count. Spans are sorted and apart, and open ends estimated."""

    outages: tuple[Span, ...] = ()
    """All of its people are away, so it is closed."""
    absences: tuple[tuple[int, int, int], ...] = ()
    """From, until, and how many are away: some but not all. They are not to be had for planned work."""
    overtime: tuple[Span, ...] = ()
    open_ended: tuple[Span, ...] = ()
    """The times away whose end is an estimate."""


class ToolStatus(NamedTuple):
    outages: tuple[Span, ...] = ()
    """When it is not to be had. Sorted and apart, open ends estimated."""
    open_ended: tuple[Span, ...] = ()
    """The outages whose end is an estimate."""


@dataclass(frozen=True, slots=True)
class PlanningInput:
    shop: Shop
    """Of a live shop, with the `caution` and `hold_loads` that were chosen for it. It seldom becomes a new object."""
    now: int
    jobs: Sequence[Job]
    """A job that has not changed since the last input is the same object."""
    stations: Mapping[str, MachineStatus] = field(default_factory=dict)
    """By machine id. A machine that is missing is idle and set up as the shop describes it."""
    previous: ColumnarSchedule | None = None
    """With today's step numbers. After a takeover or a route edit it lacks reasons and its machines' outlooks."""
    revision: int = 1
    """The number that the next schedule will carry."""
    triggers: Sequence[Trigger] = ()
    crews: Mapping[str, CrewStatus] = field(default_factory=dict)
    tools: Mapping[str, ToolStatus] = field(default_factory=dict)
    live: bool = False
    """It comes from a shop's events, and not from a problem."""


def new_job(shop: Shop, order: Order) -> Job:
    """An order of which nothing has begun, and whose links are all to open orders."""
    release = None if order.release is None else shop.timestamp(order.release)
    due = None if order.due is None else shop.timestamp(order.due)
    if not order.after:
        return Job(order, release, due, order.quantity)
    route = route_of(shop, order) or ()
    after = (Prerequisite(link.order, step) for link in order.after if (step := linked_step(route, link)))
    return Job(order, release, due, order.quantity, after=tuple(dict.fromkeys(after)))


def without_missing(job: Job, missing: Mapping[str, str]) -> Job:
    """The job, blocked if it waits for one of these orders. Each is given with what is wrong with it."""
    name = next((link.order for link in job.after if link.order in missing), None)
    if name is None:
        return job
    after = tuple(link for link in job.after if link.order not in missing)
    return job._replace(after=after, blocked=job.blocked or f"it waits for order {name!r}, which {missing[name]}")


def input_of(problem: Problem, previous: Schedule | ColumnarSchedule | None = None) -> PlanningInput:
    shop = problem.shop
    jobs = [new_job(shop, order) for order in problem.orders]
    if unknown := {link.order for job in jobs for link in job.after} - {order.id for order in problem.orders}:
        missing = dict.fromkeys(unknown, "is not known")
        jobs = [without_missing(job, missing) for job in jobs]
    revision = 1 if previous is None else previous.revision + 1
    columns = previous and ColumnarSchedule.of(previous)
    return PlanningInput(shop, shop.timestamp(problem.now), jobs, previous=columns, revision=revision)
