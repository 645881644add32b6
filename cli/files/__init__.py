"""Reading people's files. Every reader raises `FileError`, whose message is ready to be shown."""

from .documents import read_document, read_model, read_problem, read_shop
from .errors import FileError
from .events import read_event_lines, read_numbered_events
from .text import read_text

__all__ = [
    "FileError",
    "read_document",
    "read_event_lines",
    "read_model",
    "read_numbered_events",
    "read_problem",
    "read_shop",
    "read_text",
]
