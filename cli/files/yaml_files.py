"""YAML without its surprises: `0071`, `no` and `14:00` stay as they were typed."""

import re
from typing import Any

import yaml

_TAG = "tag:yaml.org,2002:"
_MAX_VALUES = 5_000_000


class _Loader(yaml.SafeLoader):
    """Resolves only what cannot be meant as text. The models read numbers, flags and times from text themselves."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        if not getattr(node, "merged", False):
            seen = set()
            for key, _ in node.value:
                if isinstance(key, yaml.ScalarNode) and key.tag != _TAG + "merge":
                    if key.value in seen:
                        raise ValueError(
                            f"the field {key.value[:60]!r} is given again at line {key.start_mark.line + 1}"
                        )
                    seen.add(key.value)
        return super().construct_mapping(node, deep)

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        # A merge copies fields in, and overriding those is no mistake.
        if any(key.tag == _TAG + "merge" for key, _ in node.value):
            node.merged = True  # pyright: ignore[reportAttributeAccessIssue]
        super().flatten_mapping(node)


for _kind, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"-?(0|[1-9][0-9]{0,17})",
    # Only where the number reads back as it was written: a machine `1.10` is not machine `1.1`.
    "float": r"-?(0|[1-9][0-9]{0,8})\.[0-9]{0,5}[1-9]",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"(?:{_pattern})$"), None)


def parse_yaml(text: str) -> Any:
    """Raises ValueError with the line at fault."""
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        place = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"{' '.join(filter(None, (error.context, error.problem)))}{place}") from None
    except yaml.YAMLError as error:
        raise ValueError(str(error)) from None
    if _size(document, {}) > _MAX_VALUES:
        raise ValueError(f"its aliases unfold into more than {_MAX_VALUES:,} values")
    return document


def _size(value: Any, known: dict[int, int]) -> int:
    if not isinstance(value, dict | list):
        return 1
    if id(value) not in known:
        known[id(value)] = 1 + sum(
            _size(item, known) for item in (value.values() if isinstance(value, dict) else value)
        )
    return known[id(value)]
