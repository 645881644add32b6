"""A shop as TOML that a person would write: a line for each machine, and one for each step."""

import json
import re
from datetime import date
from typing import Any

_WIDTH = 120
_AS_TABLES = ("calendars", "families")


def shop_toml(shop: dict[str, Any], comment: str) -> str:
    blocks = ["\n".join(f"# {line}" for line in comment.splitlines())]
    blocks.append("\n".join(_pair(name, value) for name, value in shop.items() if not isinstance(value, list)))
    for name, items in shop.items():
        if name in _AS_TABLES:
            blocks += ["\n".join([f"[[{name}]]", *(_pair(*pair) for pair in item.items())]) for item in items]
        elif isinstance(items, list):
            blocks.append(_pair(name, items))
    return "\n\n".join(blocks) + "\n"


def _pair(name: str, value: Any) -> str:
    start = f"{_key(name)} = "
    return start + _wrapped(value, "", len(start))


def _wrapped(value: Any, indent: str, used: int) -> str:
    """TOML lets a list run over several lines, also within an inline table, but not the table itself."""
    flat = _flat(value)
    has_tables = isinstance(value, list) and len(value) > 1 and isinstance(value[0], dict)
    if used + len(flat) < _WIDTH and not (has_tables and not indent):
        return flat
    if isinstance(value, dict):
        pairs = (
            f"{_key(name)} = {_wrapped(item, indent, _WIDTH if _holds_tables(item) else 0)}"
            for name, item in value.items()
        )
        return "{ " + ", ".join(pairs) + " }"
    if not isinstance(value, list):
        return flat
    inner = indent + "    "
    return "[\n" + "".join(f"{inner}{_wrapped(item, inner, len(inner))},\n" for item in value) + f"{indent}]"


def _holds_tables(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _flat(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(name)} = {_flat(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flat, value)) + "]"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _flat(name)
