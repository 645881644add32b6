"""What can be said about a dispatch rule."""

from typing import Literal

from pydantic import Field

from ....schemas.base import Amount, Count, Input, Size
from ...workload import Chance


class DispatchRule(Input):
    """A rule with its settings."""

    name: Literal["fifo", "edd", "spt", "atcs"]
    k1: Size = 2
    """ATCS: how far ahead due dates matter, in mean operations."""
    k2: Size = 0.5
    """ATCS: how readily set-ups are accepted, in mean set-ups."""
    lead: Amount = 1.5
    """The time allowed for each later step, as a multiple of its work."""
    give_up: bool = False
    """ATCS: work that will be late whatever is done goes last, which suits `late_orders`."""
    lots: Count = 1
    """Orders are cut into this many equal lots, where the shop allows it."""
    fill: Chance = 0
    """An oven waits until it is this full ..."""
    wait: Amount = 1
    """... but no lot waits for that longer than this many runs, or until it would be late."""
    rope: bool = False
    """Under `keep_batches`, a load is not closed and started until it could pass the line without queueing."""
    batch: Count = 1000
    """The most lots in a batch, where a batch's end matters."""
    hold: float | None = Field(default=None, ge=0)
    """No batch starts until some lot's slack is down to this many hours, which suits `cost`."""
