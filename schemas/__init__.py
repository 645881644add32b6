"""The contract as pydantic models. The names listed here are public; the modules behind them are not."""

from .events import Event
from .order import Order, Problem
from .quotes import Quote
from .schedule import Operation, Schedule
from .shop import Calendar, Choice, Family, Machine, Option, Shift, Shop

__all__ = [
    "Calendar",
    "Choice",
    "Event",
    "Family",
    "Machine",
    "Operation",
    "Option",
    "Order",
    "Problem",
    "Quote",
    "Schedule",
    "Shift",
    "Shop",
]
