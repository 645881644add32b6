"""Promise dates: when an order that is not placed could be complete, and at whose cost it could be sooner."""

from .promising import quote

__all__ = ["quote"]
