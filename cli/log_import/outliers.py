"""Reports whose times cannot be right: a mistyped year, or a booking that nobody closed."""

from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise
from statistics import median_low

from ..files.table import rows_named
from .assumptions import Assumptions
from .entries import LogEntry
from .hours import WorkingHours

_LONG_SILENCE = 180 * 86400
_FEW = 0.05
_LEFT_OPEN = 10
"""How many times as long as nine in ten of a machine's reports one must be, and more than a day."""
_FEWEST_REPORTS = 10


def without_strays(reports: list[LogEntry], assumptions: Assumptions) -> list[LogEntry]:
    """`reports` are in order of start."""
    cuts = [
        number for number, (one, other) in enumerate(pairwise(reports), 1) if other.start - one.start > _LONG_SILENCE
    ]
    spells = [reports[first:last] for first, last in pairwise([0, *cuts, len(reports)])]
    least = _FEW * max(map(len, spells))
    strays = [report.row for spell in spells if len(spell) < least for report in spell]
    assumptions.leave_out(strays, "dated more than half a year from the rest")
    return [report for spell in spells if len(spell) >= least for report in spell]


def closed_in_time(reports: list[LogEntry], hours: WorkingHours, assumptions: Assumptions) -> list[LogEntry]:
    """One forgotten booking would otherwise hold its machine for weeks, and halve the work of all beside it."""
    lengths: dict[str, list[int]] = defaultdict(list)
    worked = {report: sum(end - start for start, end in hours.worked(report.start, report.end)) for report in reports}
    for report in sorted(reports, key=worked.__getitem__):
        lengths[report.machine].append(worked[report])
    starts: dict[str, list[int]] = defaultdict(list)
    for report in reports:
        starts[report.machine].append(report.start)

    def left_open(report: LogEntry) -> bool:
        usual, others = lengths[report.machine], starts[report.machine]
        if len(usual) < _FEWEST_REPORTS or report.end - report.start <= 86400:
            return False
        overtaken = bisect_left(others, report.end) - bisect_left(others, report.start + 1) >= 3
        return overtaken and worked[report] > _LEFT_OPEN * usual[len(usual) * 9 // 10 - 1]

    if forgotten := set(filter(left_open, reports)):
        assumptions.assumed.append(
            f"A report that is {_LEFT_OPEN} times as long as most on its machine, while others go on there, was left "
            f"open by mistake and takes the machine's median time: {rows_named((one.row for one in forgotten), 12)}."
        )
    return [
        one._replace(end=one.start + median_low(lengths[one.machine])) if one in forgotten else one for one in reports
    ]
