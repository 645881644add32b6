"""From the reports on an order to where its lots stand."""

from itertools import pairwise
from math import ceil, floor, inf
from typing import NamedTuple

from ...schemas import Order, Shop
from ...schemas.order import order_fault, route_of
from ...schemas.routes import Route
from ...schemas.shop import index_of
from ...schemas.shop_index import needs_of
from ..planning_input import Job, Key, Lot, Running, new_job
from .directives import directed
from .durations import option_on, pace_of, usual_option, work_left
from .facts import OrderFacts, Position
from .lot_history import LotHistory, StepVisit
from .lot_sizes import entry_sizes, present_size


class Run(NamedTuple):
    """Running work as it was reported, before anything but its machine's hours is taken into account."""

    key: Key
    work: Running
    reported: int
    """When its latest report was made."""
    is_instant: bool = False
    """Its step has no length, so it holds no machine."""
    holds_up: bool = False
    """Its step is gone from the route, but its lot waits for it."""


class OrderProgress(NamedTuple):
    """An order's job, unless it is closed, and all of its running work, whether the job lists it or not."""

    job: Job | None
    runs: tuple[Run, ...] = ()
    completed: int | None = None
    """When its last good units were finished, once it is closed. None if it was cancelled, or all were scrapped."""

    def orphan_runs(self) -> list[Run]:
        return [run for run in self.runs if run.work.key]


class Fit(NamedTuple):
    """What follows from a shop and an order alone, and so outlasts reports from the floor."""

    shop: Shop
    fresh: Job
    route: Route | None
    most_operations: int


