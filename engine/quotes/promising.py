"""The search for the earliest date that the planner would keep at no other order's cost."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import cache
from time import perf_counter

from ...schemas import Order, Quote
from ...schemas.base import moment_of
from ...schemas.order import circle_fault, order_fault
from ...schemas.quotes import Rush, Slip
from ..planning_input import Job, PlanningInput, new_job
from .trials import Outcome, Trials, Unschedulable
from .wording import promised, refused

_SECONDS = 2.0
_MOST_PROBES, _MOST_WIDENINGS = 24, 4
_TIME_TO_PLACE = 60
_ANY_PRICE = 10_000


def quote(
    planning_input: PlanningInput,
    order: Order,
    *,
    deadline: float | None = None,
    iterations: int | None = None,
    asked: datetime | None = None,
    time_to_place: int | None = None,
) -> Quote:
    """Raises ValueError for an order that the shop would reject.

    At `deadline` on `time.perf_counter` it settles for the best date so far. `iterations` for each trial plan, in its
    place, give the same answer on every run.

    The order is taken to be placed in `time_to_place` seconds. Under the wall clock, which runs on while the asker
    decides, that is a minute by default. Under the event clock it is at once, or when it was `asked` if that is later.
    """
    shop = planning_input.shop
    if fault := order_fault(shop, order):
        raise ValueError(f"order {order.id!r}: {fault}")
    if any(job.order.id == order.id and job.taken for job in planning_input.jobs):
        raise ValueError(f"order {order.id!r} has begun already")
    if time_to_place is None:
        ahead = max(0, shop.timestamp(asked) - planning_input.now) if asked else 0
        time_to_place = _TIME_TO_PLACE if shop.clock == "wall" else ahead
    if deadline is None:
        deadline = perf_counter() + _SECONDS if iterations is None else math.inf
    # The order may have been placed while its quote waited for its turn.
    others = [job for job in planning_input.jobs if job.order.id != order.id]
    job = _linked(new_job(shop, order), others, planning_input.now)
    planning_input = replace(planning_input, now=planning_input.now + time_to_place, jobs=others)
    blank = Quote(
        shop=shop.id,
        order=order.id,
        revision=planning_input.previous.revision if planning_input.previous else 0,
        time=moment_of(planning_input.now),
        promise=None,
        wanted=None if job.due is None else moment_of(job.due),
        message="",
    )
    try:
        dates = _Dates(planning_input, Trials(planning_input, job, iterations), deadline)
        promise = dates.promise(job.due)
        rush = dates.rush(job.due, promise) if job.due is not None and job.due < promise else None
    except Unschedulable as why:
        return blank.model_copy(update={"message": refused(order.id, str(why))})
    answer = blank.model_copy(update={"promise": moment_of(promise), "rush": rush})
    return answer.model_copy(update={"message": promised(answer, shop.timezone)})


def _linked(job: Job, others: list[Job], now: int) -> Job:
    """A part that is not among the open orders is taken to be complete."""
    if not job.after:
        return job
    links = {other.order.id: other.order.after for other in (*others, job)}
    if circle := circle_fault([job.order.id], lambda name: links.get(name, ())):
        raise ValueError(f"order {job.order.id!r}: {circle}")
    return job._replace(
        after=tuple(link if link.order in links else link._replace(completed=now) for link in job.after)
    )


class _Dates:
    """The searches for a promise and for a rush. It owns the trials that were made, by date."""

    def __init__(self, planning_input: PlanningInput, trials: Trials, deadline: float) -> None:
        self._planning_input, self._trials, self._deadline = planning_input, trials, deadline
        self._as_placed, self._insisting = cache(trials.as_placed), cache(trials.insisting)
        self._soonest = trials.insisting(planning_input.now).completion

    def promise(self, wanted: int | None) -> int:
        if (date := self._earliest_kept(self._as_placed, wanted)) is not None:
            return date
        # The objective prefers some slip whatever the date. Find one that needs none, and that it would meet too.
        date = self._earliest_kept(self._insisting, wanted) or self._as_placed(None).completion
        for _ in range(_MOST_WIDENINGS):
            if (completion := self._as_placed(date).completion) <= date:
                break
            date = completion
        return date

    def rush(self, wanted: int, promise: int) -> Rush:
        outcome = self._insisting(wanted)
        if outcome.completion > wanted:
            outcome = min(outcome, self._trials.insisting(wanted, _ANY_PRICE), key=lambda one: one.completion)
        if (target := max(wanted, outcome.completion)) >= promise:
            return Rush(completion=moment_of(promise), meets_wanted=False)
        if (placed := self._as_placed(target)).completion <= target:
            outcome = placed
        dues = {job.order.id: job.due or 0 for job in self._planning_input.jobs}
        slips = [
            Slip(
                order=name,
                completion=moment_of(completion),
                late_seconds=completion - dues[name],
                added_seconds=completion - self._trials.allowed[name],
            )
            for name, completion in outcome.slips.items()
        ]
        return Rush(
            completion=moment_of(outcome.completion),
            meets_wanted=outcome.completion <= wanted,
            slips=sorted(slips, key=lambda slip: -slip.added_seconds),
            needs_priority=outcome is not placed,
        )

    def _earliest_kept(self, trial: Callable[[int], Outcome], wanted: int | None) -> int | None:
        """Bisection between a date that was missed and one that was kept. Only a date that was tried is returned."""
        soonest = self._soonest
        if (first := trial(soonest)).keeps(soonest) and first.completion == soonest:
            return soonest
        missed, kept = min(soonest, first.completion - 1), self._some_kept(trial, wanted)
        if kept is None:
            return None
        outcome = min(first, trial(kept), key=lambda outcome: outcome.harmless_by)
        for _ in range(_MOST_PROBES):
            if kept - missed <= 1 or perf_counter() > self._deadline:
                break
            # A completion that was seen is likelier to be the answer than any point between two.
            date = int(outcome.harmless_by) if missed < outcome.harmless_by < kept else (missed + kept) // 2
            outcome = trial(date)
            missed, kept = (missed, date) if outcome.keeps(date) else (date, kept)
        return kept

    def _some_kept(self, trial: Callable[[int], Outcome], wanted: int | None) -> int | None:
        if wanted is not None and wanted >= self._soonest and trial(wanted).keeps(wanted):
            return wanted
        now, date = self._planning_input.now, self._as_placed(None).completion
        for _ in range(_MOST_WIDENINGS):
            if trial(date).keeps(date):
                return date
            date = max(3 * date - 2 * now, trial(date).completion)
        return None
