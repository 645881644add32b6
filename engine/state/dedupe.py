"""A long, cheap memory of names: seen event ids, and closed orders."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from hashlib import blake2b

from ...schemas import Event, Shop
from ...schemas.events import DEFAULT_SOURCE
from ...schemas.shop import CHOSEN_WHEN_LIVE

_TIMELESS = ("shop.defined", "order.placed")
_KEY, VALUE = 10, 6
_ENTRY = _KEY + VALUE


def key_of(name: str) -> bytes:
    """80 bits: among a million names, the chance that a new one is mistaken for one of them is 1e-18."""
    return blake2b(name.encode(errors="surrogatepass"), digest_size=_KEY).digest()


def identity_of(event: Event) -> bytes:
    source = "" if event.source == DEFAULT_SOURCE else event.source
    return key_of(f"{len(source)}:{source}{event.id}")


def digest_of(event: Event) -> bytes:
    """Of the content. Defaults are left out, so that a field added in a later release does not alter it."""
    given, data = event.type in ("order.changed", "scenario.requested"), event.data
    left_out = {name for name in CHOSEN_WHEN_LIVE if not getattr(data, name)} if isinstance(data, Shop) else None
    text = data.__pydantic_serializer__.to_json(data, exclude=left_out, exclude_unset=given, exclude_defaults=not given)
    # A document or a question that is sent again is the same one, though it bears a new time.
    timeless = event.type in _TIMELESS or event.type.endswith(".requested")
    moment = "" if timeless or event.time is None else event.time.isoformat()
    return blake2b(f"{event.type} {moment} ".encode() + text, digest_size=VALUE).digest()


class DedupeSet:
    """Six bytes under each key, forgotten oldest first and a page at a time.

    An entry costs 32 bytes, a quarter of its cost in a dict. Full pages never change, so each is stored once.
    """

    def __init__(self, name: str, page_entries: int) -> None:
        self._name, self._page_bytes = name, page_entries * _ENTRY
        self._buckets: defaultdict[int, bytearray] = defaultdict(bytearray)
        self._first = self._last = self._size = 0
        self.pages: dict[str, bytes] = {}
        """The snapshot's parts."""

    def get(self, key: bytes) -> bytes | None:
        """The value that was added last."""
        bucket = self._buckets.get(key[0], b"")
        place = bucket.rfind(key)
        return None if place < 0 else bytes(bucket[place + _KEY : place + _ENTRY])

    def add(self, key: bytes, value: bytes) -> None:
        if len(self.pages.get(self._title(self._last), b"")) >= self._page_bytes:
            self._last += 1
        title = self._title(self._last)
        self.pages[title] = self.pages.get(title, b"") + key + value
        self._buckets[key[0]] += key + value
        self._size += 1

    def trim(self, keep: int, below: bytes = b"") -> None:
        """Forget full pages while `keep` entries would remain, or while their last value is less than `below`."""
        while self._first < self._last:
            page = self.pages[self._title(self._first)]
            if self._size - len(page) // _ENTRY < keep and page[-VALUE:] >= below:
                return
            for entry in _entries(page):
                del self._buckets[entry[0]][:_ENTRY]
            del self.pages[self._title(self._first)]
            self._size -= len(page) // _ENTRY
            self._first += 1

    def load(self, parts: Mapping[str, bytes]) -> None:
        numbers = sorted(int(name.partition("/")[2]) for name in parts if name.startswith(self._name + "/"))
        self._first, self._last = (numbers[0], numbers[-1]) if numbers else (0, 0)
        for number in range(self._first, self._last + 1) if numbers else ():
            page = self.pages[self._title(number)] = parts[self._title(number)]
            if len(page) % _ENTRY:
                raise ValueError(f"part {self._title(number)} is cut off")
            self._size += len(page) // _ENTRY
            for entry in _entries(page):
                self._buckets[entry[0]] += entry

    def _title(self, number: int) -> str:
        return f"{self._name}/{number}"


def _entries(page: bytes) -> Iterator[bytes]:
    return (page[place : place + _ENTRY] for place in range(0, len(page), _ENTRY))
