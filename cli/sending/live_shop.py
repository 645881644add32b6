"""What a daemon says of a shop and its orders."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from ...daemon.client.request_reply import EventRejected, RequestReply
from ...schemas import Event, Shop
from ...schemas.order_listing import OrderListing, OrderStatus

_IDS_PER_REQUEST = 200
"""Few enough that an answer with long routes stays within Kafka's usual megabyte."""


@dataclass
class LiveShop:
    """Every open order, and those closed ones that were asked about. Only those asked about have their `order`."""

    id: str
    definition: Shop | None = None
    time: datetime = field(default_factory=lambda: datetime.now(UTC))
    orders: dict[str, OrderStatus] = field(default_factory=dict)

    def is_open(self, order: str) -> bool:
        return order in self.orders and self.orders[order].state == "open"

    async def list_open(self, line: RequestReply) -> None:
        [listing] = await self._ask(line, [[]])
        self.definition = listing.definition

    async def look_up(self, line: RequestReply, orders: Iterable[str]) -> None:
        if self.definition and (ids := list(dict.fromkeys(orders))):
            await self._ask(line, [ids[at : at + _IDS_PER_REQUEST] for at in range(0, len(ids), _IDS_PER_REQUEST)])

    async def _ask(self, line: RequestReply, pages: list[list[str]]) -> list[OrderListing]:
        requests = [
            Event(
                id=uuid.uuid4().hex, source="rebatch/send", type="orders.requested", subject=self.id, data={"ids": ids}
            )
            for ids in pages
        ]
        replies, ours = await line.exchange(requests), {request.id for request in requests}
        listings = [
            one.data for one in replies.notices if isinstance(one.data, OrderListing) and one.data.request in ours
        ]
        if len(listings) < len(requests):
            reasons = [rejection.reason for rejection in replies.rejections] or [replies.answers[self.id].error]
            raise EventRejected(f"the daemon did not list the orders of {self.id!r}: {reasons[0] or 'no reason given'}")
        for listing in listings:
            self.orders |= {status.id: status for status in listing.orders}
            if listing.definition or self.definition:
                self.time = listing.time
        return listings
