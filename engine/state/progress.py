"""From the reports on an order to where its lots stand."""

from math import inf
from typing import NamedTuple

from ...schemas import Order, Shop
from ...schemas.order import order_fault, route_of
from ...schemas.shop import Route, index_of
from ..planning_input import Job, Lot, Pinned, Running, new_job
from .durations import option_on, usual_option, work_left
from .facts import BEFORE_ALL, LotFacts, OrderFacts, Report, StepFacts


class Standing(NamedTuple):
    """An order's job, unless it is closed, and its running work that no job lists."""

    job: Job | None
    orphan_runs: tuple[Running, ...] = ()

    def running(self) -> list[Running]:
        return [*self.orphan_runs, *(lot.running for lot in (self.job.lots if self.job else ()) if lot.running)]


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


def standing_of(fit: Fit, facts: OrderFacts) -> Standing:
    shop, fresh, route, _ = fit
    if not (facts.lots or facts.pins) and facts.cancelled is None and facts.first_step == 1:
        return Standing(fresh)
    begun = {number: steps for number, lot in sorted(facts.lots.items()) if (steps := valid_steps(facts, lot))}
    sizes = _entry_sizes(shop, facts, begun)
    lots, orphan_runs = [], []
    for number, steps in begun.items():
        lot = _locate(shop, route, number, sizes[number], steps, facts.lots[number].load if shop.keep_batches else 0)
        if lot is not None and (route is None or lot.step <= len(route)):
            lots.append(lot)
        elif lot is not None and lot.running:
            orphan_runs.append(lot.running)
    unstarted_units, fault = max(0, fresh.unstarted_units - sum(sizes.values())), fresh.fault
    if not fault and route and unstarted_units and facts.first_step > len(route):
        fault = f"it was reopened at step {facts.first_step}, but its route now ends at step {len(route)}"
    if fault or facts.cancelled is not None:
        orphan_runs += [lot.running for lot in lots if lot.running]
        lots = [lot._replace(running=None) for lot in lots]
    if facts.cancelled is not None or not (lots or unstarted_units):
        return Standing(None, tuple(orphan_runs))
    job = Job(
        fresh.order,
        fresh.release,
        fresh.due,
        unstarted_units,
        tuple(lots),
        frozenset(begun),
        (),
        facts.first_step,
        fault,
    )
    if facts.pins:
        pins = (Pinned(pin.lot, pin.step, pin.machine, pin.start) for pin in facts.pins)
        held = (pin for pin in pins if (pin.machine, pin.start) != (None, None) and is_ahead(job, pin.lot, pin.step))
        job = job._replace(pins=tuple(pin for pin in held if route and pin.step <= len(route)))
    return Standing(job, tuple(orphan_runs))


def is_ahead(job: Job, number: int, step: int) -> bool:
    """Whether this operation has yet to start."""
    if number not in job.taken:
        return job.unstarted_units > 0 and step >= job.first_step
    return any(lot.number == number and step >= lot.step + bool(lot.running) for lot in job.lots)


def is_finished(step: StepFacts) -> bool:
    """A later start takes a finish back. A later total does not: counters go on reporting after the work ends."""
    return step.finish is not None and (step.start is None or step.start.at <= step.finish.at)


def valid_steps(facts: OrderFacts, lot: LotFacts) -> dict[int, StepFacts]:
    """A lot's reports in route order, less those that a reopening took back. Work that was running goes on."""
    steps = dict(sorted(lot.steps.items())) if len(lot.steps) > 1 else lot.steps
    if facts.reopened == BEFORE_ALL or not steps:
        return steps
    valid = {}
    for number, step in steps.items():
        reports = (step.start, step.progress, step.finish)
        start, progress, finish = (report if report and report.at >= facts.reopened else None for report in reports)
        if number == max(steps) >= facts.first_step and finish is step.finish:
            valid[number] = step
        elif start or progress or finish:
            valid[number] = StepFacts(start, progress, finish, step.final, step.pace)
    return valid


