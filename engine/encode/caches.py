"""Two containers that spare an event the work of going through every order in Python."""

from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

Thing = TypeVar("Thing")
Value = TypeVar("Value")

_SPARE_ENTRIES = 64


class IdentityCache(Generic[Thing, Value]):
    """A value for each immutable object. It keeps about as many unused entries as used ones, and any thread may ask."""

    def __init__(self) -> None:
        self._entries: tuple[dict[int, Value], list[Thing]] = ({}, [])
        """The objects are kept so that no other can take their ids."""

    def values(self, things: Sequence[Thing], make: Callable[[Thing], Value]) -> list[Value]:
        known, kept = self._entries
        for thing in [thing for thing in things if id(thing) not in known]:
            kept.append(thing)
            known[id(thing)] = make(thing)
        found = list(map(known.__getitem__, map(id, things)))
        if len(kept) > 2 * len(things) + _SPARE_ENTRIES:
            self._entries = (dict(zip(map(id, things), found, strict=True)), list(things))
        return found


class LazyList(dict[int, Value]):
    """A list whose items are made when they are first read, unless they were set. `values` skips the unmade."""

    def __init__(self, length: int, make: Callable[[int], Value]) -> None:
        self._length, self._make = length, make

    def __missing__(self, index: int) -> Value:
        if not 0 <= index < self._length:
            raise IndexError(index)
        item = self[index] = self._make(int(index))
        return item

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Value]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return map(self.__getitem__, range(self._length))
