"""Files of events: one on each line, or as an editor or a JSON tool lays them out."""

import json
import re

from ...schemas import Event
from ...schemas.decoding import Undecodable, decode_event
from ..terminal import tell
from .errors import FileError
from .text import Source, decode, name_of, read_bytes, unicode_encoding

_SPACE = re.compile(r"[\s\x1e]*")
_SPACE_OR_COMMA = re.compile(r"[\s,]*")


def read_numbered_events(path: Source, encoding: str | None = None) -> list[tuple[int, bytes]]:
    """Each event as UTF-8 JSON, with its line. A damaged one is returned as it is, to be rejected alone."""
    data = _as_utf8(read_bytes(path), name_of(path), encoding)
    # Files joined by `cat` have a byte-order mark at each seam.
    lines = (line.removeprefix(b"\xef\xbb\xbf").strip(b" \t\x1e\x1a\x00") for line in data.splitlines())
    events = [(number, line) for number, line in enumerate(lines, 1) if line]
    if events and not (events[0][1].startswith(b"{") and events[0][1].endswith(b"}")):
        events = _laid_out(data.decode(errors="surrogateescape").removeprefix("\ufeff")) or events
    return events


def _as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FileError(f"{name}: expected events in JSON, but this is a workbook or an archive")
    if encoding or unicode_encoding(data) not in (None, "utf-8"):
        return decode(data, name, encoding).encode()
    try:
        data.decode()
    except UnicodeError:
        # A file saved in a code page is JSON throughout. Otherwise some lines are damaged, and only they are lost.
        if all(_is_json(line.decode("latin-1")) for line in data.splitlines() if not line.isascii()):
            try:
                return decode(data, name).encode()
            except FileError:
                return data
    return data


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _laid_out(text: str) -> list[tuple[int, bytes]] | None:
    """The objects of a JSON list, or of a series of indented objects. None if the text is neither."""
    body = text.rstrip()
    position, between = len(body) - len(body.lstrip()), _SPACE
    if body.startswith("[", position) and body.endswith("]"):
        body, position, between = body[:-1], position + 1, _SPACE_OR_COMMA
    decoder, events, line, counted = json.JSONDecoder(), [], 1, 0
    while (position := between.match(body, position).end()) < len(body):  # pyright: ignore[reportOptionalMemberAccess]
        try:
            value, end = decoder.raw_decode(body, position)
        except (ValueError, RecursionError):
            return None
        if not isinstance(value, dict):
            return None
        line, counted = line + body.count("\n", counted, position), position
        events.append((line, re.sub(r"[\r\n]\s*", "", body[position:end]).encode(errors="surrogateescape")))
        position = end
    return events


def read_events(path: Source, encoding: str | None = None) -> tuple[list[tuple[Event, bytes]], int]:
    """The valid events with their JSON, and the number of others, each of which is reported by its line."""
    events, lines = [], read_numbered_events(path, encoding)
    for number, line in lines:
        try:
            events.append((decode_event(line), line))
        except Undecodable as fault:
            tell(f"{name_of(path)}, line {number}: {'; '.join(str(fault).splitlines())}")
    if not events:
        raise FileError(f"{name_of(path)}: {'none of its events is valid' if lines else 'the file is empty'}")
    return events, len(lines) - len(events)
