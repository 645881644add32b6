"""What is known of one shop, folded from its events."""

from .definition import prepare_definition
from .limits import Limits, NewerFormat, NotYetKnown, Rejected
from .shop_state import ShopState

__all__ = ["Limits", "NewerFormat", "NotYetKnown", "Rejected", "ShopState", "prepare_definition"]
