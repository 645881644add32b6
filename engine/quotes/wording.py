"""A quote in words, with times in the shop's zone."""

from datetime import datetime
from zoneinfo import ZoneInfo

from ...schemas import Quote
from ...schemas.quotes import Rush
from ..output.reasons.wording import length

_MOST_NAMED = 3


def refused(order: str, why: str) -> str:
    return f"Order {order!r} cannot be made: {why}."


def promised(quote: Quote, timezone: str) -> str:
    assert quote.promise is not None
    text = f"Order {quote.order!r} can be complete by {_local(quote.promise, timezone)}, at no cost to another order."
    if quote.wanted is None:
        return text
    rush, wanted = quote.rush, _local(quote.wanted, timezone)
    if rush is None:
        return f"{text} That meets the wanted date."
    if rush.completion >= quote.promise:
        return f"{text} No plan was found that is sooner, so {wanted} cannot be met."
    if rush.meets_wanted:
        return f"{text} To meet {wanted}, {_price(rush)}."
    return f"{text} {wanted} cannot be met. For the soonest date, {_local(rush.completion, timezone)}, {_price(rush)}."


def _price(rush: Rush) -> str:
    named = [f"{slip.order} by {length(slip.added_seconds)}" for slip in rush.slips[:_MOST_NAMED]]
    more = f" and {len(rush.slips) - _MOST_NAMED} more" if len(rush.slips) > _MOST_NAMED else ""
    slips = f"these would slip: {', '.join(named)}{more}" if named else "no order need slip"
    return f"it needs a pin or more weight, and {slips}" if rush.needs_priority else slips


def _local(moment: datetime, timezone: str) -> str:
    local = moment.astimezone(ZoneInfo(timezone))
    return f"{local:%a %Y-%m-%d %H:%M}{f':{local:%S}' if local.second else ''} {local:%Z}"
