"""The files of one `send`, and the events that they become."""

import uuid
from collections.abc import Sequence
from datetime import datetime
from hashlib import blake2b
from pathlib import Path

from ...schemas import Event, Shop
from ...schemas.events import SHEET_SOURCE
from ..files.documents import FORMATS, read_shop
from ..files.events import read_events
from ..files.inputs import Inputs, shop_first
from ..files.options import SheetOptions
from ..files.orders.reports import DraftEvent
from ..files.text import suffix_of
from ..terminal import CommandError

SOURCE = "rebatch/send"


class EventBatch:
    """Every file is read before anything is sent, so that a bad one stops them all.

    Each event gets a new id. An id made from the content would be a duplicate when a sheet is edited and then edited
    back. It is the daemon that sees that an order or a shop is as it was, and then makes no revision.
    """

    def __init__(self, paths: Sequence[Path], shop: str | None, options: SheetOptions) -> None:
        files = shop_first(paths, options)
        self.inputs = Inputs(options)
        self.shop = shop
        """Whose definition and orders it holds. Ready-made events name their own shops."""
        self.defines = files[0][1] in ("shop", "problem")
        self.has_orders = any(kind in ("sheet", "orders", "problem") for _, kind, _ in files)
        self.has_sheets = any(kind == "sheet" for _, kind, _ in files)
        self.ready_made: list[tuple[Event, bytes]] = []
        self._bad_events = 0
        self._unread = [file for file in files if file[1] == "sheet"]
        self._name, self._count = uuid.uuid4().hex[:12], 0

        if shop and suffix_of(shop) in FORMATS:
            described = read_shop(shop, options.encoding)
            self.shop, self.inputs.shop = described.id, None if self.defines else described
        if self.has_orders and not self.defines and not shop:
            raise CommandError("whose orders are these? Send the shop file with them, or give --shop ID")
        for path, kind, document in files:
            if kind == "events":
                events, bad = read_events(path, options.encoding)
                self.ready_made += events
                self._bad_events += bad
            elif kind != "sheet":
                self.inputs.add(path, kind, document)
        if self.defines and self.inputs.shop:
            if self.shop not in (None, self.inputs.shop.id):
                raise CommandError(f"--shop names {self.shop!r}, but {files[0][0]} defines {self.inputs.shop.id!r}")
            self.shop = self.inputs.shop.id
        if self.inputs.shop:
            self.read_sheets(None)

    @property
    def rejected(self) -> int:
        return self._bad_events + self.inputs.sheet.rejected

    def read_sheets(self, definition: Shop | None) -> None:
        """With no shop file, sheets wait for the daemon's definition of the shop."""
        if self.inputs.shop is None:
            self.inputs.shop, self.inputs.strict = definition, False
        while self._unread:
            self.inputs.add(*self._unread.pop(0))

    def events_of(self, messages: list[DraftEvent], blind: bool) -> list[Event]:
        """Reports that are sent `blind`, with no word from the shop, are known by their content, and count once."""
        definition = [DraftEvent("shop.defined", self.inputs.shop)] * self.defines
        return [self._event(message, blind) for message in definition + messages]

    def _event(self, message: DraftEvent, blind: bool) -> Event:
        self._count += 1
        id, shop = f"{self._name}-{self._count}", self.inputs.shop
        if blind and message.type.startswith("operation."):
            id = blake2b(repr((self.shop, message.type, message.data)).encode(), digest_size=16).hexdigest()
        order = message.data.get("id") if isinstance(message.data, dict) else message.data.id
        source = SHEET_SOURCE if message.type != "shop.defined" and order in self.inputs.sheet.open else SOURCE
        time: datetime | None = message.time or (self.inputs.now if shop and shop.clock == "event" else None)
        fields = {"id": id, "source": source, "type": message.type, "subject": self.shop, "data": message.data}
        return Event.model_validate(fields | ({"time": time} if time else {}))
