"""Why an order is late, read from the chain of work that decides when it ends."""

from .causes import explain_lateness

__all__ = ["explain_lateness"]
