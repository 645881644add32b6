"""From an instance to a `Line`, and from a sequence of its jobs back to a plan."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import INF_TIME, NEEDS_SETUP, Array, Plan, ShopArrays
from ...core.working_time import convert_to_working_time
from .line import JOB, Line

if TYPE_CHECKING:
    from ...core.instance import Instance


def work_of(shop: ShopArrays, plan: Plan, ops: Array) -> Array:
    options = shop.options[plan.choice[ops]]
    seconds = options["seconds"] + options["unit_seconds"] * plan.sizes[shop.ops["lot"][ops]]
    return np.maximum(1, np.ceil(seconds - 1e-9)).astype(np.int64)


def working_times(shop: ShopArrays, machine: int, clock: Array) -> Array:
    """Times on the clock as the machine's working time. INF_TIME stays INF_TIME."""
    times, first, end = np.array(clock, np.int64), shop.machines["first"][machine], shop.machines["end"][machine]
    if first < end:
        convert_to_working_time(shop.windows, int(first), int(end), times)
        times[np.asarray(clock) == INF_TIME] = INF_TIME
    return times


def compile_working_times(shop: ShopArrays) -> None:
    """A sample shop has no calendar, so `working_times` would leave its kernel for later."""
    convert_to_working_time(shop.windows, 0, 0, np.zeros(1, np.int64))


