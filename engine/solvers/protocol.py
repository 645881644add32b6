"""What a solver is: which shops it fits, its parameters, and a search that works in slices."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...schemas.base import Input
from ..core.traits import Traits
from .shop_rules import BASIC_RULES, unsupported

if TYPE_CHECKING:
    from ..core.arrays import Array, Plan
    from ..core.instance import Instance

KernelCall = Callable[["Instance", "Plan", "Array", Any], object]


class Parameters(Input):
    """A solver's parameters. Subclasses give each field a default and a description."""


class Search(ABC):
    """One run of a solver. The search loop owns the deadline and the incumbent; a search only works when told to.

    It may work on a simpler problem than the real one: each plan that it proposes is timed and scored again.
    """

    bound: float | None = None
    """A true lower bound on the value of every plan. It may rise as the search goes on."""
    finished: bool = False
    """Set when more work would be of no use, as when the best plan has reached the bound."""
    exact: bool = False
    """Whether it sees all that matters in this instance, moves apart. If not, `auto` leaves `general` more time."""
    prices_moves: bool = False
    """Whether it weighs moves against gains itself."""

    def begin_stage(self, progress: float) -> bool:
        """Go on to another kind of iteration if that is due, and say so: the next slice is then sized afresh."""
        return False

    @abstractmethod
    def advance(self, iterations: int, progress: float) -> bool:
        """Do a slice of work, and say whether the best plan has improved.

        One iteration should cost about the same each time, and under a millisecond, since slices are sized from the
        speed so far. `progress` is the share of the budget that is spent, for cooling.
        """

    @abstractmethod
    def best(self) -> "Plan":
        """The best plan so far. The caller copies it."""

    def offer(self, plan: "Plan") -> None:  # noqa: B027
        """Another thread has found this plan, which is better than any from this search."""


@dataclass(frozen=True)
class Solver:
    """An entry of the registry: which shops a solver fits, and how to start its search."""

    name: str
    summary: str
    fits: str
    """The shops that it fits, in a few words."""
    misfit: Callable[[Traits], str | None]
    """Why it cannot plan a shop with these traits, or None."""
    start: Callable[["Instance", "Plan", "Array", Any], Search]
    """From the instance, the plan to start from, a random state and the parameters. It counts against the budget."""
    parameters: type[Parameters] = Parameters
    strength: int = 0
    """Of the solvers that fit, `auto` takes the strongest. 0 for one that runs only by name."""
    compile: KernelCall | tuple[KernelCall, ...] | None = None
    """Calls each kernel that a search of a shop like this small one could need. Several calls may compile on
    different cores. With none, a search is started and advanced by one iteration."""
    supports: frozenset[str] | None = None
    """The rules that it plans for, as names of fields of `Traits`; it fits no shop that uses another. With None, it
    runs by name wherever `misfit` allows, and `auto` takes it only for a shop that keeps to `BASIC_RULES`."""
    wins: Callable[[Traits], bool] = lambda traits: True
    """Whether it is ahead of `general` on such a shop. Where it fits and does not win, it runs only by name."""
    uses_general: bool = False
    """Whether its search may start one of `general`, whose kernels are then compiled with its own."""

    def refusal(self, traits: Traits) -> str | None:
        """Why it cannot be named for this shop, or None."""
        return self.misfit(traits) or (None if self.supports is None else unsupported(traits, self.supports))

    @property
    def kernel_calls(self) -> tuple[KernelCall, ...]:
        return self.compile if isinstance(self.compile, tuple) else (self.compile or self._search_briefly,)

    def _search_briefly(self, instance: "Instance", plan: "Plan", rng: "Array", parameters: Parameters) -> None:
        search = self.start(instance, plan, rng, parameters)
        if not search.finished:
            search.advance(1, 0.0)
        search.offer(instance.validated(search.best()))

    def is_open_to_auto(self, traits: Traits) -> bool:
        rules = BASIC_RULES if self.supports is None else self.supports
        return self.strength > 0 and not self.misfit(traits) and self.wins(traits) and not unsupported(traits, rules)


def any_structure(traits: Traits) -> None:
    """The `misfit` of a solver that is limited only by what it `supports`."""


def not_for_makespan(traits: Traits) -> str | None:
    return None if traits.objective == "makespan" else "it only shortens the makespan"


def lazily(package: str, module: str, name: str) -> Callable[..., Search]:
    """A callable of a module relative to the package, imported at its first call: listing solvers needs no numba."""
    return lambda *arguments: getattr(import_module(module, package), name)(*arguments)
