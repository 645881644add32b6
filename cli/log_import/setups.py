"""Which operations take a set-up, and how long. They are charged about as often as the log shows them."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import mean, median

from .assumptions import Assumptions
from .operations import Visit

_USUALLY = 0.5
"""The share of the changes of family that must show a set-up for one to be the rule."""
_FEWEST_CHANGES = 3
"""To judge a family by its own changes on a machine, and not by all the machine's."""

Key = tuple[str, str | None]
"""A machine, and a family or None for any."""


class LoggedSetups:
    """The set-ups logged on each machine, against the changes of family there."""

    def __init__(self, visits: list[Visit], family_of: Mapping[str, str]) -> None:
        self._family_of = family_of
        times: dict[Key, list[float]] = defaultdict(list)
        queues: dict[str, list[tuple[int, Visit]]] = defaultdict(list)
        for visit in visits:
            for machine, seconds in visit.setup.items():
                times[machine, family_of[visit.order]].append(seconds)
                times[machine, None].append(seconds)
            for machine in visit.work:
                queues[machine].append((min(one.start for one in visit.reports if one.machine == machine), visit))
        self._medians = {key: round(median(its)) for key, its in times.items()}
        self._shown: dict[Key, list[bool]] = defaultdict(list)
        """For each change of family, whether a set-up was logged."""
        self._went_without: set[tuple[Visit, str]] = set()
        for machine, queue in queues.items():
            before = None
            for _, visit in sorted(queue, key=lambda pair: pair[0]):
                family, is_logged = family_of[visit.order], machine in visit.setup
                # What a machine was set up for when the log begins is not known.
                if is_logged or before not in (None, family):
                    self._shown[machine, family].append(is_logged)
                    self._shown[machine, None].append(is_logged)
                    if not is_logged:
                        self._went_without.add((visit, machine))
                before = family

    def usual(self, machine: str, family: str) -> int:
        """Seconds, where a change to this family mostly had a set-up there."""
        own = self._shown.get((machine, family), [])
        shown = own if len(own) >= _FEWEST_CHANGES else self._shown.get((machine, None))
        return self._median(machine, family) if shown and mean(shown) >= _USUALLY else 0

    def of_visit(self, visit: Visit, machine: str) -> int:
        """As logged. Where the log cannot tell, after the same family or on another machine, as usual."""
        family = self._family_of[visit.order]
        if machine in visit.setup:
            return self._median(machine, family)
        return 0 if (visit, machine) in self._went_without else self.usual(machine, family)

    def describe(self, assumptions: Assumptions) -> None:
        if not self._medians:
            return
        assumptions.assumed.append(
            "A set-up takes the median of those logged on its machine for that family, or else for any. An operation "
            "takes one at a change of family if the log shows one, and none if it shows a change without. Otherwise, "
            "and in the shop file, it takes one where at least half of such changes did."
        )
        if seldom := [
            f"{machine!r} ({sum(shown):,} of {len(shown):,})"
            for (machine, family), shown in self._shown.items()
            if family is None and 0 < mean(shown) < _USUALLY
        ]:
            assumptions.assumed.append(f"Few changes of family have a set-up on {', '.join(seldom)}.")

    def _median(self, machine: str, family: str) -> int:
        return self._medians.get((machine, family), self._medians.get((machine, None), 0))
