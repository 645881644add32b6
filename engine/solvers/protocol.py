"""What a solver is: which shops it fits, its parameters, and a search that works in slices."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...schemas.base import Input
from ..core.traits import Traits

if TYPE_CHECKING:
    from ..core.arrays import Array, Plan
    from ..core.instance import Instance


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
    exact: bool = True
    """Whether it sees all that matters in this instance, moves apart. If not, `auto` leaves `general` more time."""
    prices_moves: bool = False
    """Whether it weighs moves against gains itself."""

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
    compile: Callable[["Instance", "Plan", "Array", Any], object] | None = None
    """Calls each kernel that a search of a shop like this small one could need. Without it, a search is started and
    advanced by one iteration."""


def lazily(package: str, module: str, name: str) -> Callable[..., Search]:
    """A callable of a module relative to the package, imported at its first call: listing solvers needs no numba."""
    return lambda *arguments: getattr(import_module(module, package), name)(*arguments)
