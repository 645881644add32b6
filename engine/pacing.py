"""`hold_loads`: a load enters its line as late as delays no order.

A load's members are settled for the whole line when it starts. One that starts early only queues before the slowest
machine, and shuts out the orders that arrive meanwhile.
"""

from itertools import groupby

from .arrays import CONTINUES_WITHOUT_GAP, NEVER, NONE, Array, Plan, ShopArrays
from .evaluation import Evaluator
from .model import Model
from .timetable import retime
from .worktime import ends_at, last_unbroken, starts_at, worked


def hold_loads(model: Model, plan: Plan, evaluator: Evaluator) -> None:
    """The evaluator has just timed this whole plan. Its completions and its tally stay as they are."""
    shop, times = evaluator.shop, evaluator.times
    if shop.rules.idle_pays:  # there the costs say how long to wait
        return
    timed, lot_of = times.ops, shop.ops["lot"].tolist()
    firsts, ends, heads = shop.lots["first"].tolist(), shop.lots["end"].tolist(), timed["head"].tolist()
    is_pinned, finishes = (shop.ops["pin"] != NONE).tolist(), timed["end"].tolist()
    latest: dict[int, int] = {}
    needed_from = [NEVER] * len(shop.machines)
    for head, batch in groupby(reversed(times.journal[: evaluator.timed_count].tolist()), heads.__getitem__):
        members, on = list(batch), timed["machine"][head]
        limits = [finishes[op] if op + 1 == ends[lot_of[op]] or is_pinned[op] else latest[op + 1] for op in members]
        span = int(timed["start"][head]), finishes[members[0]]
        start, needed_from[on] = _latest_start(shop, on, span, timed["setup"][head], min(needed_from[on], *limits))
        latest |= dict.fromkeys(members, start)
        if all(op == firsts[lot_of[op]] and model.drafts.lots[lot_of[op]].load is None for op in members):
            timed["hold"][head], timed["stale"][head] = start, 1
    retime(shop, plan, len(plan.sequence), times, 0)


def _latest_start(shop: ShopArrays, on: int, span: tuple[int, int], setup: int, limit: int) -> tuple[int, int]:
    """For a batch that now fills `span` and must end by `limit`: its start, and by when its machine must be free."""
    machine: Array = shop.machines[on]
    hours, (start, end) = (shop.windows, machine["first"], machine["end"]), span
    # A batch that has begun would pay another set-up after a gap.
    if limit > end and not (machine["opening"] == CONTINUES_WITHOUT_GAP and setup < 0):
        if machine["capacity"] > 0:
            start = last_unbroken(*hours, limit, end - start)
        else:
            start = starts_at(*hours, worked(*hours, limit) - worked(*hours, end) + worked(*hours, start))
    return start, ends_at(*hours, worked(*hours, start) - setup) if setup > 0 else start
