"""`hold_loads`: a load enters its line as late as delays no order.

A load's members are settled for the whole line when it starts. One that starts early only queues before the slowest
machine, and shuts out the orders that arrive meanwhile.
"""

from itertools import groupby

from ..core.arrays import CONTINUES_WITHOUT_GAP, INF_TIME, NO_TIME, Array, Plan, ShopArrays
from ..core.evaluator import Evaluator
from ..core.working_time import clock_end, clock_start, last_nonpreemptive_start, to_working_time
from ..encode.builder import EncodedShop


def hold_loads(model: EncodedShop, plan: Plan, evaluator: Evaluator) -> None:
    """The evaluator has just timed this whole plan. Its completions and its score stay as they are."""
    shop, times = evaluator.shop, evaluator.times
    if shop.rules.idle_pays:  # there the costs say how long to wait
        return
    has_waits = len(shop.links) or shop.ops["min_wait"].any() or not shop.options["queued"].all()
    if has_waits or shop.rules.whole_passes:  # only queues and routes are followed backwards here
        return
    timed, lot_of = times.ops, shop.ops["lot"].tolist()
    firsts, ends, heads = shop.lots["first"].tolist(), shop.lots["end"].tolist(), timed["head"].tolist()
    is_pinned, finishes = (shop.ops["pin"] != NO_TIME).tolist(), timed["end"].tolist()
    latest: dict[int, int] = {}
    needed_from = [INF_TIME] * len(shop.machines)
    for head, batch in groupby(reversed(times.retimed_ops[: evaluator.timed_count].tolist()), heads.__getitem__):
        members, on = list(batch), timed["machine"][head]
        limits = [finishes[op] if op + 1 == ends[lot_of[op]] or is_pinned[op] else latest[op + 1] for op in members]
        span = int(timed["start"][head]), finishes[members[0]]
        start, needed_from[on] = _latest_start(shop, on, span, timed["setup"][head], min(needed_from[on], *limits))
        latest |= dict.fromkeys(members, start)
        if all(op == firsts[lot_of[op]] and model.splits.lots[lot_of[op]].load is None for op in members):
            timed["not_before"][head], timed["stale"][head] = start, 1
    evaluator.retime(plan)


def _latest_start(shop: ShopArrays, on: int, span: tuple[int, int], setup: int, limit: int) -> tuple[int, int]:
    """For a batch that now fills `span` and must end by `limit`: its start, and by when its machine must be free."""
    machine: Array = shop.machines[on]
    hours, (start, end) = (shop.windows, machine["first"], machine["end"]), span
    # A batch that has begun would pay another set-up after a gap.
    if limit > end and not (machine["opening"] == CONTINUES_WITHOUT_GAP and setup < 0):
        if machine["capacity"] > 0:
            start = last_nonpreemptive_start(*hours, limit, end - start)
        else:
            start = clock_start(
                *hours, to_working_time(*hours, limit) - to_working_time(*hours, end) + to_working_time(*hours, start)
            )
    return start, clock_end(*hours, to_working_time(*hours, start) - setup) if setup > 0 else start
