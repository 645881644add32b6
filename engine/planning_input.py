"""A shop at one moment: all that planning and the check may know.

Nothing here is changed after it is made, so a search can read it on another thread. Times are whole seconds since
1970. Steps and lots count from 1, as in the contract.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..schemas import Order, Problem, Schedule, Shop
from ..schemas.schedule import Trigger


class Running(NamedTuple):
    """Work on a machine. `work` seconds of open time were still needed at `since`, its start or last progress report.

    It ends when they have passed or, if that is before now, at the machine's next open instant. Operations that run
    on one machine at once are each timed alone, except that in an oven one that starts before the load's expected
    end belongs to that load, and a load ends with its last member.
    """

    machine: str
    start: int
    since: int
    work: int


class Lot(NamedTuple):
    """A lot that the floor has begun and not completed. Its size is settled, but for scrap."""

    number: int
    quantity: int
    step: int
    """Its first unfinished step."""
    previous_end: int | None = None
    """When the step before that finished. Waiting is counted from here."""
    running: Running | None = None
    load: int = 0
    """Under `keep_batches`: the same for lots that entered the line as one batch, and rising in order of entry."""


class Pinned(NamedTuple):
    """A pin on an operation that has not started."""

    lot: int
    step: int
    machine: str | None
    start: int | None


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
    first_step: int = 1
    """Where the uncut units enter the route: later than 1 only for a reopened order."""
    fault: str | None = None
    """Why the order no longer fits the shop. It is then unscheduled, and its running work is in `Station.strays`."""


class MachineStatus(NamedTuple):
    """What the floor has reported of one machine."""

    family: str | None = None
    """What it is set up for, or being set up for."""
    setup: Running | None = None
    """A set-up that began, with no operation started since."""
    outages: tuple[tuple[int, int], ...] = ()
    """From and until, in any order, open ends estimated; past ones too, as far back as running work needs them."""
    orphan_runs: tuple[Running, ...] = ()
    """Running work of orders that are cancelled or no longer fit. It holds the machine and is not listed."""
    batch_rest: tuple[tuple[str, int, int], ...] = ()
    """Under `setup_every_batch` or `keep_batches`, and not in an oven: the order, lot and step of the unstarted
    members of the published batch that the machine has begun, in their order."""
    batch_done: tuple[tuple[str, int], ...] = ()
    """Under batch availability: the order and lot of that batch's finished members, which wait for its end."""


@dataclass(frozen=True, slots=True)
class PlanningInput:
    shop: Shop
    now: int
    jobs: Sequence[Job]
    stations: Mapping[str, MachineStatus] = field(default_factory=dict)
    """By machine id. A machine that is missing is idle and set up as the shop describes it."""
    previous: Schedule | None = None
    revision: int = 1
    """The number that the next schedule will carry."""
    triggers: Sequence[Trigger] = ()


def new_job(shop: Shop, order: Order) -> Job:
    """An order of which nothing has begun."""
    release = None if order.release is None else shop.timestamp(order.release)
    due = None if order.due is None else shop.timestamp(order.due)
    return Job(order, release, due, order.quantity)


def input_of(problem: Problem, previous: Schedule | None = None) -> PlanningInput:
    shop = problem.shop
    jobs = [new_job(shop, order) for order in problem.orders]
    revision = 1 if previous is None else previous.revision + 1
    return PlanningInput(shop, shop.timestamp(problem.now), jobs, previous=previous, revision=revision)
