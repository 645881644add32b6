"""What planners have asked of an order, and what of it still applies: pins, holds, a new release, and links."""

from collections.abc import Iterator

from ..planning_input import Hold, Job, Pinned
from .facts import HoldFact, OrderFacts, PinFact
from .lot_history import LotHistory

_PIN_TOLERANCE = 300
"""Work that starts within so many seconds of its pin has kept to it."""


def directed(job: Job, facts: OrderFacts, histories: dict[int, LotHistory], steps: int) -> Job:
    """`histories` are those of the begun lots, and `steps` is the length of the route."""
    if facts.pins:
        job = _with_pins(job, [pin for pin in facts.pins if pin.step <= steps], histories)
    if facts.holds or facts.releases:
        held = list(holds_in_force(facts))
        holds = [Hold(hold.step, hold.until, hold.reason) for hold in held if hold.until is not None]
        changed = job.lots and facts.releases and _release_when_begun(facts, histories) != job.release
        if changed and job.release is not None:
            holds.append(Hold(1, job.release, is_release=True))
        reasons = [hold.reason for hold in held if hold.until is None]
        given = "; ".join(filter(None, reasons))
        blocked = f"it is held{given and ': '}{given}" if reasons else None
        job = job._replace(holds=tuple(holds), blocked=blocked, held=bool(reasons))
    if job.after:
        job = job._replace(after=tuple(link for link in job.after if _has_yet_to_begin(job, link.step)))
    return job


def is_ahead(job: Job, number: int, step: int) -> bool:
    """Whether this operation has yet to start, or to start again."""
    if number not in job.taken:
        return job.unstarted_units > 0 and step >= job.first_step
    return any(lot.number == number and step >= lot.step + bool(lot.running) for lot in job.lots)


def is_kept_waiting(job: Job, step: int, now: int) -> bool:
    """Whether a hold or a linked order keeps this step from starting now."""
    if job.fault or job.blocked or any(hold.step <= step and hold.until > now for hold in job.holds):
        return True
    return any(link.step == step and link.completed is None for link in job.after)


def holds_in_force(facts: OrderFacts) -> Iterator[HoldFact]:
    """A hold replaces earlier ones on its step, but for one with no end that was made for another reason."""
    for place, hold in enumerate(facts.holds, 1):
        later = [other.reason for other in facts.holds[place:] if other.step == hold.step]
        if not later or (hold.until is None and hold.reason and not {None, hold.reason} & set(later)):
            yield hold


def _release_when_begun(facts: OrderFacts, histories: dict[int, LotHistory]) -> int | None:
    began = min(visit.first.at for history in histories.values() for visit in history.all_visits())
    return next((release for at, release in reversed(facts.releases) if at < began), None)


def _has_yet_to_begin(job: Job, step: int) -> bool:
    if job.unstarted_units and step >= job.first_step:
        return True
    return any(step >= lot.step + bool(lot.running or lot.paused) for lot in job.lots)


def _with_pins(job: Job, pins: list[PinFact], histories: dict[int, LotHistory]) -> Job:
    held, unmet = [], []
    lots = {lot.number: lot for lot in job.lots}
    for fact in pins:
        lot, history = lots.get(fact.lot), histories.get(fact.lot)
        pin = Pinned(fact.lot, fact.step, fact.machine, None if history and _has_begun(fact, history) else fact.start)
        if pin.machine is None and pin.start is None:
            continue
        running = dict([*lot.overlapping, (lot.step, lot.running)]).get(pin.step) if lot else None
        if running:
            on_time = pin.start is None or abs(pin.start - running.start) <= _PIN_TOLERANCE
            unmet += [] if on_time and pin.machine in (None, running.machine) else [pin]
        elif history is None:
            held += [pin] if job.unstarted_units and pin.step >= job.first_step else []
        elif lot and pin.step >= lot.step:
            held.append(pin)
        elif _came_too_late(fact, history):
            unmet.append(pin)
    return job._replace(pins=tuple(held), unmet_pins=tuple(unmet))


def _has_begun(pin: PinFact, history: LotHistory) -> bool:
    """Whether the start that it asked for is spent, so that after a pause only its machine counts."""
    starts = (visit.start for visit in history.all_visits() if visit.position == pin.step and visit.start)
    return pin.start is not None and any(one.at >= pin.at and one.when >= pin.start - _PIN_TOLERANCE for one in starts)


def _came_too_late(pin: PinFact, history: LotHistory) -> bool:
    beyond = (visit.finish if at == pin.step else visit.first for at, visit in history.visits.items() if at >= pin.step)
    return any(report and report.at < pin.at for report in beyond)
