"""An event log in XES, the XML format of process mining, as a row for each event."""

import io
from xml.etree import ElementTree

from ..cells import Cell
from ..errors import FileError
from ..grid import Grid


def read_xes(text: str, file: str) -> Grid:
    """A trace's attributes are repeated in each of its rows, under `case:`, as process-mining tools export them."""
    events: list[dict[str, str]] = []
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip())):
            if _is(element, "trace"):
                case = _attributes(element, "case:")
                events += [case | _attributes(child) for child in element if _is(child, "event")]
                element.clear()
    except ElementTree.ParseError as error:
        raise FileError(f"{file}: this is not valid XES: {error}") from None
    if not events:
        raise FileError(f"{file}: this XES log has no events")
    keys = list(dict.fromkeys(key for event in events for key in event))
    rows: list[list[Cell]] = [[*keys]]
    return Grid(rows + [[event.get(key, "") for key in keys] for event in events])


def _is(element: ElementTree.Element, name: str) -> bool:
    return element.tag.rpartition("}")[2] == name


def _attributes(element: ElementTree.Element, prefix: str = "") -> dict[str, str]:
    return {prefix + key: child.get("value", "") for child in element if (key := child.get("key"))}
