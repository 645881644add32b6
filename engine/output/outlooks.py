"""What a schedule says of machines, crews and tools: their present state, and when they cannot work."""

from collections.abc import Iterable, Sequence

from ..columnar.json_text import nullable, quoted, time_text
from ..encode.builder import EncodedShop
from ..encode.calendars import DAY, merged
from ..encode.wip import UnlistedRun
from ..planning_input import CrewStatus, MachineStatus, Span, ToolStatus
from .shifts import Terms, shifts_of

_LONGEST_VIEW = 90 * DAY
_LOOKS_FOR_OPENING = (7 * DAY, 400 * DAY)
_USUAL_MACHINE, _USUAL_CREW, _USUAL_TOOL = MachineStatus(), CrewStatus(), ToolStatus()


class Outlooks:
    """Writes them as JSON, since a calendar's closed time is the same text for each of its machines."""

    def __init__(self, model: EncodedShop, unlisted: Sequence[UnlistedRun], last_end: int) -> None:
        self._model, self._input, self._now = model, model.planning_input, model.planning_input.now
        self._begin, self._end = -DAY, min(last_end + DAY, _LONGEST_VIEW)
        self._unlisted = unlisted
        self._closed: dict[Terms, str] = {(None, ()): "[]"}

    def text(self) -> str:
        lists = {"machines": self._machines(), "crews": self._crews(), "tools": self._tools()}
        return "".join(f',"{name}":[{",".join(items)}]' for name, items in lists.items())

    def _machines(self) -> Iterable[str]:
        unlisted: dict[int, list[str]] = {}
        for work in self._unlisted:
            order = f',"order":{nullable(work.key[0] if work.key else None)}'
            unlisted.setdefault(work.machine, []).append(_span(self._now + work.start, self._now + work.end, order))
        for number, (machine, state) in enumerate(
            zip(self._input.shop.machines, self._model.wip.machines, strict=True)
        ):
            terms = vars(machine)  # a pydantic model's attributes are slow to read
            status, setup = self._input.stations.get(terms["id"], _USUAL_MACHINE), "null"
            if status.setup and state.setup and state.setup[1] > 0:
                takes = f',"crew":{nullable(status.setup.crew)},"tool":{nullable(status.setup.tool)}'
                setup = _span(self._now + state.setup[0], self._now + state.setup[1], takes)
            yield (
                f'{{"id":{quoted(terms["id"])},"capacity":{terms["capacity"] or "null"}'
                f',"family":{nullable(state.family)},"setup":{setup},"group":{nullable(terms["group"])}'
                + ',"unlimited":true' * terms["unlimited"]
                + self._hours(terms["calendar"], status.overtime)
                + self._down(status.outages, status.open_ended)
                + (f',"unlisted":[{",".join(unlisted[number])}]}}' if number in unlisted else "}")
            )

    def _crews(self) -> Iterable[str]:
        for crew in self._input.shop.crews:
            status = self._input.crews.get(crew.id, _USUAL_CREW)
            down = self._down(status.outages, status.open_ended, status.absences)
            yield f'{{"id":{quoted(crew.id)},"count":{crew.count}{self._hours(crew.calendar, status.overtime)}{down}}}'

    def _tools(self) -> Iterable[str]:
        for tool in self._input.shop.tools:
            status = self._input.tools.get(tool.id, _USUAL_TOOL)
            down = self._down(status.outages, status.open_ended)
            yield f'{{"id":{quoted(tool.id)},"group":{nullable(tool.group)}{down}}}'

    def _hours(self, calendar: str | None, overtime: tuple[Span, ...]) -> str:
        if (closed := self._closed.get((calendar, overtime))) is None:
            closed = self._closed[calendar, overtime] = self._closed_text((calendar, overtime))
        shown = [_span(*span) for span in overtime if self._is_in_view(span)] if overtime else ()
        return f',"closed":{closed}' + (f',"overtime":[{",".join(shown)}]' if shown else "")

    def _closed_text(self, terms: Terms) -> str:
        """The last span goes on beyond the view, to the next opening."""
        edges: list[int] = []
        for further in _LOOKS_FOR_OPENING:
            end = self._end + further
            edges = [self._begin, *shifts_of(self._input, terms, self._begin, end).ravel().tolist(), end]
            if edges[-2] > self._end:
                break
        spans = zip(edges[::2], edges[1::2], strict=True)
        shown = [_span(self._now + start, self._now + end) for start, end in spans if start < min(end, self._end)]
        return f"[{','.join(shown)}]"

    def _down(
        self, outages: Sequence[Span], open_ended: Sequence[Span], absences: Sequence[tuple[int, int, int]] = ()
    ) -> str:
        if not (outages or absences):
            return ',"down":[]'
        estimates, spans = {until for _, until in open_ended}, []
        for start, until, *count in sorted([*merged(outages), *absences]):
            if self._is_in_view((start, until)):
                more = ',"end_known":false' * (until in estimates) + (f',"count":{count[0]}' if count else "")
                spans.append(_span(start, until, more))
        return f',"down":[{",".join(spans)}]'

    def _is_in_view(self, span: Span) -> bool:
        return span[1] - self._now > self._begin and span[0] - self._now < self._end


def _span(start: int, end: int, more: str = "") -> str:
    return f'{{"start":{time_text(start)},"end":{time_text(end)}{more}}}'
