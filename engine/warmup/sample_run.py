"""Calling each kernel that a search will need, on a small sample of the shop."""

import numpy as np

from ..construct.initial import build_initial
from ..construct.insertion import insert_lot
from ..core.arrays import COST, Plan, ShopArrays
from ..core.evaluator import Evaluator
from ..core.idle_insertion import insert_idle_time, new_nodes
from ..core.stability import count_moved
from ..core.traits import Traits
from ..core.validate import find_fault
from ..core.working_time import setup_starts
from ..jit.rng import new_rng
from ..planning_input import PlanningInput
from ..solvers.protocol import Parameters, Solver


def sample_run(
    rehearsal: PlanningInput, traits: Traits, solver: Solver, parameters: Parameters
) -> tuple[ShopArrays, Plan]:
    initial = build_initial(rehearsal, traits)
    if not len(initial.plan.sequence):  # as where set-ups alone pass the horizon; solvers take it that there is work
        return initial.instance.shop, initial.plan
    solver.call_kernels(initial.instance, initial.plan.copy(), new_rng(0), parameters)
    return initial.instance.shop, initial.plan


def compile_evaluation(shop: ShopArrays, plan: Plan) -> None:
    """Call the kernels that only some plans of this shop need."""
    evaluator = Evaluator(shop)
    count_moved(shop, plan, 0, evaluator.queues, evaluator.tails, evaluator.parents)
    setup_starts(shop, evaluator.times.ops[:0], evaluator.tails)
    find_fault(shop, plan, np.zeros(len(shop.orders), np.int64), shop.lots["first"].copy())
    insert_lot(shop, plan, plan.sequence, evaluator.times.ops, 0, 0, 0.0)
    if shop.rules.objective == COST:
        insert_idle_time(shop, plan, evaluator.times, new_nodes(shop), 0)
