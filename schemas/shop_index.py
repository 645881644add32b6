"""Look-ups into a shop, and the tests of what refers to it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .base import suggest
from .resources import Crew, Machine, Tool
from .routes import Family, Option, Route, options_of


class Needs(NamedTuple):
    """What one way of doing a step takes beside its machine. The names are crews or skills, and a tool or a group."""

    setup_crew: str | None
    crew: str | None
    crew_size: float
    tool: str | None


def needs_of(option: Option, machine: Machine) -> Needs:
    return Needs(
        option.setup_crew or machine.setup_crew,
        option.crew or machine.crew,
        option.crew_size or machine.crew_size,
        option.tool,
    )


class ShopIndex:
    """A shop's parts by id. It never expands a group for each step, so its size is that of the description."""

    def __init__(
        self,
        machines: Sequence[Machine],
        families: Sequence[Family],
        crews: Sequence[Crew],
        tools: Sequence[Tool],
        keep_batches: bool,
    ) -> None:
        self.machines = {machine.id: machine for machine in machines}
        self.families = {family.id: family for family in families}
        self.crews = {crew.id: crew for crew in crews}
        self.tools = {tool.id: tool for tool in tools}
        self.members = _by_name((machine.id, (machine.group,)) for machine in machines)
        """The machines that a step's `machine` stands for: itself, or its group's."""
        self.qualified = _by_name((crew.id, crew.skills) for crew in crews)
        """The crews that a `crew` or `setup_crew` stands for: itself, and those with that skill."""
        self.tool_members = _by_name((tool.id, (tool.group,)) for tool in tools)
        """The tools that a step's `tool` stands for: itself, or its group's."""
        self._largest = {name: max(self.crews[crew].count for crew in ids) for name, ids in self.qualified.items()}
        self._staffings = {
            name: {(self.machines[id].crew, self.machines[id].crew_size): self.machines[id] for id in ids}
            for name, ids in self.members.items()
        }
        """Of each group, one machine for each crew and size that its machines ask for."""
        self._keep_batches = keep_batches
        self.line = next((self.path(family.route) for family in families if family.route), None)
        """Under `keep_batches`, the machines that every route must name, where a family's route says so."""

    def path(self, route: Route) -> tuple[str, ...]:
        """Each step's first machine."""
        names = (next(iter(options_of(step))).machine for step in route)
        return tuple(self.members.get(name, [name])[0] for name in names)

    def unknown_family(self, names: Iterable[str]) -> str | None:
        return _unknown("family", names, self.families)

    def crew_fault(self, setup_crew: str | None, crew: str | None, size: float) -> str | None:
        """What is needed here that no crew can give."""
        if fault := _unknown("crew or skill", filter(None, (setup_crew, crew)), self.qualified):
            return fault
        if crew is not None and size > self._largest[crew]:
            return f"{size:g} people of {crew!r}, but no such crew has more than {self._largest[crew]}; lower crew_size"
        return None

    def route_fault(self, route: Route) -> str | None:
        """Why the shop cannot run this route, if it cannot."""
        for number, step in enumerate(route, 1):
            options = options_of(step)
            for option in options:
                if fault := self._option_fault(option):
                    return f"step {number} needs {fault}"
                if option.setup_from and (fault := self.unknown_family(option.setup_from)):
                    return f"setup_from of step {number} names {fault}"
            if self._keep_batches and sum(len(self.members[option.machine]) for option in options) > 1:
                return f"step {number} offers a choice of machines, but keep_batches needs one machine for each step"
        if self._keep_batches:
            path = self.path(route)
            if len(set(path)) < len(path):
                return "its route visits a machine twice, which keep_batches does not allow"
            if self.line is not None and path != self.line:
                return f"under keep_batches every route must pass {', '.join(self.line)} in this order"
        return None

    def _option_fault(self, option: Option) -> str | None:
        if option.machine not in self.members:
            return _unknown("machine", [option.machine], self.members)
        if option.tool is not None and option.tool not in self.tool_members:
            return _unknown("tool", [option.tool], self.tool_members)
        if option.setup_crew or option.crew or option.crew_size:
            for machine in self._staffings[option.machine].values():
                if fault := self.crew_fault(*needs_of(option, machine)[:3]):
                    return fault
        return None


def _by_name(things: Iterable[tuple[str, Iterable[str | None]]]) -> dict[str, list[str]]:
    """From ids with the other names that they answer to, the ids under each name."""
    found: dict[str, list[str]] = {}
    for id, others in things:
        for name in dict.fromkeys([id, *filter(None, others)]):
            found.setdefault(name, []).append(id)
    return found


def _unknown(kind: str, names: Iterable[str], known: Mapping[str, object]) -> str | None:
    for name in names:
        if name not in known:
            return f"unknown {kind} {name!r}: {suggest(name, known)}"
    return None
