"""State and planning. The names listed here are public; the modules behind them are not."""

from .planning import solve

__all__ = ["solve"]
