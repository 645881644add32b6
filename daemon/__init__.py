"""The daemon, and a client for it. The names listed here are public; the modules behind them are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .bus.base import BusError
    from .client.client import Client
    from .client.request_reply import EventRejected

__all__ = ["BusError", "Client", "EventRejected"]
_HOMES = {"BusError": ".bus.base", "Client": ".client.client", "EventRejected": ".client.request_reply"}


def __getattr__(name: str) -> Any:
    # Every command reads this package's settings, and most never need Kafka's client.
    if name in __all__:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
