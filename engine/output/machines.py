"""What a schedule says of the machines: their set-up, and when they are closed or down."""

from ..encode.builder import EncodedShop
from ..encode.calendars import DAY, merged, open_spans
from .operations import DatetimeCache, Row

_LONGEST_VIEW = 90 * DAY


def machine_rows(model: EncodedShop, last_end: int, moments: DatetimeCache) -> list[Row]:
    planning_input = model.planning_input
    shop, now = planning_input.shop, planning_input.now
    begin, end = -DAY, min(last_end + DAY, _LONGEST_VIEW)

    def spans(pairs: list[tuple[int, int]]) -> list[Row]:
        return [{"start": moments[start], "end": moments[until]} for start, until in pairs if start < until]

    closed = {}
    for calendar in shop.calendars:
        edges = [begin, *(open_spans(calendar, shop.timezone, now + begin, now + end) - now).ravel().tolist(), end]
        closed[calendar.id] = spans(list(zip(edges[::2], edges[1::2], strict=True)))
    outlooks = []
    for machine, state in zip(shop.machines, model.wip.machines, strict=True):
        outlook: Row = {"id": machine.id, "capacity": machine.capacity, "family": state.family}
        outlook["group"] = machine.group
        if machine.calendar is not None:
            outlook["closed"] = closed[machine.calendar]
        if (station := planning_input.stations.get(machine.id)) and station.outages:
            down = [(start - now, until - now) for start, until in merged(station.outages)]
            outlook["down"] = spans([(start, until) for start, until in down if until > begin and start < end])
        if state.setup and state.setup[1] > 0:
            outlook["setup"] = {"start": moments[state.setup[0]], "end": moments[state.setup[1]]}
        outlooks.append(outlook)
    return outlooks
