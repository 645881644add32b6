"""What work takes: machines, crews and tools, each of which can be in use, closed or down."""

from collections.abc import Collection, Iterable
from functools import reduce
from typing import Literal, NamedTuple

from ...schemas import Machine, Option
from ...schemas.shop import index_of
from ...schemas.shop_index import needs_of
from ..shifts import CalendarTime, JointTime, OpenTime, WithOvertime
from .timeline import Timeline

Kind = Literal["machine", "crew", "tool"]


class Resource:
    """`count` like units with one calendar: a machine, a tool, or the people of a crew."""

    def __init__(self, timeline: Timeline, kind: Kind, id: str, hours: OpenTime, count: float = 1) -> None:
        self.timeline, self.kind, self.id, self.hours, self.count = timeline, kind, id, hours, count
        self.in_use = 0.0
        self.stops: dict[str, float] = {}
        """The breakdowns and maintenance in force, each with the units that it takes away."""
        self.maintenance: list[tuple[int, int]] = []
        """When all of it is known to be down."""
        self.changed = timeline.env.event()
        """Fires when it stops, resumes or gets overtime."""
        self.mounted_on: str | None = None
        """For a tool, the machine that had it last."""

    @property
    def is_down(self) -> bool:
        return bool(self.stops) and sum(self.stops.values()) >= self.count

    def has_free(self, units: float = 1) -> bool:
        """Whether this many units could begin work now."""
        now = self.timeline.now
        if self.is_down or self.in_use + units > self.count - sum(self.stops.values()) + 1e-6:
            return False
        return self.hours.next_open(now) == now

    def stop(self, window: str, units: int | None = None) -> None:
        self.stops[window] = units or self.count
        self._signal()

    def resume(self, window: str) -> None:
        self.stops.pop(window, None)
        self._signal()

    def add_overtime(self, start: int, end: int) -> None:
        self.hours = WithOvertime(self.hours, start, end)
        self._signal()

    def _signal(self) -> None:
        self.changed.succeed()
        self.changed = self.timeline.env.event()


Uses = list[tuple[Resource, float]]
"""Resources, each with the units that are taken."""


def joint_hours(uses: Uses) -> OpenTime:
    return reduce(JointTime, (resource.hours for resource, _ in uses if resource.kind != "tool"))


class Assignment(NamedTuple):
    """The ids that a schedule has chosen for an operation."""

    setup_crew: str | None
    crew: str | None
    tool: str | None


class Way(NamedTuple):
    """One of a step's options on one machine, with the very crews and tool that do it."""

    option: Option
    setup_crew: Resource | None = None
    crew: Resource | None = None
    crew_size: float = 0
    tool: Resource | None = None


class SharedResources:
    """The shop's crews and tools, and the calendars that they share with its machines."""

    def __init__(self, timeline: Timeline) -> None:
        shop = timeline.shop
        self._index = index_of(shop)
        names = {None, *(calendar.id for calendar in shop.calendars)}
        self.calendars = {name: CalendarTime(shop, name, timeline.start) for name in names}
        self.crews = {
            crew.id: Resource(timeline, "crew", crew.id, self.calendars[crew.calendar], crew.count)
            for crew in shop.crews
        }
        self.tools = {tool.id: Resource(timeline, "tool", tool.id, self.calendars[None]) for tool in shop.tools}

    def way(self, option: Option, machine: Machine, assigned: Assignment | None, taken: Collection[Resource]) -> Way:
        """With those that are assigned, or else with those that are free. `taken` tools come last."""
        if not (self.crews or self.tools):
            return Way(option)
        needs, wanted, index = needs_of(option, machine), assigned or Assignment(None, None, None), self._index

        def crew(name: str | None, size: float, id: str | None) -> Resource | None:
            crews = (self.crews[member] for member in index.qualified[name]) if name else ()
            return _best((crew for crew in crews if crew.count >= size), size, id, machine.id)

        tools = [self.tools[member] for member in index.tool_members[needs.tool]] if needs.tool else []
        return Way(
            option,
            crew(needs.setup_crew, 1, wanted.setup_crew),
            crew(needs.crew, needs.crew_size, wanted.crew),
            needs.crew_size,
            _best([tool for tool in tools if tool not in taken] or tools, 1, wanted.tool, machine.id),
        )


def _best(resources: Iterable[Resource], units: float, wanted: str | None, machine: str) -> Resource | None:
    def rank(resource: Resource) -> tuple[bool, bool, int, bool]:
        opens = resource.hours.next_open(resource.timeline.now)
        return resource.id != wanted, not resource.has_free(units), opens, resource.mounted_on != machine

    return min(resources, key=rank, default=None)
