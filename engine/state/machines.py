"""What each machine is set up for, and which batch it has begun."""

from collections.abc import Mapping

from pydantic import TypeAdapter

from ...schemas import Shop
from ...schemas.shop import index_of
from ..planning_input import Key
from .facts import MachineFacts, SetupFact, SetupState
from .pages import PagedFacts

_FACTS = TypeAdapter(list[MachineFacts])


class MachineBook(PagedFacts[str, MachineFacts]):
    """Owns what was reported of each machine, but for its downtime and overtime."""

    def __init__(self) -> None:
        super().__init__("machines", _FACTS, MachineFacts)

    def set_up(self, machine: str, setup: SetupFact) -> bool:
        facts = self.edit(machine)
        before = present_setup(facts)
        if facts.setup is None or facts.setup.assumed or setup.at >= facts.setup.at:
            facts.setup = setup
        self._move_tool(facts, setup)
        if present_setup(facts) == before:
            return False
        facts.batch = []
        return True

    def start(self, machine: str, key: Key, state: SetupState) -> bool:
        """Whether it is the machine's latest start."""
        facts = self.edit(machine)
        if facts.unstarted and facts.unstarted[1] == key:
            facts.unstarted = None
        is_latest = not facts.started or state.at >= facts.started.at
        if is_latest:
            facts.started = state
            if facts.setup and facts.setup.assumed:
                facts.setup = None
        self._move_tool(facts, state)
        return is_latest and present_setup(facts) is None

    def finish(self, machine: str, key: Key, state: SetupState, had_start: bool) -> bool:
        """Whether it is the machine's latest news. After a start it is none, and may trail the next set-up."""
        facts = self.free(machine, state.when)
        if had_start or (facts.unstarted and state.at < facts.unstarted[0].at):
            return False
        facts.unstarted = (state, key)
        if facts.setup and facts.setup.assumed:
            facts.setup = None
        self._move_tool(facts, state)
        return latest_setup(facts) is state

    def free(self, machine: str, when: int) -> MachineFacts:
        facts = self.edit(machine)
        facts.freed = when if facts.freed is None else max(facts.freed, when)
        return facts

    def _move_tool(self, facts: MachineFacts, state: SetupState | SetupFact) -> None:
        """Of two machines that were last seen with one tool, the later has it."""
        for other in self.facts.values() if state.tool else ():
            if other is not facts and (there := latest_setup(other)) and there.tool == state.tool:
                if there.at <= state.at:
                    self.edit(other.id).tool_taken = max(other.tool_taken, state.at)
                elif latest_setup(facts) is state:
                    facts.tool_taken = max(facts.tool_taken, there.at)


def latest_setup(facts: MachineFacts) -> SetupState | SetupFact | None:
    """Within one instant a finish comes first, then a set-up, then a start."""
    latest = facts.started
    for report in (facts.setup, facts.unstarted[0] if facts.unstarted else None):
        if report and (latest is None or report.at > latest.at):
            latest = report
    return latest


def present_setup(facts: MachineFacts) -> SetupFact | None:
    return facts.setup if latest_setup(facts) is facts.setup else None


def set_up_for(
    shop: Shop, machine: str, facts: MachineFacts | None
) -> tuple[str | None, Mapping[str, str], str | None]:
    """Its family, attributes and tool."""
    index, latest = index_of(shop), latest_setup(facts) if facts else None
    if facts is None or latest is None:
        return index.machines[machine].family, index.machines[machine].attributes, None
    tool = latest.tool if latest.tool in index.tools and facts.tool_taken < latest.at else None
    return latest.family if latest.family in index.families else None, latest.attributes or {}, tool
