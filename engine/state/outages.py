"""A machine's downtime, replayed from its reports in the order of their times."""

from bisect import insort
from functools import reduce
from math import inf

from .facts import MachineFacts, Notice, Window
from .limits import DAY

_REPLAYED = 32
"""At least so many reports are kept one by one; older ones are merged into the windows."""
_PAST_WINDOWS = 200
_HINDSIGHT = 7 * DAY
"""A delayed start needs the downtime since, so some is kept that no running work needs."""


def windows_of(facts: MachineFacts) -> list[Window]:
    return reduce(_after, facts.notices, facts.windows)


def record(facts: MachineFacts, windows: list[Window], notice: Notice, needed_from: int) -> list[Window]:
    """From the windows before this report, those after it. Those that end long before `needed_from` are dropped."""
    # What followed so old a report is no longer known one by one, so only a window that is still ahead can count.
    if notice.at < facts.settled and (notice.start is None or notice.start <= facts.settled):
        return windows
    insort(facts.notices, notice, key=lambda other: other.at)
    if len(facts.notices) > 2 * _REPLAYED:
        _settle(facts, needed_from)
    elif facts.notices[-1] is notice:
        return _after(windows, notice)
    return windows_of(facts)


def _settle(facts: MachineFacts, needed_from: int) -> None:
    """Merge the older reports into the windows."""
    older, facts.notices = facts.notices[:-_REPLAYED], facts.notices[-_REPLAYED:]
    windows, last = reduce(_after, older, facts.windows), older[-1]
    past = sorted((window for window in windows if _is_over(window, last.when)), key=lambda window: window.start)
    past = [window for window in past if not _is_over(window, needed_from - _HINDSIGHT)]
    facts.windows = past[-_PAST_WINDOWS:] + [window for window in windows if not _is_over(window, last.when)]
    facts.settled = max(facts.settled, last.at)


def estimated_end(window: Window, estimate: int, now: int) -> int:
    """An unknown end is put off by a whole estimate each time, so that the plan does not creep with the clock."""
    if window.until is not None:
        return window.until
    return window.start + (max(0, now - window.start) // estimate + 1) * estimate


def is_disproved(window: Window, when: int) -> bool:
    """Whether work that begins at `when` shows that the window is over."""
    return (window.breakdown or window.until is None) and window.start < when and not _is_over(window, when)


def _is_over(window: Window, when: int) -> bool:
    return window.until is not None and window.until <= when


def _after(windows: list[Window], notice: Notice) -> list[Window]:
    when, added = notice.when, []
    if notice.kind == "working":
        ended = [window for window in windows if is_disproved(window, when)]
    elif notice.name is not None:
        ended = [window for window in windows if window.name == notice.name]
    elif notice.kind == "up":
        ended = [window for window in windows if window.start <= when < (inf if window.until is None else window.until)]
    else:
        since = when if notice.start is None else notice.start
        recent = (window for window in windows if window.until is None or window.until > since)
        ended = [window for window in recent if window.name is None and _overlap(window, notice)]
    if notice.kind == "down":
        start = when if notice.start is None else notice.start
        added = [Window(start, notice.until, notice.name, breakdown=start <= when and notice.name is None)]
    # The time that a window has already cost stays lost, unless the report restates the past.
    restated = notice.start is not None and notice.start < when
    for window in ended:
        until = when if window.until is None else min(when, window.until)
        if window.start < until and not (restated and _overlap(window, notice)):
            added.append(Window(window.start, until))
    return ([window for window in windows if window not in ended] if ended else windows) + added


def _overlap(window: Window, notice: Notice) -> bool:
    """An unknown end reaches only to the present, or a breakdown would replace all planned maintenance."""
    start = notice.when if notice.start is None else notice.start
    until = max(start, notice.when) + 1 if notice.until is None else notice.until
    window_until = max(window.start, notice.when) + 1 if window.until is None else window.until
    return start < window_until and window.start < until
