"""State and planning. The names listed here are public; the modules behind them are not."""

from .core.arrays import Plan
from .core.instance import Instance
from .planning import solve
from .solvers import register
from .solvers.protocol import Parameters, Search, Solver

__all__ = ["Instance", "Parameters", "Plan", "Search", "Solver", "register", "solve"]
