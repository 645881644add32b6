"""Reading people's files. Every reader raises `FileError`, whose message is ready to be shown."""

from ..sheet_options import SheetOptions
from .columns import Column
from .documents import read_model, read_problem, read_shop
from .errors import FileError
from .events import read_numbered_events
from .orders import read_orders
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
