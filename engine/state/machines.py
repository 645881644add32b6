"""What each machine is set up for, which batch it has begun, and when it is down."""

from collections.abc import Iterable, Mapping
from zlib import crc32

from pydantic import TypeAdapter

from ...schemas import Shop
from ...schemas.events import MachineDown
from ...schemas.shop import index_of
from . import outages
from .facts import BEFORE_ALL, Key, MachineFacts, Notice, SetupFact, Stamp, Tooling, Window
from .limits import MAX_WINDOWS, Rejected

_FACTS = TypeAdapter(list[MachineFacts])
_PAGES = 16


class MachineBook:
    def __init__(self) -> None:
        self.facts: dict[str, MachineFacts] = {}
        self._windows: dict[str, list[Window]] = {}
        self._doubtful: dict[str, list[Window]] = {}
        """Those that work on the machine could show to be over."""
        self._pages: dict[str, bytes] = {}
        self._stale: set[str] = set()

    def edit(self, machine: str) -> MachineFacts:
        self._stale.add(machine)
        if machine not in self.facts:
            self.facts[machine] = MachineFacts(machine)
        return self.facts[machine]

    def windows(self, machine: str) -> list[Window]:
        return self._windows.get(machine, [])

    def open_ended(self) -> Iterable[Window]:
        return (window for windows in self._doubtful.values() for window in windows if window.until is None)

    def down(self, shop: Shop, report: MachineDown, stamp: Stamp, needed_from: int) -> bool:
        start = None if report.from_ is None else shop.timestamp(report.from_)
        until = None if report.until is None else shop.timestamp(report.until)
        if until is not None and until <= (stamp.when if start is None else start):
            raise Rejected("until must lie after " + ("the event's time; give from too" if start is None else "from"))
        before = self.windows(report.machine)
        ahead = [window.name for window in before if window.start > stamp.when]
        is_new = report.window is None or report.window not in ahead
        if len(ahead) >= MAX_WINDOWS and is_new and start is not None and start > stamp.when:
            raise Rejected(f"machine {report.machine!r} has reached the limit of {MAX_WINDOWS} planned windows")
        if len(before) >= 2 * MAX_WINDOWS and is_new and report.window is not None:
            raise Rejected(f"machine {report.machine!r} has too many windows open; end some with machine.up")
        self.notify(report.machine, Notice(*stamp, "down", report.window, start, until), needed_from)
        if (started := self.facts[report.machine].started) and started.at > stamp.at:
            self._show_working(report.machine, Stamp(started.at, started.when))
        return self.windows(report.machine) != before

    def notify(self, machine: str, notice: Notice, needed_from: int) -> bool:
        facts, before = self.edit(machine), self.windows(machine)
        self._keep(machine, outages.record(facts, before, notice, needed_from))
        return self._windows[machine] != before

    def set_up(self, machine: str, setup: SetupFact) -> bool:
        facts = self.edit(machine)
        before = present_setup(facts)
        if facts.setup is None or facts.setup.assumed or setup.at >= facts.setup.at:
            facts.setup = setup
        if present_setup(facts) == before:
            return False
        facts.batch = []
        return True

    def start(self, machine: str, key: Key, tooling: Tooling) -> bool:
        """Whether it is the machine's latest start."""
        facts = self.edit(machine)
        self._show_working(machine, Stamp(tooling.at, tooling.when))
        if facts.unstarted and facts.unstarted[1] == key:
            facts.unstarted = None
        if facts.started and tooling.at < facts.started.at:
            return False
        facts.started = tooling
        if facts.setup and facts.setup.assumed:
            facts.setup = None
        return present_setup(facts) is None

    def finish(self, machine: str, key: Key, tooling: Tooling, had_start: bool) -> bool:
        """Whether it is the machine's latest news. After a start it is none, and may trail the next set-up."""
        facts = self.edit(machine)
        facts.freed = tooling.when if facts.freed is None else max(facts.freed, tooling.when)
        if had_start or (facts.unstarted and tooling.at < facts.unstarted[0].at):
            return False
        facts.unstarted = (tooling, key)
        if facts.setup and facts.setup.assumed:
            facts.setup = None
        return latest_tooling(facts) is tooling

    def redefine(self, shop: Shop) -> None:
        for machine in self.facts.keys() - index_of(shop).machines.keys():
            self._stale.add(machine)
            del self.facts[machine]
            self._windows.pop(machine, None)
            self._doubtful.pop(machine, None)

    def parts(self) -> dict[str, bytes]:
        for page in {_page_of(machine) for machine in self._stale}:
            members = [facts for machine, facts in sorted(self.facts.items()) if _page_of(machine) == page]
            self._pages[page] = _FACTS.dump_json(members, exclude_defaults=True)
        self._stale.clear()
        return self._pages

    def load(self, parts: Mapping[str, bytes]) -> None:
        self._pages = {name: part for name, part in parts.items() if name.startswith("machines/")}
        self.facts = {facts.id: facts for part in self._pages.values() for facts in _FACTS.validate_json(part)}
        for machine, facts in self.facts.items():
            self._keep(machine, outages.windows_of(facts))

    def _keep(self, machine: str, windows: list[Window]) -> None:
        self._windows[machine] = windows
        self._doubtful[machine] = [window for window in windows if window.breakdown or window.until is None]

    def _show_working(self, machine: str, stamp: Stamp) -> None:
        """A `machine.up` that went missing must not keep a working machine down for ever."""
        if any(outages.is_disproved(window, stamp.when) for window in self._doubtful.get(machine, ())):
            self.notify(machine, Notice(*stamp, "working"), int(BEFORE_ALL))


def latest_tooling(facts: MachineFacts) -> Tooling | SetupFact | None:
    """Within one instant a finish comes first, then a set-up, then a start."""
    latest = facts.started
    for report in (facts.setup, facts.unstarted[0] if facts.unstarted else None):
        if report and (latest is None or report.at > latest.at):
            latest = report
    return latest


def present_setup(facts: MachineFacts) -> SetupFact | None:
    return facts.setup if latest_tooling(facts) is facts.setup else None


def family_on(shop: Shop, machine: str, facts: MachineFacts | None) -> str | None:
    index, latest = index_of(shop), latest_tooling(facts) if facts else None
    if latest is None:
        return index.machines[machine].family
    return latest.family if latest.family in index.families else None


def _page_of(machine: str) -> str:
    return f"machines/{crc32(machine.encode(errors='surrogatepass')) % _PAGES}"