def _stated_quantity(step: StepFacts) -> int | None:
    at_start, at_finish = step.start.quantity if step.start else None, step.finish.quantity if step.finish else None
    return at_finish if at_finish and (not at_start or is_finished(step)) else at_start


def _entry_sizes(shop: Shop, facts: OrderFacts, begun: dict[int, dict[int, StepFacts]]) -> dict[int, int]:
    """How many of the order's units each lot took, before any scrap. More good units show that it took more."""
    sizes, whole = {}, []
    for number, steps in begun.items():
        planned, size = facts.lots[number].planned, None
        for position, step in steps.items():
            # Further down an unsplit order's route, a smaller quantity means scrap whose report went missing.
            if position <= facts.first_step or planned is not None or shop.max_lots > 1:
                size = _stated_quantity(step)
            if size or (step.finish and step.finish.units is not None):
                break
        if size or planned:
            sizes[number] = size or planned
        else:
            whole.append(number)
    for number in whole:
        settled = size_settled_at(shop, begun[number], facts.first_step)
        ordered = [quantity for at, quantity in facts.quantities if at <= settled] or [facts.quantities[0][1]]
        others = sum(sizes.values())
        sizes[number] = max(1, min(ordered[-1], facts.order.quantity - others)) if others else ordered[-1]
    for number, steps in begun.items():
        for step in steps.values():
            if step.finish and (step.finish.units or 0) > sizes[number] and is_finished(step):
                sizes[number] = step.finish.units
    return sizes


def size_settled_at(shop: Shop, steps: dict[int, StepFacts], first_step: int) -> float:
    """A lot of unstated size is the whole order, and grows and shrinks with it while its first step runs.

    An oven's load cannot, since the door is shut.
    """
    position = min(steps)
    step = steps[position]
    first = min(filter(None, (step.start, step.progress, step.finish)), key=lambda report: report.at)
    machine = index_of(shop).machines.get(first.machine or "")
    if position > first_step or (machine and machine.capacity):
        return first.at
    if step.finish and is_finished(step):
        return step.finish.at
    return inf if len(steps) == 1 else first.at


def _locate(
    shop: Shop, route: Route | None, number: int, quantity: int, steps: dict[int, StepFacts], load: int
) -> Lot | None:
    """None if nothing is left of the lot. A report on any step shows that the steps before it are over."""
    for step in steps.values():
        quantity = _stated_quantity(step) or quantity
        if step.finish and step.finish.units is not None and is_finished(step):
            quantity = step.finish.units
    position = max(steps)
    step, before = steps[position], steps.get(position - 1)
    if step.finish and is_finished(step):
        return None if step.final or not quantity else Lot(number, quantity, position + 1, step.finish.when, None, load)
    start = step.start or step.progress
    assert start is not None
    previous_end = min(before.finish.when, start.when) if before and before.finish else None
    if start.machine not in index_of(shop).machines:
        return Lot(number, max(1, quantity), position, previous_end, None, load)
    running = _running(shop, route, position, max(1, quantity), step, start)
    if step.pace == (0, 0) and route and position < len(route):
        return Lot(number, max(1, quantity), position + 1, start.when, None, load)
    return Lot(number, max(1, quantity), position, previous_end, running, load)


def _running(shop: Shop, route: Route | None, position: int, quantity: int, step: StepFacts, start: Report) -> Running:
    assert start.machine is not None
    find = usual_option if step.pace is None else option_on
    if option := find(shop, route, position, start.machine):
        step.pace = (option.seconds, option.unit_seconds)
    pace, progress = step.pace or (0, 0), step.progress
    # A total of nothing says nothing about work that has no time for each unit.
    if progress is None or progress.at < start.at or not (progress.units or pace[1]):
        return Running(start.machine, start.when, start.when, work_left(pace, quantity, 0))
    since = max(start.when, progress.when)
    return Running(start.machine, start.when, since, work_left(pace, quantity, progress.units or 0))
