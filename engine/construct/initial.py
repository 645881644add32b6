"""Where every search starts: the planning input as arrays, and its repaired plan within the horizon."""

from typing import NamedTuple

import numpy as np

from ...schemas.gc_pause import gc_paused
from ..core.arrays import Array, Plan
from ..core.instance import Instance
from ..core.objective import PlanScore
from ..core.traits import Traits
from ..encode.builder import EncodedShop
from ..encode.calendars import HORIZON, WEEK
from ..planning_input import PlanningInput
from .changes import OrderChanges, has_reports
from .repair import repair
from .warm_start import warm_start

_BEYOND = "it could not end within ten years, which is the planning horizon"
_CAREFUL_ROUNDS, _LONGER_WITH_WAITS = 4, 8
# In operations. Without it, one move in a shop of 50 would have to gain 2% of the value.
_SMALL_SHOP_ALLOWANCE = 1000


class InitialSolution(NamedTuple):
    model: EncodedShop
    instance: Instance
    plan: Plan
    score: PlanScore
    frozen: Array


def build_initial(planning_input: PlanningInput, traits: Traits) -> InitialSolution:
    """Calendars are laid out only as far as the plan needs, and orders that would pass the horizon are left out."""
    horizon, refused, rounds = _first_horizon(planning_input), {}, 0
    if traits.max_waits and planning_input.previous is None:
        # The only plan that keeps every wait may be a long one, and would lose to any other for passing the horizon.
        horizon = min(HORIZON, _LONGER_WITH_WAITS * horizon)
    while True:
        with gc_paused():  # its many objects would set off a full collection, which takes longer than it does
            model = EncodedShop(planning_input, horizon, refused)
        carried = warm_start(model)
        instance = Instance(
            model.shop, carried.frozen_prefix, carried.plan, model.units, traits, planning_input.previous is not None
        )
        changes = OrderChanges(model)
        plan, score = repair(instance, carried.plan, model.published.start, changes.more_urgent_lots())
        times = instance.timed(plan)[1].times
        last = int(max(times.orders["completion"].max(initial=0), model.shop.machines["free"].max()))
        unsure = any(_has_shifts(planning_input, machine) for machine in model.shut)
        if horizon < HORIZON and (last > 0.75 * horizon or unsure):
            horizon = min(HORIZON, 4 * max(horizon, last))
            continue
        beyond = times.orders["completion"] > horizon
        if not beyond.any():
            instance.repaired, instance.published_completions = score, changes.published_completions()
            instance.may_have_decayed = has_reports(model)
            if planning_input.live and not planning_input.shop.gives("stability") and not has_reports(model):
                _scale_stability(instance, score)
            return InitialSolution(model, instance, plan, score, carried.frozen)
        rounds += 1
        if rounds <= _CAREFUL_ROUNDS and (first := _first_to_overrun(model, plan, times.ops, beyond)).any():
            beyond = first
        refused |= {model.splits.names[order]: _BEYOND for order in np.flatnonzero(beyond)}


def _scale_stability(instance: Instance, repaired: PlanScore) -> None:
    """At a fixed price, a large and very late plant would be reshuffled for a tiny share of its value.

    Reports keep the fixed price: a floor drifts by small steps, and the plan decays unless each is answered.
    """
    rules = instance.shop.rules
    price = repaired.value / (len(instance.shop.ops) + _SMALL_SHOP_ALLOWANCE)
    if 0 < rules.stability < price:
        instance.shop = instance.shop._replace(rules=rules._replace(stability=price))


def _first_horizon(planning_input: PlanningInput) -> int:
    shop, now = planning_input.shop, planning_input.now
    if not any(resource.calendar for resource in (*shop.machines, *shop.crews)):
        return HORIZON
    times = [job.release or now for job in planning_input.jobs]
    times += [pin.start or now for job in planning_input.jobs for pin in job.pins]
    times += [hold.until for job in planning_input.jobs if job.holds for hold in job.holds]
    if shop.objective == "cost":
        times += [job.due or now for job in planning_input.jobs if job.order.earliness_cost]
    if planning_input.previous and planning_input.previous.ops.size:
        times.append(int(planning_input.previous.ops["end"].max()))
    return min(HORIZON, 3 * WEEK + 2 * (max([now, *times]) - now))


def _has_shifts(planning_input: PlanningInput, machine: int) -> bool:
    """Whether the machine could open some day, beyond what has been laid out."""
    shop = planning_input.shop
    own = [calendar for calendar in shop.calendars if calendar.id == shop.machines[machine].calendar]
    return not own or any(shift.days for shift in own[0].shifts)


def _first_to_overrun(model: EncodedShop, plan: Plan, timed: Array, beyond: Array) -> Array:
    """By order: whether it passes the horizon by itself, and not because it queues behind another that does."""
    shop, horizon = model.shop, model.shop.rules.horizon
    blocked = np.zeros(len(shop.orders), bool)
    ops = np.flatnonzero(plan.sizes[shop.ops["lot"]])
    queued = ops[timed["found_free"][ops] > np.maximum(horizon, shop.machines["free"][timed["machine"][ops]])]
    blocked[shop.lots["order"][shop.ops["lot"][queued]]] = True
    return beyond & ~blocked
