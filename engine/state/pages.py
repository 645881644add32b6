"""Facts stored a few to a part, so that one change rewrites little of a snapshot."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Generic, TypeVar
from zlib import crc32

from pydantic import TypeAdapter

Name = TypeVar("Name", bound=Hashable)
Facts = TypeVar("Facts")
_PAGES = 32


class PagedFacts(Generic[Name, Facts]):
    """`facts` is for reading. Changes go through `edit` and `keep_only`, which note the pages to write again."""

    def __init__(self, title: str, adapter: TypeAdapter[list[Facts]], blank: Callable[[Name], Facts]) -> None:
        self.facts: dict[Name, Facts] = {}
        self._title, self._adapter, self._blank = title, adapter, blank
        self._members: dict[str, set[Name]] = {}
        self._pages: dict[str, bytes] = {}
        self._stale: set[str] = set()

    def edit(self, name: Name) -> Facts:
        page = self._page_of(name)
        self._stale.add(page)
        if name not in self.facts:
            self.facts[name] = self._blank(name)
            self._members.setdefault(page, set()).add(name)
        return self.facts[name]

    def keep_only(self, names: Iterable[Name]) -> None:
        for name in self.facts.keys() - names:
            self._stale.add(self._page_of(name))
            self._members[self._page_of(name)].remove(name)
            del self.facts[name]

    def parts(self) -> dict[str, bytes]:
        for page in self._stale:
            if members := [self.facts[name] for name in sorted(self._members.get(page, ()), key=ascii)]:
                self._pages[page] = self._adapter.dump_json(members, exclude_defaults=True)
            else:
                self._pages.pop(page, None)
        self._stale.clear()
        return self._pages

    def load(self, parts: Mapping[str, bytes], name_of: Callable[[Facts], Name]) -> None:
        for page, part in parts.items():
            for facts in self._adapter.validate_json(part) if page.startswith(f"{self._title}/") else ():
                self.edit(name_of(facts))
                self.facts[name_of(facts)] = facts

    def _page_of(self, name: Name) -> str:
        return f"{self._title}/{crc32(ascii(name).encode()) % _PAGES}"
