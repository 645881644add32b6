"""Dispatch rules: a machine that comes free takes the best of the work that is waiting for it."""

from .dispatcher import RuleDispatcher, run_rule
from .settings import DispatchRule

__all__ = ["DispatchRule", "RuleDispatcher", "run_rule"]
