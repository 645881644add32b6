"""When machines and crews are open, downtime apart. Times are seconds from now."""

import numpy as np

from ..core.arrays import Array
from ..encode.calendars import merged, open_spans
from ..planning_input import PlanningInput, Span

Terms = tuple[str | None, tuple[Span, ...]]
"""A calendar's id, and overtime."""


def shifts_of(planning_input: PlanningInput, terms: Terms, begin: int, end: int) -> Array:
    """Rows of start and end, cut to the given stretch."""
    shop, now, (name, overtime) = planning_input.shop, planning_input.now, terms
    if name is None:
        return np.array([[begin, end]])
    calendar = next(calendar for calendar in shop.calendars if calendar.id == name)
    spans = open_spans(calendar, shop.timezone, now + begin, now + end)
    if overtime:
        extra = ((max(start, now + begin), min(until, now + end)) for start, until in overtime)
        spans = np.array(merged([*map(tuple, spans.tolist()), *extra]), np.int64).reshape(-1, 2)
    return spans - now
