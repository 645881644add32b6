"""How many units a begun lot took from its order, and how many it has now."""

from math import inf

from ...schemas import Shop
from ...schemas.shop import index_of
from .facts import OrderFacts, Position
from .lot_history import LotHistory


def entry_sizes(shop: Shop, facts: OrderFacts, histories: dict[int, LotHistory]) -> dict[int, int]:
    """How many of the order's units each lot took, before any scrap. More good units show that it took more."""
    sizes, whole = {}, []
    for number, history in histories.items():
        lot, size = facts.lots[number], None
        for visit in history.all_visits():
            # Further down an unsplit order's route, a smaller quantity means scrap whose report went missing.
            may_state = visit.position <= (lot.entry or facts.first_step) or lot.planned or shop.max_lots > 1
            size = visit.quantity if may_state and not visit.lap else None
            if size or (visit.finish and visit.finish.units is not None):
                break
        if size or lot.planned:
            sizes[number] = size or lot.planned
        else:
            whole.append(number)
    for number in whole:
        settled = size_settled_at(shop, histories[number], facts.lots[number].entry or facts.first_step)
        ordered = [quantity for at, quantity in facts.quantities if at <= settled] or [facts.quantities[0][1]]
        others = sum(sizes.values())
        sizes[number] = max(1, min(ordered[-1], facts.order.quantity - others)) if others else ordered[-1]
    for number, history in histories.items():
        good = (visit.finish.units or 0 for visit in history.all_visits() if visit.finish)
        sizes[number] = max(sizes[number], *good, 0)
    return sizes


def size_settled_at(shop: Shop, history: LotHistory, entry: Position) -> float:
    """A lot of unstated size is the whole order, and grows and shrinks with it until its first step ends.

    An oven's load cannot, since the door is shut.
    """
    first, *later = history.all_visits()
    machine = index_of(shop).machines.get(first.first.machine or "")
    if first.position > entry or (machine and machine.capacity):
        return first.first.at
    if first.finish:
        return first.finish.at
    return first.first.at if later else inf


def present_size(size: int, history: LotHistory) -> tuple[int, dict[Position, int]]:
    """The lot's size after scrap, and by step how many of its units are reworked there, where that is not all."""
    reworked: dict[Position, int] = {}
    before_scrapping = size
    for visit in history.all_visits():
        if visit.start and not size:  # the finish that ended the lot was a mistake
            size = before_scrapping
        aside = size - visit.quantity if visit.is_rework and visit.quantity and visit.quantity < size else 0
        size = before_scrapping = size if aside else visit.quantity or size
        reworked.pop(visit.position, None)
        if aside:
            reworked[visit.position] = size - aside
        if visit.finish and (good := visit.finish.units) is not None:
            size = good + aside if good <= size - aside else good
    return size, reworked
