"""What has changed since the previous schedule, as far as repair and search need to know."""

from functools import cached_property
from itertools import repeat

import numpy as np

from ..columnar.columns import ABSENT, OUTCOME
from ..core.arrays import INF_TIME, NO_TIME, Array
from ..encode.builder import EncodedShop

_REPORTS = frozenset({"setup.started", "operation.started", "operation.progressed", "operation.finished"})


def has_reports(model: EncodedShop) -> bool:
    return any(trigger.type in _REPORTS for trigger in model.planning_input.triggers)


def has_only_reports(model: EncodedShop) -> bool:
    triggers = model.planning_input.triggers
    return bool(triggers) and all(trigger.type in _REPORTS for trigger in triggers)


class OrderChanges:
    """Compares each order with what the previous schedule said of it."""

    def __init__(self, model: EncodedShop) -> None:
        self._model, self._previous = model, model.planning_input.previous

    @cached_property
    def _published(self) -> tuple[Array, Array]:
        """By order, whether it was scheduled, and its outcome if so."""
        numbers, outcomes = (self._previous.order_numbers, self._previous.outcomes) if self._previous else ({}, ())
        places = np.fromiter(map(numbers.get, self._model.splits.names, repeat(-1)), np.int64)
        is_known = (places >= 0) & (places < len(outcomes))
        return is_known, outcomes[places * is_known] if len(outcomes) else np.zeros(len(places), OUTCOME)

    @cached_property
    def _is_more_urgent(self) -> Array:
        (is_known, old), shop, now = self._published, self._model.shop, self._model.planning_input.now
        old_due = np.where(old["due"] == ABSENT, INF_TIME, old["due"] - now)
        old_ready = np.where(old["release"] == ABSENT, 0, old["release"] - now)
        is_sooner = (old_ready > 0) & (shop.lots["ready"][shop.orders["first"]] < old_ready)
        return is_known & ((shop.orders["due"] < old_due) | (shop.orders["weight"] > old["weight"]) | is_sooner)

    def more_urgent_lots(self) -> Array:
        """The lots of known orders that are now due sooner, weigh more or are released sooner."""
        if not self._previous or has_only_reports(self._model):
            return np.zeros(0, np.int64)
        return np.flatnonzero(self._is_more_urgent[self._model.shop.lots["order"]] & (self._model.sizes > 0))

    def published_completions(self) -> Array | None:
        """None where the floor has only reported, since its drift is near no one change."""
        if not self._previous or has_only_reports(self._model):
            return None
        is_known, old = self._published
        return np.where(is_known & ~self._is_more_urgent, old["completion"] - self._model.planning_input.now, NO_TIME)


def keeps_published_times(model: EncodedShop, sizes: Array, timed: Array) -> bool:
    """Whether each operation that takes time starts when the previous schedule had it start."""
    published, timed = model.published, timed[: len(model.shop.ops)]
    is_kept = (published.place >= 0) & (timed["start"] == published.start)
    return bool((is_kept | (sizes[model.shop.ops["lot"]] == 0) | (timed["start"] == timed["end"])).all())
