"""The contract as pydantic models. The names listed here are public; the modules behind them are not."""

from .events import Event
from .order import Link, Order, Problem
from .quotes import Quote
from .resources import Calendar, Changeover, Crew, Machine, Shift, Tool
from .routes import Choice, Family, Option
from .schedule import Operation, Schedule
from .shop import Shop

__all__ = [
    "Calendar",
    "Changeover",
    "Choice",
    "Crew",
    "Event",
    "Family",
    "Link",
    "Machine",
    "Operation",
    "Option",
    "Order",
    "Problem",
    "Quote",
    "Schedule",
    "Shift",
    "Shop",
    "Tool",
]
