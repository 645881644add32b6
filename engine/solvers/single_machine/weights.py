"""The shop's objective, its tie-breaks and its `stability`, as the cost weights that the annealers add up."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import COST, INF_TIME, LATE_ORDERS, MAKESPAN, TARDINESS, Array
from ...core.objective import LEAST_HARD_WEIGHT, MOVE_IN_SETUP_SECONDS, MOVE_IN_TARDY_HOURS
from ...core.working_time import WORKED_BEFORE
from .model import LineModel
from .moves import CostWeights

# A tie-break is priced at this share of what it breaks ties for.
_TIE = 1e-6
# With more jobs than this, ties are broken without changing which jobs are late, which is much quicker.
_FEW_JOBS = 80


class RunObjective(NamedTuple):
    costs: CostWeights
    fresh_changes: Array
    """As `Prices.changes`, were each set-up needed."""
    scale: float
    """About what one bad move costs."""


class Objectives:
    """Makes the weights for each kind of annealing run."""

    def __init__(self, model: LineModel) -> None:
        self.model, self.rules, jobs = model, model.shop.rules, model.jobs
        self.weights = model.weights
        self.hard_weights = np.maximum(jobs["weight"], LEAST_HARD_WEIGHT) * (jobs["due"] != INF_TIME) / 3600
        self.nothing = np.zeros(len(jobs))
        self.span = int(jobs["work"].sum() + len(jobs) * model.full_setups.max())
        machine = model.shop.machines[0]
        windows = model.shop.windows[machine["first"] : machine["end"]]
        last_date = max(model.free, jobs["release"].max(), (jobs["due"] * (jobs["earliness"] > 0)).max())
        self.windows = windows[: np.searchsorted(windows[:, WORKED_BEFORE], last_date + self.span, "right")].copy()

    def value(self) -> CostWeights:
        """The objective and nothing else. Makespan is in working time."""
        objective, model = self.rules.objective, self.model
        tardy = {TARDINESS: self.weights / 3600, COST: model.jobs["tardiness"].copy()}.get(objective, self.nothing)
        late = self.weights if objective == LATE_ORDERS else self.nothing
        return CostWeights(
            tardy, late, self._changes(0.0) * model.needs_setup, float(objective == MAKESPAN), 0.0, self.windows
        )

    def steady(self) -> RunObjective:
        """The objective with the price of moves and a trace of the tie-breaks."""
        value = self.value()
        second = _TIE * self._scale(value) / self.span
        tardy = value.tardy + self.weights * (second / max(self.weights.mean(), 1e-9))
        changes = self._changes(second / 100)
        move = float(self.rules.stability)
        return self._run_objective(value._replace(tardy=tardy, changes=changes, move=move), self._scale(value))

    def guided(self, multiplier: float) -> RunObjective:
        """Under `late_orders`, where most moves tie: this small price on each second of set-up and of early work."""
        late = np.maximum(self.weights - multiplier * self.model.jobs["work"], self.weights / 2)
        costs = CostWeights(
            self.nothing, late, self._changes(multiplier), 0.0, float(self.rules.stability), self.windows[:0]
        )
        # So small a scale keeps the walk too cool to give up a job for nothing.
        return self._run_objective(costs, float(self.weights.mean()) / 100)

    def overdue(self) -> RunObjective:
        """What comes before the objective under `hard_due`."""
        changes = self.model.full_setups * (_TIE * self.hard_weights.mean() / len(self.weights))
        move = _TIE * float(self.hard_weights.mean()) if self.rules.stability > 0 else 0.0
        costs = CostWeights(self.hard_weights, self.nothing, changes, 0.0, move, self.windows)
        return self._run_objective(costs, self._scale(costs))

    def ties(self, is_late: Array) -> RunObjective:
        """Under `late_orders`: tardiness, then set-up time, with no more weight late than now."""
        tardy, late = self.weights / 3600, self.nothing
        forbidding = float(tardy.sum()) * self.span * 10
        if len(tardy) > _FEW_JOBS:
            tardy = np.where(is_late | (tardy == 0), tardy, forbidding)
        else:
            late = self.weights * (forbidding / max(self.weights.mean(), 1e-9))
        move = float(self.rules.tie_stability * MOVE_IN_TARDY_HOURS) if self.rules.stability > 0 else 0.0
        changes = self.model.full_setups * (_TIE * MOVE_IN_TARDY_HOURS / MOVE_IN_SETUP_SECONDS)
        scale = float(self.weights.mean()) * self.span / len(tardy) / 3600 or 1.0
        return self._run_objective(CostWeights(tardy, late, changes, 0.0, move, self.windows), scale)

    def _run_objective(self, costs: CostWeights, scale: float) -> RunObjective:
        return RunObjective(costs._replace(changes=costs.changes * self.model.needs_setup), costs.changes, scale)

    def _changes(self, per_second: float) -> Array:
        seconds = self.model.full_setups * per_second
        return seconds + self.model.full_setup_costs if self.rules.objective == COST else seconds

    def _scale(self, costs: CostWeights) -> float:
        jobs = self.model.jobs
        rate = costs.tardy.mean() + costs.end + jobs["earliness"].mean() * self.rules.idle_pays
        return float(rate * self.span / len(jobs) + costs.late.mean() + costs.changes.mean()) or 1.0
