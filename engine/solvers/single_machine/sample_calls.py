"""One call of every kernel that `line` can need for a shop like this small one, whatever its orders are."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import COST, LATE_ORDERS, Array, Plan
from ..stepwise import exhaust
from .annealers import SequenceAnnealer, TimedAnnealer, needs_timing
from .exact import Deadlines, Subsets
from .lagrangian_search import LagrangianSearch
from .model import LineModel, compile_working_times
from .weights import Objectives

if TYPE_CHECKING:
    from ...core.instance import Instance


def compile_annealers(instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    compile_working_times(instance.shop)
    model = LineModel(instance, plan)
    objectives, rules = Objectives(model), instance.shop.rules
    if needs_timing(rules._replace(idle_pays=rules.objective == COST)):
        TimedAnnealer(model, rng).begin(plan, objectives.steady())
    if not needs_timing(rules._replace(idle_pays=False)):
        SequenceAnnealer(model, rng).begin(plan, objectives.steady())


def compile_programmes(instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    model = LineModel(instance, plan)
    objectives, rules = Objectives(model), instance.shop.rules
    if rules.objective == COST and rules.hard_due and rules.setup_every_batch:
        model.jobs["due"] = model.free + objectives.span
        deadlines = Deadlines(model)
        exhaust(deadlines.search(deadlines.tables(), 1, np.inf))
    if not needs_timing(rules._replace(idle_pays=False)):
        exhaust(Subsets(model, objectives.value()).search(0.0))
        if rules.objective == LATE_ORDERS:
            model = LineModel(instance, plan)
            model.jobs["weight"], model.jobs["due"] = 1, model.jobs["release"].max() + model.free + objectives.span
            lagrangian = LagrangianSearch(model, rng)
            exhaust(lagrangian.update_multipliers(relaxation := lagrangian.new_tables(16), 1, 0.1, 0.1))
            exhaust(lagrangian.search(relaxation, 1, 0.0))
