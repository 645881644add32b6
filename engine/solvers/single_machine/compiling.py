"""For each solver, one call of every kernel that a shop like this small one can need, whatever its orders are."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import COST, LATE_ORDERS, Array, Plan
from ...core.working_time import convert_to_working_time
from ..general import GENERAL
from ..protocol import Parameters
from .model import Model

if TYPE_CHECKING:
    from ...core.instance import Instance


def _exhaust(steps: Iterator[None]) -> None:
    for _ in steps:
        pass


def _model(instance: "Instance", plan: Plan) -> Model:
    convert_to_working_time(instance.shop.windows, 0, 0, np.zeros(1, np.int64))
    return Model(instance, plan)


def line(instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    from .annealers import SequenceAnnealer, TimedAnnealer, needs_timing
    from .exact import Deadlines, Subsets
    from .lagrangian_search import Market
    from .weights import Pricing

    model = _model(instance, plan)
    pricing, rules = Pricing(model), instance.shop.rules
    if needs_timing(rules._replace(idle_pays=rules.objective == COST)):
        TimedAnnealer(model, rng).begin(plan, pricing.steady())
    if rules.objective == COST and rules.hard_due and rules.setup_every_batch:
        model.jobs["due"] = model.free + pricing.span
        deadlines = Deadlines(model)
        _exhaust(deadlines.search(deadlines.tables(), 1, np.inf))
    if not needs_timing(rules._replace(idle_pays=False)):
        SequenceAnnealer(model, rng).begin(plan, pricing.steady())
        _exhaust(Subsets(model, pricing.value()).search(0.0))
        if rules.objective == LATE_ORDERS:
            model = _model(instance, plan)
            model.jobs["weight"], model.jobs["due"] = 1, model.jobs["release"].max() + model.free + pricing.span
            market = Market(model, rng)
            _exhaust(market.settle(rents := market.lay_out(16), 1, 0.1, 0.1))
            _exhaust(market.search(rents, 1, 0.0))


def _late_jobs(name: str, instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    from ..papers.crauwels import search as crauwels

    _model(instance, plan)
    search = getattr(crauwels, name)(instance, plan, rng, parameters)
    search.algorithm_b()
    for number in range(2):
        _exhaust(search.run(number))


def descent(instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    _late_jobs("Descent", instance, plan, rng, parameters.model_copy(update={"levels": 1}))


annealing = descent


def tabu(instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    _late_jobs("TabuSearch", instance, plan, rng, parameters.model_copy(update={"levels": 1}))


def gasi(instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    _late_jobs("Genetic", instance, plan, rng, parameters.model_copy(update={"generations": 1, "population": 2}))


def gabsp(instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
    from ..papers.jordan.search import Gabsp

    convert_to_working_time(instance.shop.windows, 0, 0, np.zeros(1, np.int64))
    _exhaust(Gabsp(instance, plan, rng, parameters.model_copy(update={"generations": 1, "population": 2})).run())
    GENERAL.start(instance, plan, rng, Parameters()).advance(1, 0.0)
