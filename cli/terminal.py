"""What every command shares in talking to a person: one kind of error, and text that stays text."""

import json
import re
import sys

# Control characters but tab and newline, the marks that reorder a line, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class CommandError(Exception):
    """A mistake that the user can mend. The command prints the message and ends with status 2."""


def printable(text: object) -> str:
    """The text, with whatever a terminal would obey written out as an escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def one_line(text: object) -> str:
    """As `printable`, for a cell of a table."""
    return printable(text).replace("\n", "\\n").replace("\t", "\\t")


def tell(message: object) -> None:
    """A remark on standard error, since standard output is kept for results."""
    print(printable(message), file=sys.stderr, flush=True)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def json_line(text: str) -> str:
    """JSON in ASCII alone, which means the same whatever the terminal's or the pipe's encoding."""
    return text if text.isascii() else re.sub(r"[^\x00-\x7e]+", lambda match: json.dumps(match[0])[1:-1], text)
