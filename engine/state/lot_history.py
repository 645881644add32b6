"""One lot's reports, read in the order of their times: which steps it has begun, paused, finished and done again."""

from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from .facts import BEFORE_ALL, LotFacts, OrderFacts, Position, StepReport

_RANKS = {"start": 0, "pause": 0, "total": 1, "finish": 2}
_REPORTS_OF_A_STEP = 16


@dataclass(slots=True)
class StepVisit:
    """One go at a step. Rework makes another."""

    position: Position
    lap: int
    """How often the lot had gone back before this visit."""
    first: StepReport
    latest: StepReport
    start: StepReport | None = None
    """What put it on its machine: its latest start, or else a total."""
    total: StepReport | None = None
    """The latest report of how many are done."""
    pause: StepReport | None = None
    """Unless it has started again since."""
    finish: StepReport | None = None
    quantity: int | None = None
    is_rework: bool = False
    is_over: bool = False
    """A later step has finished, so this one has too."""

    @property
    def done(self) -> int:
        return self.total.units or 0 if self.total else 0

    @property
    def is_open(self) -> bool:
        """Running or paused, as far as its own reports say."""
        return self.finish is None and not self.is_over

    @property
    def is_running(self) -> bool:
        return self.is_open and self.pause is None and self.start is not None


class LotHistory:
    """`visits` has each step's present visit in route order, and `all_visits` also those that rework undid."""

    def __init__(self, facts: OrderFacts, lot: LotFacts | None, until: float = inf) -> None:
        self.visits: dict[Position, StepVisit] = {}
        self._undone: list[StepVisit] = []
        self._lap = 0
        reopened = facts.reopened
        for report in _in_sequence(lot.reports) if lot else ():
            if report.at > until:
                break
            if report.at >= reopened > BEFORE_ALL:
                self._reopen(facts.first_step)
                reopened = BEFORE_ALL
            self._read(report)
        if BEFORE_ALL < reopened <= until:
            self._reopen(facts.first_step)
        if len(self.visits) > 1:
            self.visits = dict(sorted(self.visits.items()))

    def all_visits(self) -> list[StepVisit]:
        """In the order in which the lot made them."""
        visits = [*self._undone, *self.visits.values()]
        return sorted(visits, key=lambda visit: (visit.lap, visit.position)) if self._lap else visits

    def _read(self, report: StepReport) -> None:
        position, kind = report.step, report.kind
        visit = self.visits.get(position)
        goes_back = kind == "start" and any(one.finish for at, one in self.visits.items() if at >= position)
        if goes_back:
            self._go_back(position)
            visit = None
        elif visit is None and kind == "total" and any(one.position == position for one in self._undone):
            return  # its counter goes on reporting
        if visit is None:
            is_over = any(one.finish for at, one in self.visits.items() if at > position)
            visit = StepVisit(position, self._lap, report, report, is_rework=goes_back, is_over=is_over)
            self.visits[position] = visit
        if kind == "finish":
            visit.finish, visit.quantity = report, report.quantity or visit.quantity
            _end(one for at, one in self.visits.items() if at < position)
        elif kind == "start":
            # A second start may give the units that are left, which are not the lot's size.
            resumes = visit.done and (visit.pause or (visit.start and visit.start.kind == "start"))
            visit.quantity = visit.quantity if resumes else report.quantity or visit.quantity
            visit.start, visit.pause = report, None
        elif visit.finish is None:
            visit.total = visit.total if report.units is None else report
            if kind == "pause":
                visit.pause = report
            elif visit.start is None:
                visit.start = report
        visit.latest = report

    def _go_back(self, position: Position) -> None:
        self._undone += [self.visits.pop(at) for at in list(self.visits) if at >= position]
        _end(self.visits.values())
        self._lap += 1

    def _reopen(self, first_step: int) -> None:
        """All is undone but work that was under way."""
        last = self.visits[max(self.visits)] if self.visits else None
        self.visits = {last.position: last} if last and last.is_open and last.position >= first_step else {}
        self._undone = []


def _in_sequence(reports: list[StepReport]) -> list[StepReport]:
    """A lot that is sent back in the instant in which a later step finishes has finished that step first."""
    ties = [
        report.at for report, following in pairwise(reports) if report.at == following.at and report.kind == "start"
    ]
    if not ties:
        return reports
    finishes = [report for report in reports if report.kind == "finish" and report.at in ties]

    def goes_back(start: StepReport) -> bool:
        steps = [finish.step for finish in finishes if finish.at == start.at and finish.step >= start.step]
        is_return = start.kind == "start" and bool(steps) and start.step not in steps
        return is_return and any(other.at < start.at and other.step >= start.step for other in reports)

    return sorted(reports, key=lambda report: (report.at, goes_back(report)))


def _end(visits: Iterable[StepVisit]) -> None:
    for visit in visits:
        visit.is_over = True


def rank_of(report: StepReport) -> tuple[float, Position, int]:
    """Within one instant, steps count in route order, and a finish comes last."""
    return report.at, report.step, _RANKS[report.kind]


def add_report(lot: LotFacts, report: StepReport) -> None:
    """Of a step's totals only the latest is kept, and of its other reports as many as tell its story."""
    own = [other for other in lot.reports if other.step == report.step]
    if report in own and report.kind not in ("start", "pause"):
        return
    if report.kind == "total" and (total := next((other for other in own if other.kind == "total"), None)):
        if (report.at, report.units or 0) < (total.at, total.units or 0):
            return
        lot.reports.remove(total)
    insort(lot.reports, report, key=rank_of)
    if len(own) >= _REPORTS_OF_A_STEP:
        lot.reports.remove(_least_telling([other for other in lot.reports if other.step == report.step]))


def _least_telling(reports: list[StepReport]) -> StepReport:
    """An early pause or resumption, if there is one. A start after a finish shows rework, and so must stay."""
    last_count = next((report for report in reversed(reports) if report.kind == "pause" and report.units), None)
    for before, report in pairwise(reports[:-4]):
        resumes = report.kind == "start" and before.kind in ("start", "pause")
        if resumes or (report.kind == "pause" and report is not last_count):
            return report
    return reports[1]
