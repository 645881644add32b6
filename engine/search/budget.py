"""How much of a budget is left for the search, once the schedule's rendering and check are allowed for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from time import perf_counter

# A solve may pass its budget by a tenth and 20 ms. This much of that may go on having some search.
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.07, 0.01
_FIXED_SECONDS, _FIRST_SECONDS_PER_ROW, _MARGIN = 0.002, 6e-6, 1.25
# Setting up a search and one sweep take about this long, which matters only in a large shop.
_SEARCH_SETUP_SECONDS_PER_ROW, _FEWEST_ROWS_TO_SKIP = 5e-6, 2000
_LEARNING_RATE, _FEWEST_ROWS_TO_LEARN, _MOST_RISE = 0.3, 200, 3


@dataclass(frozen=True)
class StopCriterion:
    """When to stop: after `iterations` if they are given, else at `deadline` on `time.perf_counter`."""

    deadline: float = 0.0
    iterations: int | None = None
    stop: Callable[[], bool] | None = None


class OutputTimeEstimate:
    """How long one shop's schedule takes to render, check and encode, learnt from its last few."""

    _per_row = _FIRST_SECONDS_PER_ROW

    def seconds(self, rows: int) -> float:
        return _FIXED_SECONDS + _MARGIN * self._per_row * rows

    def learn(self, rows: int, seconds: float) -> None:
        if rows >= _FEWEST_ROWS_TO_LEARN:
            self._per_row += _LEARNING_RATE * (min(seconds / rows, _MOST_RISE * self._per_row) - self._per_row)


@lru_cache(maxsize=10_000)
def output_time_of(shop_id: str) -> OutputTimeEstimate:
    return OutputTimeEstimate()


def search_deadline(began: float, deadline: float, output_seconds: float) -> float:
    """Plans that are only ever repaired decay, so there is a little search even where the rest uses up the budget."""
    until = deadline - output_seconds
    overrun = _OVERRUN_SECONDS + _OVERRUN_SHARE * (deadline - began)
    least = perf_counter() + min(overrun, (deadline - began) / 2)
    return max(until, min(least, until + overrun))


def is_worth_starting(until: float, rows: int) -> bool:
    return rows < _FEWEST_ROWS_TO_SKIP or until - perf_counter() > _SEARCH_SETUP_SECONDS_PER_ROW * rows
