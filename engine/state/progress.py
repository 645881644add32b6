"""From the reports on an order to where its lots stand."""

from typing import NamedTuple

from ...schemas import Shop
from ...schemas.order import order_fault, route_of
from ...schemas.shop import Route, index_of
from ..situation import Job, Lot, Pinned, Running, new_job
from .durations import option_on, usual_option, work_left
from .facts import NEVER, LotFacts, OrderFacts, Report, StepFacts


class Standing(NamedTuple):
    """An order's job, unless it is closed, and its running work that no job lists."""

    job: Job | None
    strays: tuple[Running, ...] = ()

    def running(self) -> list[Running]:
        return [*self.strays, *(lot.running for lot in (self.job.lots if self.job else ()) if lot.running)]


def standing_of(shop: Shop, facts: OrderFacts) -> Standing:
    order = facts.order
    route = route_of(shop, order)
    begun = {number: steps for number, lot in sorted(facts.lots.items()) if (steps := valid_steps(facts, lot))}
    sizes = _entry_sizes(shop, facts, begun)
    lots, strays = [], []
    for number, steps in begun.items():
        lot = _locate(shop, route, number, sizes[number], steps, facts.lots[number].load if shop.keep_batches else 0)
        if lot is not None and (route is None or lot.step <= len(route)):
            lots.append(lot)
        elif lot is not None and lot.running:
            strays.append(lot.running)
    uncut = max(0, order.quantity - sum(sizes.values()))
    fault = order_fault(shop, order)
    if not fault and route and uncut and facts.first_step > len(route):
        fault = f"it was reopened at step {facts.first_step}, but its route now ends at step {len(route)}"
    if fault or facts.cancelled is not None:
        strays += [lot.running for lot in lots if lot.running]
        lots = [lot._replace(running=None) for lot in lots]
    if facts.cancelled is not None or not (lots or uncut):
        return Standing(None, tuple(strays))
    dated = new_job(shop, order)
    job = Job(order, dated.release, dated.due, uncut, tuple(lots), frozenset(begun), (), facts.first_step, fault)
    if facts.pins:
        pins = (Pinned(pin.lot, pin.step, pin.machine, pin.start) for pin in facts.pins)
        held = (pin for pin in pins if (pin.machine, pin.start) != (None, None) and is_ahead(job, pin.lot, pin.step))
        job = job._replace(pins=tuple(pin for pin in held if route and pin.step <= len(route)))
    return Standing(job, tuple(strays))


def is_ahead(job: Job, number: int, step: int) -> bool:
    """Whether this operation has yet to start."""
    if number not in job.taken:
        return job.uncut > 0 and step >= job.first_step
    return any(lot.number == number and step >= lot.step + bool(lot.running) for lot in job.lots)


def is_finished(step: StepFacts) -> bool:
    """A later start takes a finish back. A later total does not: counters go on reporting after the work ends."""
    return step.finish is not None and (step.start is None or step.start.at <= step.finish.at)


def valid_steps(facts: OrderFacts, lot: LotFacts) -> dict[int, StepFacts]:
    """A lot's reports in route order, less those that a reopening took back. Work that was running goes on."""
    steps = dict(sorted(lot.steps.items()))
    if facts.reopened == NEVER or not steps:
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
    reports = (step.finish, step.start) if is_finished(step) else (step.start, step.finish)
    return next((report.quantity for report in reports if report and report.quantity), None)


def _entry_sizes(shop: Shop, facts: OrderFacts, begun: dict[int, dict[int, StepFacts]]) -> dict[int, int]:
    """How many of the order's units each lot took, before any scrap."""
    sizes, whole = {}, []
    for number, steps in begun.items():
        planned, size = facts.lots[number].planned, None
        for position, step in steps.items():
            # Further down an unsplit order's route, a smaller quantity means scrap whose report went missing.
            if position <= facts.first_step or planned is not None or shop.max_lots > 1:
                size = _stated_quantity(step)
            if size or (step.finish and step.finish.count is not None):
                break
        if size or planned:
            sizes[number] = size or planned
        else:
            whole.append(number)
    for number in whole:
        first = next(iter(begun[number].values()))
        began = min(report.at for report in (first.start, first.progress, first.finish) if report)
        ordered = [quantity for at, quantity in facts.quantities if at <= began] or [facts.quantities[0][1]]
        others = sum(sizes.values())
        sizes[number] = max(1, min(ordered[-1], facts.order.quantity - others)) if others else ordered[-1]
    return sizes


def _locate(
    shop: Shop, route: Route | None, number: int, quantity: int, steps: dict[int, StepFacts], load: int
) -> Lot | None:
    """None if nothing is left of the lot. A report on any step shows that the steps before it are over."""
    for step in steps.values():
        quantity = _stated_quantity(step) or quantity
        if step.finish and step.finish.count is not None and is_finished(step):
            quantity = step.finish.count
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
    if progress is None or progress.at < start.at or not (progress.count or pace[1]):
        return Running(start.machine, start.when, start.when, work_left(pace, quantity, 0))
    since = max(start.when, progress.when)
    return Running(start.machine, start.when, since, work_left(pace, quantity, progress.count or 0))
