"""Reading people's files. Every reader raises `FileError`, whose message is ready to be shown."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .columns import Column
from .errors import FileError
from .options import SheetOptions

if TYPE_CHECKING:
    from .documents import read_model, read_problem, read_shop
    from .events import read_numbered_events
    from .orders.sheet import read_orders
    from .sheets import read_table
    from .table import Row, Table

__all__ = [
    "Column",
    "FileError",
    "Row",
    "SheetOptions",
    "Table",
    "read_model",
    "read_numbered_events",
    "read_orders",
    "read_problem",
    "read_shop",
    "read_table",
]

_HOMES = {
    "Row": "table",
    "Table": "table",
    "read_model": "documents",
    "read_numbered_events": "events",
    "read_orders": "orders.sheet",
    "read_problem": "documents",
    "read_shop": "documents",
    "read_table": "sheets",
}


def __getattr__(name: str) -> Any:
    # The readers load on first use, so that `--help` and commands that read no file start quickly.
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