def fit_of(shop: Shop, order: Order) -> Fit:
    fresh, route = new_job(shop, order), route_of(shop, order)
    if fault := order_fault(shop, order):
        fresh = fresh._replace(fault=fault)
    return Fit(shop, fresh, route, len(route or "?") * max(1, min(shop.max_lots, order.quantity // shop.min_lot)))


def progress_of(fit: Fit, facts: OrderFacts) -> OrderProgress:
    shop, fresh, route, _ = fit
    if not (facts.lots or facts.pins or facts.holds) and facts.cancelled is None and facts.first_step == 1:
        return OrderProgress(fresh)
    histories = {number: LotHistory(facts, lot) for number, lot in sorted(facts.lots.items())}
    histories = {number: history for number, history in histories.items() if history.visits}
    sizes = entry_sizes(shop, facts, histories)
    lots: list[Lot] = []
    runs: list[Run] = []
    completions = []
    for number, history in histories.items():
        quantity, reworked = present_size(sizes[number], history)
        lot = _locate(fit, Lot(number, quantity, 0), history, reworked, runs)
        if lot is not None:
            lots.append(lot._replace(load=facts.lots[number].load or None) if shop.keep_batches else lot)
        elif quantity:
            last = history.visits[max(history.visits)].latest
            completions.append(0 if last.past else last.when)
    unstarted_units, fault = max(0, fresh.unstarted_units - sum(sizes.values())), fresh.fault
    if not fault and route and unstarted_units and facts.first_step > len(route):
        fault = f"it was reopened at step {facts.first_step}, but its route now ends at step {len(route)}"
    if fault or facts.cancelled is not None:
        runs, lots = [_orphaned(run) for run in runs], [lot._replace(running=None, overlapping=()) for lot in lots]
    if facts.cancelled is not None:
        return OrderProgress(None, tuple(runs))
    if not (lots or unstarted_units):
        return OrderProgress(None, tuple(runs), max(completions, default=None))
    place = {"lots": tuple(lots), "taken": frozenset(histories), "first_step": facts.first_step}
    job = fresh._replace(unstarted_units=unstarted_units, fault=fault, **place)
    return OrderProgress(directed(job, facts, histories, len(route or ())), tuple(runs))


def as_closed(progress: OrderProgress, when: int) -> OrderProgress:
    """For an order that closed before its route grew."""
    return progress if progress.job is None else OrderProgress(None, tuple(map(_orphaned, progress.runs)), when)


def _orphaned(run: Run) -> Run:
    return run._replace(work=run.work._replace(key=run.key))


def _locate(fit: Fit, lot: Lot, history: LotHistory, reworked: dict[Position, int], runs: list[Run]) -> Lot | None:
    """None if nothing is left of the lot. Its running work is added to `runs`."""
    last = history.visits[max(history.visits)]
    length = inf if fit.route is None else len(fit.route)
    if last.finish:
        if last.finish.final or not lot.quantity or last.position >= length:
            return None
        return lot._replace(step=floor(last.position) + 1, previous_end=None if last.finish.past else last.finish.when)

    lot = lot._replace(quantity=max(1, lot.quantity))
    visits = _under_way(history, lot.quantity)
    found = {visit.position: _run(fit, lot, visit, reworked.get(visit.position, lot.quantity)) for visit in visits}
    in_route = [visit for visit in visits if visit.position == int(visit.position) <= length]
    # The rest of a paused step comes before the rest of all later ones, whatever they are doing.
    at = next((visit for visit in in_route if found[visit.position] is None), last)
    listed = {visit.position for visit in in_route if visit.position <= at.position}
    overlapping = []
    for position, run in found.items():
        if run and position not in listed:
            runs.append(_orphaned(run)._replace(holds_up=position <= at.position))
        elif run and not run.is_instant:
            runs.append(run)
            overlapping += [(int(position), run.work)] if position < at.position else []
    if at.position > length:
        if not overlapping:
            return None
        step, work = overlapping.pop()
        return lot._replace(step=step, running=work, overlapping=tuple(overlapping))
    lot = lot._replace(step=ceil(at.position), overlapping=tuple(overlapping))
    if at.position != lot.step:
        return lot
    run = found[at.position]
    if run is None and at.pause:
        later = ((int(visit.position), visit.done) for visit in in_route if visit.position > at.position and visit.done)
        return lot._replace(paused=True, done=at.done, done_later=tuple(later))
    if run and run.is_instant:
        if lot.step < length:
            return lot._replace(step=lot.step + 1, previous_end=run.work.start)
        runs.append(run)
    return lot._replace(previous_end=_arrival(history, at), running=run and run.work)


def _under_way(history: LotHistory, quantity: int) -> list[StepVisit]:
    """The furthest step, and those before it that were reported on after the next one had begun."""
    visits = list(history.visits.values())
    earlier = [
        visit
        for visit, following in pairwise(visits)
        if visit.is_open and visit.done < quantity and (visit.latest.at > following.first.at or visit.latest.past)
    ]
    return [*earlier, visits[-1]]


def _arrival(history: LotHistory, visit: StepVisit) -> int | None:
    before = history.visits.get(visit.position - 1)
    if before is None or before.finish is None or before.finish.past or visit.is_rework:
        return None
    return min(before.finish.when, (visit.start or visit.first).when)


def _pace(fit: Fit, visit: StepVisit) -> tuple[float, float]:
    start = visit.start
    assert start is not None
    find = usual_option if start.pace is None else option_on
    option = find(fit.shop, fit.route, visit.position, start.machine, start.crew, start.tool)
    return pace_of(option) if option else start.pace or (0, 0)


def _run(fit: Fit, lot: Lot, visit: StepVisit, units: int) -> Run | None:
    """None for work that is paused, or whose machine is gone."""
    start, total, index = visit.start, visit.total, index_of(fit.shop)
    if start is None or visit.pause or start.machine is None or start.machine not in index.machines:
        return None
    pace = _pace(fit, visit)
    reported = max(start.when, total.when) if total and total.at >= start.at else start.when
    # A total of nothing says nothing about work that has no time for each unit.
    since = reported if visit.done or pace[1] else start.when
    work = Running(start.machine, start.when, since, work_left(pace, units, visit.done), visit.done)
    if start.crew in index.crews:
        option = usual_option(fit.shop, fit.route, visit.position, start.machine, start.crew, start.tool)
        machine = index.machines[start.machine]
        work = work._replace(crew=start.crew, crew_size=(needs_of(option, machine) if option else machine).crew_size)
    if start.tool in index.tools:
        work = work._replace(tool=start.tool)
    return Run((fit.fresh.order.id, lot.number, ceil(visit.position)), work, reported, is_instant=pace == (0, 0))
