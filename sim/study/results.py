"""A study's results: each policy's measures, and their paired differences from the reference policy."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean, stdev
from typing import Any

from pydantic import BaseModel

MEASURES = {
    "tardiness_hours": "Tardiness (h)",
    "late_orders": "Late orders",
    "late_weight": "Late weight",
    "cost": "Cost",
    "hours": "Makespan (h)",
    "setup_hours": "Set-ups (h)",
    "flow_hours": "Flow time (h)",
    "loads": "Oven loads",
    "missed_waits": "Missed waits",
    "moves": "Moves",
    "unfinished": "Unfinished",
}
MEASURE_OF = {"late_orders": "late_weight", "tardiness": "tardiness_hours", "makespan": "hours", "cost": "cost"}


class Interval(BaseModel):
    """A mean with its 95% confidence interval, which needs two seeds or more."""

    mean: float
    low: float | None = None
    high: float | None = None

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


class Measure(BaseModel):
    mean: float
    by_seed: list[float]
    difference: Interval | None = None
    """This policy less the reference, seed by seed."""


class PolicyResult(BaseModel):
    label: str
    kind: str
    settings: dict[str, Any]
    measures: dict[str, Measure]
    """A rule publishes no plan, so it has no `moves`."""


class Study(BaseModel):
    version: int = 1
    shop: str
    description: str
    objective: str
    orders: int
    seeds: list[int]
    tuning_seeds: list[int]
    reference: str
    policies: list[PolicyResult]

    def policy(self, label: str) -> PolicyResult:
        return next(policy for policy in self.policies if policy.label == label)

    def shown_measures(self) -> list[str]:
        """Those worth a column: the usual ones, the shop's own objective, and unfinished orders if there are any."""
        others = set(MEASURE_OF.values()) - {MEASURE_OF[self.objective], "tardiness_hours"}
        present = {
            name for policy in self.policies for name, measure in policy.measures.items() if any(measure.by_seed)
        }
        present |= {"tardiness_hours", "late_orders"}
        return [name for name in MEASURES if name in present - others]


def paired(values: Sequence[float], reference: Sequence[float]) -> Interval:
    """Student's interval on the differences."""
    differences = [value - other for value, other in zip(values, reference, strict=True)]
    mean, count = fmean(differences), len(differences)
    if count < 2:
        return Interval(mean=mean)
    margin = student_975(count - 1) * stdev(differences) / math.sqrt(count)
    return Interval(mean=mean, low=mean - margin, high=mean + margin)


def student_975(freedom: int) -> float:
    """The 97.5% point of Student's t: exact for 1 and 2 degrees of freedom, then Fisher's expansion, within 0.2%."""
    if freedom <= 2:
        return math.tan(0.475 * math.pi) if freedom == 1 else 0.95 * math.sqrt(2 / (1 - 0.95**2))
    z = NormalDist().inv_cdf(0.975)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
