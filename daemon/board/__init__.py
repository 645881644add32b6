"""The board: a web page that shows each shop's schedule as it is revised."""

from .routes import Exports, attach

__all__ = ["Exports", "attach"]
