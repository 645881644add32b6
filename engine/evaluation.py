"""From a plan to its times and tally, for Python callers. Nothing here trusts a solver."""

import numpy as np

from .arrays import COST, Array, Plan, ShopArrays, Times, new_times
from .idle import hold_back, new_nodes
from .insertion import thread_lot
from .kernel import kernel
from .lots import is_well_cut
from .objective import Tally, count_moved, tally
from .timetable import can_run, forget, retime
from .worktime import setup_starts


class MalformedPlan(ValueError):
    """A solver proposed something that is no plan for this shop."""


_FAULTS = (
    "",
    "its sequence repeats an operation, lists one of an empty lot, or lists one before its lot's earlier ones",
    "its sequence leaves an operation out",
    "it gives an operation an option that is not its own, or that its lot is too large for",
    "it changes the size of a lot that is fixed",
    "its lots do not add up to their order, or break min_lot or equal_lots",
)


class Evaluator:
    """Times plans of one shop. It keeps its scratch space, so each thread needs its own."""

    def __init__(self, shop: ShopArrays) -> None:
        self.shop = shop
        self.times = new_times(shop)
        self.nodes = new_nodes(shop) if shop.rules.idle_pays else None
        was_on = shop.ops["was_on"]
        kept = np.bincount(was_on[was_on >= 0], minlength=len(shop.machines))
        self.warm = bool(kept.any())
        self.queues = np.column_stack([kept.cumsum() - kept, kept])
        self.tails, self.parents = (np.zeros(len(shop.ops) + 1, np.int64) for _ in range(2))
        self.timed_count = 0

    def __call__(self, plan: Plan) -> Tally:
        """The plan's tally. Its times are left in `self.times`, and its impossible joins are cleared."""
        shop, times, count = self.shop, self.times, len(plan.sequence)
        moved = count_moved(shop, plan, count, self.queues, self.tails, self.parents) if self.warm else 0
        self.time_earliest(plan)
        earliest = tally(shop, plan, times, moved)
        if self.nodes is None:
            return earliest
        hold_back(shop, plan, times, self.nodes, self.timed_count)
        retime(shop, plan, count, times, 0)
        held = tally(shop, plan, times, moved)
        if held <= earliest:
            return held
        self.time_earliest(plan)  # closed time spoilt the delays
        return tally(shop, plan, times, moved)

    def time_earliest(self, plan: Plan) -> None:
        """Times with no idle time. The sequence may be only the beginning of one."""
        _forget(self.times)
        self.timed_count = retime(self.shop, plan, len(plan.sequence), self.times, 0)

    def moved_flags(self) -> Array:
        """By operation, whether the last plan moved it; meaningless for those of empty lots."""
        flags = self.shop.ops["was_on"] >= 0
        if self.warm:
            parents, stayed = self.parents.tolist(), []
            for base, length in self.queues.tolist():
                op = int(self.tails[base + length - 1]) if length else -1
                while op >= 0:
                    stayed.append(op)
                    op = parents[op]
            flags[stayed] = False
        return flags


def vetted(shop: ShopArrays, plan: Plan, units: Array) -> Plan:
    """A copy of a solver's plan, in the types that kernels take. `units` is what each order's lots must add up to."""
    plan = Plan(*(np.array(part, np.int64) for part in plan))
    if (plan.sequence.ndim, plan.choice.shape, plan.joins.shape) != (1, shop.ops.shape, shop.ops.shape):
        raise MalformedPlan("The plan needs one sequence, and a choice and a join for each operation")
    if plan.sizes.shape != shop.lots.shape:
        raise MalformedPlan("The plan needs a size for each lot")
    if fault := _find_fault(shop, plan, units, shop.lots["first"].copy()):
        raise MalformedPlan(f"The plan is malformed: {_FAULTS[fault]}")
    return plan


def compile_evaluation(shop: ShopArrays, plan: Plan) -> None:
    """Call the kernels that only some plans of this shop need."""
    evaluator = Evaluator(shop)
    count_moved(shop, plan, 0, evaluator.queues, evaluator.tails, evaluator.parents)
    setup_starts(shop, evaluator.times.ops[:0], evaluator.tails)
    _find_fault(shop, plan, np.zeros(len(shop.orders), np.int64), shop.lots["first"].copy())
    thread_lot(shop, plan, plan.sequence, evaluator.times.ops, 0, 0, 0.0)
    if shop.rules.objective == COST:
        hold_back(shop, plan, evaluator.times, new_nodes(shop), 0)


@kernel
def _forget(times: Times) -> None:
    forget(times)


@kernel
def _find_fault(shop: ShopArrays, plan: Plan, units: Array, cursors: Array) -> int:
    for op in plan.sequence:
        if op < 0 or op >= len(shop.ops):
            return 1
        lot = shop.ops[op].lot
        if op != cursors[lot] or plan.sizes[lot] == 0:
            return 1
        cursors[lot] = shop.lots[lot].end if shop.rules.keep_batches else op + 1
    for index in range(len(shop.orders)):
        for lot in range(shop.orders[index].first, shop.orders[index].end):
            if shop.lots[lot].fixed and plan.sizes[lot] != shop.lots[lot].fixed:
                return 4
            if plan.sizes[lot] == 0:
                continue
            if cursors[lot] != shop.lots[lot].end:
                return 2
            for op in range(shop.lots[lot].first, shop.lots[lot].end):
                option = plan.choice[op]
                if option < shop.ops[op].first or option >= shop.ops[op].end or not can_run(shop, plan, op, option):
                    return 3
        if not is_well_cut(shop, plan.sizes, index, units[index]):
            return 5
    return 0
