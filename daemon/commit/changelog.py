"""One partition of the state topic, as a map from paths to bytes.

A record's key is a JSON array: the path, then the number of a chunk. A value is cut into chunks that the topic takes,
so no snapshot is too large. The paths are:

    ["checkpoint"]              the format, the partition counts and the input offsets
    ["desk", SHOP]              the revision, and a digest of each dispatch list
    ["part", SHOP, NAME]        a part of the shop's snapshot
    ["held", SHOP, NUMBER]      an event that is neither applied nor rejected yet
"""

import json
from collections.abc import Callable, Mapping

from pydantic import BaseModel, ValidationError

from ..bus.base import Record, SetupError

FORMAT = 1
CHECKPOINT = ("checkpoint",)
_CHUNK = 512 * 1024

Path = tuple[str, ...]


class Checkpoint(BaseModel):
    format: int = FORMAT
    homes: int
    """How many partitions there were at first. Shops stay on those, and later ones only forward."""
    offsets: dict[str, int]
    widths: dict[str, int] = {}
    """The same for each output topic. A key that moved would leave its old record to be read after the new ones."""


class Changelog:
    """Knows how each stored value is cut, and gathers changes until `flush`."""

    def __init__(self, topic: str, partition: int, max_bytes: int) -> None:
        self._topic, self._partition, self._max_bytes = topic, partition, max_bytes
        self._chunks: dict[Path, int] = {}
        self._sizes: dict[Path, int] = {}
        self._changed: dict[Path, bytes | Callable[[], bytes] | None] = {}
        self.size = 0
        """Bytes in the latest values, before compression."""

    def load(self, records: Mapping[bytes, bytes]) -> dict[Path, bytes]:
        pieces: dict[Path, dict[int, bytes]] = {}
        for key, value in records.items():
            try:
                *path, number = json.loads(key)
            except (ValueError, TypeError):
                continue  # not ours
            if path and type(number) is int and all(type(name) is str for name in path):
                pieces.setdefault(tuple(path), {})[number] = value
        self._chunks = {path: max(chunks) + 1 for path, chunks in pieces.items()}
        stored = {path: b"".join(chunks[number] for number in sorted(chunks)) for path, chunks in pieces.items()}
        self._sizes = {path: len(value) for path, value in stored.items()}
        self.size = sum(self._sizes.values())
        return stored

    def put(self, path: Path, value: bytes | Callable[[], bytes]) -> None:
        """A callable is called by `flush`, which saves encoding what is deleted before then."""
        self._changed[path] = value

    def delete(self, path: Path) -> None:
        if path in self._chunks:
            self._changed[path] = None
        else:
            self._changed.pop(path, None)

    def flush(self) -> list[Record]:
        records = []
        for path, change in self._changed.items():
            value = change() if callable(change) else change
            stem = json.dumps(path, separators=(",", ":"))[:-1].encode()
            size = max(16, min(_CHUNK, self._max_bytes - len(stem) - 16))
            chunks = [] if value is None else [value[at : at + size] for at in range(0, len(value) or 1, size)]
            obsolete = [None] * (self._chunks.pop(path, 0) - len(chunks))
            for number, chunk in enumerate([*chunks, *obsolete]):
                records.append(Record(self._topic, b"%s,%d]" % (stem, number), chunk, (), self._partition))
            self.size += len(value or b"") - self._sizes.pop(path, 0)
            if value is not None:
                self._chunks[path], self._sizes[path] = len(chunks), len(value)
        self._changed = {}
        return records


def read_checkpoint(stored: Mapping[Path, bytes], where: str) -> Checkpoint | None:
    remedy = "see 'A damaged checkpoint' in the operations manual"
    if (value := stored.get(CHECKPOINT)) is None:
        if stored:
            raise SetupError(f"{where} holds shops but no checkpoint, so it is unknown what they have seen; {remedy}")
        return None
    try:
        if (found := json.loads(value)["format"]) > FORMAT:
            raise SetupError(
                f"{where} is in format {found}, and this release reads up to {FORMAT}. It is left untouched; "
                "run the release that wrote it, or a later one"
            )
        return Checkpoint.model_validate_json(value)
    except (ValidationError, ValueError, TypeError, KeyError) as error:
        raise SetupError(f"the checkpoint in {where} is damaged; {remedy}") from error