class LineModel:
    """The one machine of a shop, with each operation of the starting plan as a job."""

    def __init__(self, instance: "Instance", start: Plan) -> None:
        self.shop = shop = instance.shop
        self.start = start = start.copy()
        ops = start.sequence
        lots = shop.ops["lot"][ops]
        owners = shop.lots["order"][lots]
        orders, units = shop.orders[owners], start.sizes[lots]
        rows = len(shop.setups)
        kinds, family = np.unique(
            shop.ops["family"][ops] * rows + shop.options["setup"][start.choice[ops]], return_inverse=True
        )
        self.shop_families, self._setup_rows = np.divmod(kinds, rows)

        jobs = np.empty(len(ops), JOB)
        jobs["op"], jobs["family"], jobs["work"] = ops, family, work_of(shop, start, ops)
        jobs["clock_due"], jobs["due"] = orders["due"], working_times(shop, 0, orders["due"])
        jobs["release"] = working_times(shop, 0, np.maximum(shop.lots["ready"][lots], shop.ops["pin"][ops]))
        jobs["weight"], jobs["rank"] = orders["weight"], np.where(shop.ops["was_on"] == 0, shop.ops["rank"], -1)[ops]
        jobs["earliness"] = orders["earliness"] * units * (orders["due"] != INF_TIME)
        jobs["tardiness"] = orders["tardiness"] * units
        numbering = np.lexsort((ops, jobs["clock_due"], family))
        self.jobs = jobs = jobs[numbering]
        self.free = int(working_times(shop, 0, shop.machines["free"][:1])[0])
        self._assumed = jobs["family"][shop.ops["assumed_on"][jobs["op"]] == 0]
        firsts = np.searchsorted(jobs["family"], np.arange(len(kinds) + 1))
        self.line = Line(jobs, firsts, np.where(self.needs_setup, self.full_setups, 0).astype(np.int32), self.free)

        self._job_of_op = np.zeros(len(shop.ops), np.int64)
        self._job_of_op[jobs["op"]] = np.arange(len(jobs))
        self.has_releases = bool((jobs["release"] > self.free).any())
        self.has_pauses = bool(shop.machines["first"][0] < shop.machines["end"][0])
        is_unsplit = np.count_nonzero(start.sizes) == len(shop.orders) == len(shop.lots)
        self.is_whole = is_unsplit and not len(shop.pinned) and not len(self._assumed)
        """Whether each order is one lot, with no pin and no set-up under way, so that the line is the whole truth."""

    @cached_property
    def _previous_families(self) -> Array:
        return np.append(self.shop_families, self.shop.machines["family"][0])

    @cached_property
    def full_setups(self) -> Array:
        """As `Line.setups`, were each set-up needed."""
        table = self.shop.setups
        columns = self._previous_families + 1 if table.shape[1] > 1 else np.zeros_like(self._previous_families)
        setups = table[self._setup_rows[None, :], columns[:, None]]
        if len(self._assumed):  # a set-up is under way. Crediting its whole family keeps the bounds true
            done = self.free - working_times(self.shop, 0, self.shop.machines["assumed_setup"][:1])[0]
            setups[-1, self._assumed] = np.maximum(0, setups[-1, self._assumed] - done)
        return setups

    @cached_property
    def needs_setup(self) -> Array:
        """Laid out as `Line.setups`, for a job that joins the batch before it where it can."""
        needed = self._previous_families[:, None] != self.shop_families[None, :]
        if self.shop.rules.setup_every_batch and self.shop.machines["opening"][0] == NEEDS_SETUP:
            needed[-1] = True
        return needed

    @cached_property
    def usual_setups(self) -> Array:
        """By family, the mean set-up before it."""
        needed = self.needs_setup
        return (self.full_setups * needed).sum(axis=0) // np.maximum(1, needed.sum(axis=0))

    @cached_property
    def full_setup_costs(self) -> Array:
        return self.shop.setup_costs[self.shop_families] + self.shop.machines["setup_rate"][0] * self.full_setups

    def once_a_family(self, table: Array) -> Array:
        """The least entry that each family cannot avoid: its first batch follows another or the present state."""
        least = np.where(self.needs_setup, table, np.inf).min(axis=0)
        # Where steps have set-ups of their own, one family of the shop is several here, and any may come first.
        alone = np.bincount(self.shop_families)[self.shop_families] == 1
        return np.where(self.needs_setup[-1] & alone, least, 0.0)

    @cached_property
    def soonest_ends(self) -> Array:
        setups = self.once_a_family(self.full_setups).astype(np.int64)
        return np.maximum(self.free + setups[self.jobs["family"]], self.jobs["release"]) + self.jobs["work"]

    @cached_property
    def weights(self) -> Array:
        """By job, what being late would count for: 0 with no due date."""
        return self.jobs["weight"] * (self.jobs["due"] != INF_TIME)

    @cached_property
    def can_be_early(self) -> Array:
        return (self.weights > 0) & (self.soonest_ends <= self.jobs["due"])

    def is_on_time(self, sequence: Array) -> Array:
        """By place, if each job runs as soon as it can."""
        families, work, releases = (self.jobs[name][sequence] for name in ("family", "work", "release"))
        packed = np.cumsum(work + self.line.setups[np.append(-1, families[:-1]), families])
        idle = np.maximum.accumulate(np.maximum(self.free, releases + work - packed))
        return packed + idle <= self.jobs["due"][sequence]

    def early_in(self, sequence: Array) -> Array:
        """The jobs that count as early in this sequence."""
        return sequence[self.is_on_time(sequence) & (self.weights[sequence] > 0)]

    def in_due_order(self, sequence: Array) -> Array:
        """With each stretch of a batch that is on time and released sorted by due date, which leaves most slack."""
        is_free = self.is_on_time(sequence) & (self.jobs["release"][sequence] <= self.free)
        families = self.jobs["family"][sequence]
        goes_on = is_free[1:] & is_free[:-1] & (families[1:] == families[:-1])
        return sequence[np.lexsort((sequence, np.append(0, np.cumsum(~goes_on))))]

    def sequence_of(self, plan: Plan) -> Array:
        return self._job_of_op[plan.sequence]

    def plan_of(self, sequence: Array, joins: Array | None = None) -> Plan:
        """The plan that runs these jobs in this order. `joins` is by job; without it each job joins where it can."""
        plan = self.start._replace(sequence=self.jobs["op"][sequence], joins=np.zeros_like(self.start.joins))
        if self.shop.rules.setup_every_batch:
            plan.joins[self.jobs["op"]] = 1 if joins is None else joins
        return plan

    def with_the_rest(self, early: Array, former: Array | None = None) -> Array:
        """A sequence of these jobs and then all others, which keep their order in `former` if it is given.

        Otherwise the others go by family, those with most weight for their time first.
        """
        left = np.ones(len(self.jobs), bool)
        left[early] = False
        if former is not None:
            return np.concatenate([early, former[left[former]]])
        rest = np.flatnonzero(left)
        jobs, count = self.jobs[rest], len(self.shop_families)
        family, dated = jobs["family"], jobs["due"] != INF_TIME
        weight = jobs["weight"] * dated
        time = np.bincount(family, jobs["work"], count) + self.full_setups.mean(axis=0)
        urgency = np.bincount(family, weight, count) / np.maximum(time, 1)
        wait = np.maximum(jobs["release"], self.free + self.jobs["work"][early].sum())
        return np.concatenate(
            [early, rest[np.lexsort((-weight / jobs["work"], family, -urgency[family], ~dated, wait))]]
        )
