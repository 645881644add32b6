"""Between an instance with its plans, and the line with its loads."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import COST, INF_TIME, LATE_ORDERS, MAKESPAN, NEEDS_SETUP, TARDINESS, Array, Plan
from ...core.objective import LEAST_HARD_WEIGHT
from ...core.timetable import CAPACITY_SLACK
from ...jit.simd import new_rows
from .line import JOB, STAGE, TERMS, OvenLine

if TYPE_CHECKING:
    from ...core.instance import Instance

# What the lesser goals may add up to, in steps of the objective.
TIE = 1e-3
# Under `late_orders`, what being late by the length of the whole plan adds to being late.
TARDINESS_GUIDE = 0.3
# Under `hard_due`, what a second of lateness costs, in seconds of the objective.
HARD = 1e4


class OvenModel:
    """The line that an instance amounts to. Lots keep the sizes that they have in the first plan."""

    def __init__(self, instance: "Instance", start: Plan) -> None:
        self.shop, self.start = instance.shop, start
        shop = self.shop
        previous = shop.ops[start.sequence]
        self.entries = start.sequence[np.lexsort((previous["rank"], previous["was_on"] < 0))]
        """By job: its entry in a plan's sequence."""
        self.lots = shop.lots[shop.ops["lot"][self.entries]]
        self.units = start.sizes[shop.ops["lot"][self.entries]]
        self.orders = shop.orders[self.lots["order"]]
        self.count = len(self.entries)
        self.resplittable = bool((shop.orders["end"] - shop.orders["first"] > 1).any())
        self.machines = shop.machines[shop.line if shop.rules.keep_batches else shop.options["machine"][:1]]

        seconds, setup_rows = self._work()
        self.seconds = seconds[:-1, : len(self.machines)].astype(np.int64)
        stages = self._stages(setup_rows)
        self.line = OvenLine(
            self._jobs(), seconds, stages, np.zeros(1, TERMS), shop.windows, shop.setups, setup_rows,
            shop.setup_costs * (shop.rules.objective == COST),
        )  # fmt: skip
        self.terms = self.line.terms[0]
        self._describe()
        self.step = self._price(instance.warm)
        """About what the objective changes by when one job comes one load later."""

    def _work(self) -> tuple[Array, Array]:
        shop, lengths = self.shop, self.lots["end"] - self.lots["first"]
        job = np.repeat(np.arange(self.count), lengths)
        ops = np.arange(len(job)) + np.repeat(self.entries - (lengths.cumsum() - lengths), lengths)
        options, stage_of = shop.options[self.start.choice[ops]], np.zeros(len(shop.machines), np.int64)
        stage_of[shop.line] = np.arange(len(shop.line))
        seconds = new_rows(self.count + 1, len(self.machines))
        setup_rows = np.zeros((self.count, len(self.machines)), np.int32)
        cells = job, stage_of[options["machine"]]
        seconds[cells] = np.maximum(1, np.ceil(options["seconds"] + options["unit_seconds"] * self.units[job] - 1e-9))
        setup_rows[cells] = options["setup"]
        return seconds, setup_rows

    def _stages(self, setup_rows: Array) -> Array:
        shop, machines, stages = self.shop, self.machines, np.zeros(len(self.machines), STAGE)
        for name in ("free", "first", "end"):
            stages[name] = machines[name]
        stages["state"] = 2 * machines["family"] + (machines["opening"] != NEEDS_SETUP)
        stages["oven"] = machines["capacity"] > 0
        takes_time = shop.setups.any(axis=1)[setup_rows].any(axis=0)
        costs = shop.rules.objective == COST
        stages["sets_up"] = (machines["mixes"] == 0) & (takes_time | (costs and shop.setup_costs.any()))
        stages["setup_rate"] = machines["setup_rate"] * costs
        return stages

    def _jobs(self) -> Array:
        jobs, orders = np.zeros(self.count, JOB), self.orders
        jobs["size"], jobs["family"], jobs["due"] = self.units * orders["unit_size"], orders["family"], orders["due"]
        jobs["kind"] = 0 if self.machines["mixes"].all() else orders["family"]
        jobs["release"] = np.maximum(self.lots["ready"], 0)
        previous = self.shop.ops[self.entries]
        jobs["rank"] = np.where(previous["was_on"] >= 0, previous["rank"], -1)
        # An order is as late as its last lot. Sharing its weight among its lots comes near that.
        jobs["weight"] = orders["weight"] / np.bincount(self.lots["order"])[self.lots["order"]]
        return jobs

    def _describe(self) -> None:
        shop, terms, jobs, stages = self.shop, self.terms, self.line.jobs, self.line.stages
        capacities = self.machines["capacity"][stages["oven"] != 0]
        # With no oven there is nothing to gain from a load of several jobs.
        terms["capacity"] = capacities.min() + CAPACITY_SLACK if len(capacities) else -1
        smallest = np.sort(jobs["size"]).cumsum()
        self.width = max(1, int(np.searchsorted(smallest, terms["capacity"] + CAPACITY_SLACK, side="right")))
        """The most jobs that fit in one load."""
        self.skips = not self.seconds.all()
        terms["singles"] = self.width == 1 or np.bincount(jobs["kind"]).max() == 1
        terms["serial"] = not stages["oven"].all()
        terms["steady"] = not (self.skips or stages["sets_up"].any() or (stages["end"] > stages["first"]).any())
        terms["setup_every_batch"] = shop.rules.setup_every_batch
        settled = (shop.lots["first"] == shop.lots["end"]) & (self.start.sizes > 0)
        terms["floor"] = shop.lots["ready"][settled].max(initial=0)
        overlaps, dated = terms["serial"] and not terms["singles"], bool((jobs["due"] < INF_TIME).any())
        makespan = shop.rules.objective == MAKESPAN
        terms["by_span"] = makespan and terms["steady"] and not overlaps and not (dated and shop.rules.hard_due)
        unseen = self.skips or self.resplittable or overlaps or len(shop.pinned) or shop.rules.idle_pays
        self.exact = not (unseen or (terms["by_span"] and dated))

    def _price(self, warm: bool) -> float:
        """Put the objective and its tie-breaks on one scale, and return the size of a step on it."""
        rules, terms, jobs = self.shop.rules, self.terms, self.line.jobs
        run = float(self.seconds.mean(axis=0).max())
        length = self.seconds.sum(axis=0).max() / np.sqrt(self.width) + self.seconds.sum(axis=1).max()
        weight = float(jobs["weight"].mean()) or 1.0
        if rules.objective == MAKESPAN:
            terms["span_price"], step = 1, run
        elif rules.objective == LATE_ORDERS:
            jobs["late_penalty"], terms["tardiness_guide"], step = jobs["weight"], TARDINESS_GUIDE / length, weight
        elif rules.objective == TARDINESS:
            jobs["rate"], step = jobs["weight"] / 3600, weight * run / 3600
        else:
            jobs["rate"] = self.orders["tardiness"] * self.units
            setup = self.line.stages["setup_rate"].max() * self.shop.setups.mean() + self.line.setup_costs.mean()
            step = float(jobs["rate"].mean() * run + setup) or 1.0
        least = min(step, 1.0) if rules.objective == MAKESPAN else step
        if rules.objective != TARDINESS:
            jobs["rate"] += TIE * least * jobs["weight"] / (weight * length * self.count)
        terms["setup_price"] = TIE * TIE * least / length
        if rules.hard_due:
            jobs["rate"] += HARD * step / run * np.maximum(jobs["weight"], LEAST_HARD_WEIGHT) / weight
        terms["move_price"] = rules.stability * len(self.machines) if warm else 0
        return step

    def loads_of(self, plan: Plan) -> tuple[Array, Array] | None:
        """The plan's jobs in order, and whether each joins the one before; None if its lots are cut otherwise."""
        if not np.array_equal(plan.sizes, self.start.sizes):
            return None
        job_of = np.zeros(len(self.shop.ops), np.int64)
        job_of[self.entries] = np.arange(self.count)
        return job_of[plan.sequence], plan.joins[plan.sequence] * (not self.terms["singles"])

    def plan_of(self, sequence: Array, joins: Array) -> Plan:
        entries, flags = self.entries[sequence], np.zeros_like(self.start.joins)
        flags[entries] = joins
        return Plan(entries, self.start.choice, flags, self.start.sizes)
