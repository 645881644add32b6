"""Routes: each order's own, with its logged times, and each family's usual one."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import median
from typing import Any

from .assumptions import Assumptions
from .operations import Visit
from .resources import LoggedResource
from .setups import LoggedSetups

Step = dict[str, Any]

_MOST_OPTIONS = 200
_ALTERNATIVES = {
    "none": "Each operation stays on the machine that did it",
    "part": "An operation may run, in the same time, on any machine that did its activity for the same family",
    "activity": "An operation may run, in the same time, on any machine that did its activity",
}


class RouteBuilder:
    """Knows which machines can do an activity, and how long each takes to set up."""

    def __init__(
        self,
        visits: list[Visit],
        family_of: Mapping[str, str],
        resources: Mapping[str, LoggedResource],
        alternatives: str,
    ) -> None:
        self._family_of, self._resources, self._alternatives = family_of, resources, alternatives
        self._able: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for visit in visits:
            self._able[self._skill(visit)].update(visit.work.keys())
        self._setups = LoggedSetups(visits, family_of)

    def describe(self, assumptions: Assumptions) -> None:
        assumptions.assumed.append(f"{_ALTERNATIVES[self._alternatives]} (--alternatives).")
        self._setups.describe(assumptions)

    def own(self, route: list[Visit], units: int) -> list[Step]:
        return [self._step(visit, {"seconds": visit.seconds}, units, is_own=True) for visit in route]

    def usual(self, routes: list[list[Visit]], units: Mapping[str, int] | None) -> list[Step]:
        """The most frequent sequence of activities, with median times: for each unit, where quantities are known."""
        by_sequence: dict[tuple[str, ...], list[list[Visit]]] = defaultdict(list)
        for route in routes:
            by_sequence[tuple(visit.activity for visit in route)].append(route)
        alike = max(by_sequence.values(), key=lambda alike: (len(alike), -len(alike[0])))
        steps = []
        for visits in zip(*alike, strict=True):
            if units is None or self._resources[visits[0].machine].capacity:
                time = {"seconds": round(median(visit.seconds for visit in visits))}
            else:
                time = {"unit_seconds": float(f"{median(visit.seconds / units[visit.order] for visit in visits):.4g}")}
            steps.append(self._step(visits[0], time, 1, is_own=False))
        return steps

    def setup_seconds(self, visit: Visit, machine: str, is_own: bool = True) -> int:
        if self._resources[machine].capacity:
            return 0
        return (
            self._setups.of_visit(visit, machine)
            if is_own
            else self._setups.usual(machine, self._family_of[visit.order])
        )

    def _skill(self, visit: Visit) -> tuple[str, str]:
        return visit.activity, self._family_of[visit.order] if self._alternatives == "part" or visit.numbered else ""

    def _step(self, visit: Visit, time: Mapping[str, float], units: int, is_own: bool) -> Step:
        logged = visit.machine
        others = (
            [] if self._alternatives == "none" else [name for name, _ in self._able[self._skill(visit)].most_common()]
        )
        in_oven = bool(self._resources[logged].capacity)
        options = []
        for machine in dict.fromkeys([logged, *others]):
            capacity = self._resources[machine].capacity
            if (capacity or 0) >= units if in_oven else not capacity:
                setup = self.setup_seconds(visit, machine, is_own)
                options.append({"machine": machine, **time, **({"setup": setup} if setup else {})})
        return options[0] if len(options) == 1 else {"any_of": options[:_MOST_OPTIONS]}
