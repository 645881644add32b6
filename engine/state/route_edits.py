"""Keeping every report, pin, hold and link with the step that it meant, when an order's route changes."""

from math import ceil, floor

from ...schemas import Shop
from ...schemas.routes import MAX_STEPS, Route, position_of, step_key
from ...schemas.shop import index_of
from .durations import option_on, pace_of, usual_option
from .facts import OrderFacts, Position, RouteEdit, StepMark, StepReport
from .limits import Rejected
from .lot_history import LotHistory, rank_of
from .step_matching import marks_of, match_steps, new_positions

Renumbering = dict[int, int]
"""From a step's old number to its new one. A step that is missing is gone."""
_EDITS_KEPT = 4
_REMOVED_STEPS_KEPT = 32


class RouteEditor:
    """Moves orders from the routes of one shop to those of another, or of the same, as of the time `at`."""

    def __init__(self, before: Shop, shop: Shop, at: float) -> None:
        self._before, self._shop, self._at = before, shop, at
        self._matches: dict[tuple[tuple[StepMark, ...], ...], dict[Position, int]] = {}

    def edit(self, facts: OrderFacts, old_route: Route | None, route: Route | None, links: bool) -> Renumbering | None:
        """None if every step keeps its number. With `links`, those in `facts.order` still refer to the old route."""
        old = tuple(sorted([*marks_of(old_route), *facts.removed_steps], key=lambda mark: mark.position))
        for lot in facts.lots.values():
            lot.reports = [self._with_pace(report, old_route) for report in lot.reports]
        facts.route = None
        if route is None:
            facts.removed_steps = list(old)
            return None
        new = marks_of(route)
        if (matches := self._matches.get((old, new))) is None:
            matches = self._matches[old, new] = match_steps(old, new, index_of(self._shop).members)
        if _swaps_begun_steps(facts, matches):
            route, matches = _in_old_sequence(route, matches)
            facts.route = route
        positions = new_positions(old, matches)
        gone = [mark._replace(position=positions[mark.position]) for mark in old if mark.position not in matches]
        facts.removed_steps = gone[:_REMOVED_STEPS_KEPT]
        for lot in facts.lots.values():
            lot.reports = sorted((self._moved(report, route, positions) for report in lot.reports), key=rank_of)
        if all(before == after for before, after in positions.items()):
            return None
        _move_directives(facts, positions, links)
        for lot in facts.lots.values():
            lot.entry = _follow(positions, lot.entry or facts.first_step)
        if facts.first_step > 1:
            facts.first_step = ceil(_follow(positions, facts.first_step))
        steps = tuple(after for before, after in positions.items() if before == int(before))
        facts.edits = [*facts.edits, RouteEdit(self._at, steps)][-_EDITS_KEPT:]
        return {int(before): after for before, after in matches.items() if before == int(before)}

    def _with_pace(self, report: StepReport, route: Route | None) -> StepReport:
        find = usual_option if report.pace is None else option_on
        option = find(self._before, route, report.step, report.machine, report.crew, report.tool)
        return report._replace(pace=pace_of(option)) if option and report.kind in ("start", "total") else report

    def _moved(self, report: StepReport, route: Route, positions: dict[Position, Position]) -> StepReport:
        step = _follow(positions, report.step)
        if report.at <= self._at:
            return report._replace(step=step)
        # It overtook the edit, so its number is one of the new route, unless its machine says otherwise.
        if not report.by_id and option_on(self._shop, route, report.named, report.machine):
            step = report.named
        return report._replace(step=step, final=report.kind == "finish" and step == len(route))


def step_named(facts: OrderFacts, route: Route | None, step: int | None, step_id: str | None, at: float) -> Position:
    """The step that an event of this time names, in the present route."""
    name = facts.order.id
    if step_id is not None:
        removed = (mark.position for mark in facts.removed_steps if mark.key == step_key(step_id))
        if (position := position_of(route, step_id) or next(removed, None)) is None:
            ids = [step.id for step in route or () if step.id]
            remedy = f"its ids are {', '.join(ids[:24])}" if ids else "its steps have no ids, so give step"
            raise Rejected(f"order {name!r} has no step with the id {step_id!r}: {remedy}")
        if step not in (None, 1, position):
            raise Rejected(f"step_id {step_id!r} of order {name!r} is not step {step}; give only one of them")
        return position
    step = step or 1
    if route and step > len(route) and (position := position_of(route, str(step))):
        raise Rejected(
            f"order {name!r} has no step {step}: its last is {len(route)}. "
            f"Step {position} has the id {route[position - 1].id!r}, so send step_id in place of step"
        )
    return _through([edit for edit in facts.edits if edit.at > at], step)


def need_step(facts: OrderFacts, route: Route | None, step: Position) -> None:
    if step == int(step) > (last := len(route) if route else MAX_STEPS):
        raise Rejected(f"order {facts.order.id!r} has no step {step}: its last is {last}")


def step_meant(shop: Shop, route: Route | None, facts: OrderFacts, history: LotHistory, report: StepReport) -> Position:
    """The floor may go by an old route's numbers. What its lot was doing at the time shows which step it means."""
    step, machine, visits = report.step, report.machine, history.visits
    if report.by_id or (step in visits and visits[step].is_open and not facts.edits):
        return step
    fits = option_on(shop, route, step, machine) is not None
    under_way = [visit for visit in reversed(visits.values()) if visit.is_open and visit.start]
    for visit in sorted(under_way, key=lambda visit: visit.position != step):
        assert visit.start is not None
        is_named = visit.position == step or visit.start.named == report.named
        if machine is None and is_named:
            return visit.position
        # A start off the route follows a finish that may only be delayed.
        is_misnamed = not fits and (bool(facts.edits) or report.kind != "start")
        if machine == visit.start.machine and (is_named or is_misnamed) and (visit.is_running or facts.edits):
            return visit.position
    if facts.edits and machine is not None and not fits:
        former = (_through(facts.edits[first:], report.named) for first in reversed(range(len(facts.edits))))
        candidates = (*former, report.named, floor(max(visits, default=0)) + 1)
        return next((other for other in candidates if option_on(shop, route, other, machine)), step)
    return step


def _through(edits: list[RouteEdit], step: Position) -> Position:
    for edit in edits:
        if step <= len(edit.positions):
            step = _follow(dict(enumerate(edit.positions, 1)), step)
    return step


def _follow(positions: dict[Position, Position], step: Position) -> Position:
    """A removed step of which no mark is left goes just behind the step before it."""
    if step in positions:
        return positions[step]
    before = max((position for position in positions if position < step), default=None)
    after = 0 if before is None else positions[before]
    return after + (floor(after) + 1 - after) / 1024


def _swaps_begun_steps(facts: OrderFacts, matches: dict[Position, int]) -> bool:
    reached = max((report.step for lot in facts.lots.values() for report in lot.reports), default=0)
    pairs = sorted(matches.items())
    in_order = sorted(matches.values())
    return any(before <= reached and after != place for (before, after), place in zip(pairs, in_order, strict=True))


def _in_old_sequence(route: Route, matches: dict[Position, int]) -> tuple[Route, dict[Position, int]]:
    """Or a lot would skip a step that has moved behind it, or repeat one that has moved ahead."""
    kept = dict(zip(sorted(matches), sorted(matches.values()), strict=True))
    steps = list(route)
    for before, place in kept.items():
        steps[place - 1] = route[matches[before] - 1]
    return tuple(steps), kept


def _move_directives(facts: OrderFacts, positions: dict[Position, Position], links: bool) -> None:
    pins = ((pin, _follow(positions, pin.step)) for pin in facts.pins)
    facts.pins = sorted((pin._replace(step=int(step)) for pin, step in pins if step == int(step)), key=lambda p: p[:2])
    facts.holds = [
        hold._replace(step=ceil(_follow(positions, hold.step))) if hold.step > 1 else hold for hold in facts.holds
    ]
    if links and facts.order.after:
        last = max(1, *map(floor, positions.values()))
        after = (
            link.model_copy(update={"step": min(last, ceil(_follow(positions, link.step)))})
            if link.step_id is None and link.step in positions and link.step > 1
            else link
            for link in facts.order.after
        )
        facts.order = facts.order.model_copy(update={"after": tuple(after)})
