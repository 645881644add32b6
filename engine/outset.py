"""Where every search starts: the situation as arrays, and its repaired plan within the horizon."""

from typing import NamedTuple

import numpy as np

from ..schemas.collector import collector_paused
from .arrays import Array, Plan
from .calendars import HORIZON, WEEK
from .carry import carry_over
from .instance import Instance
from .model import Model
from .objective import Tally
from .repair import repair
from .situation import Situation
from .solvers.traits import Traits

_BEYOND = "it could not end within ten years, which is the planning horizon"
_CAREFUL_ROUNDS = 4


class Outset(NamedTuple):
    model: Model
    instance: Instance
    plan: Plan
    tally: Tally
    frozen: Array


@collector_paused()
def outset_of(situation: Situation, traits: Traits) -> Outset:
    """Calendars are laid out only as far as the plan needs, and orders that would pass the horizon are left out."""
    horizon, refused, rounds = _first_horizon(situation), {}, 0
    while True:
        model = Model(situation, horizon, refused)
        carried = carry_over(model)
        instance = Instance(model.shop, carried.held, carried.plan, model.units, traits, situation.previous is not None)
        plan, tally = repair(instance, carried.plan, model.published.start)
        times = instance.timed(plan)[1].times
        last = int(max(times.orders["completion"].max(initial=0), model.shop.machines["free"].max()))
        unsure = any(model.layout.longest_run[machine] and _has_shifts(situation, machine) for machine in model.shut)
        if horizon < HORIZON and (last > 0.75 * horizon or unsure):
            horizon = min(HORIZON, 4 * max(horizon, last))
            continue
        beyond = times.orders["completion"] > horizon
        if not beyond.any():
            instance.repaired = tally
            return Outset(model, instance, plan, tally, carried.frozen)
        rounds += 1
        if rounds <= _CAREFUL_ROUNDS and (first := _first_to_overrun(model, plan, times.ops, beyond)).any():
            beyond = first
        refused |= {model.drafts.names[order]: _BEYOND for order in np.flatnonzero(beyond)}


def _first_horizon(situation: Situation) -> int:
    shop, now = situation.shop, situation.now
    if not any(machine.calendar for machine in shop.machines):
        return HORIZON
    times = [job.release or now for job in situation.jobs]
    times += [pin.start or now for job in situation.jobs for pin in job.pins]
    if shop.objective == "cost":
        times += [job.due or now for job in situation.jobs if job.order.earliness_cost]
    if situation.previous and situation.previous.operations:
        times.append(int(situation.previous.operations[-1].end.timestamp()))
    return min(HORIZON, 3 * WEEK + 2 * (max([now, *times]) - now))


def _has_shifts(situation: Situation, machine: int) -> bool:
    """Whether the machine could open some day, beyond what has been laid out."""
    shop = situation.shop
    own = [calendar for calendar in shop.calendars if calendar.id == shop.machines[machine].calendar]
    return not own or any(shift.days for shift in own[0].shifts)


def _first_to_overrun(model: Model, plan: Plan, timed: Array, beyond: Array) -> Array:
    """By order: whether it passes the horizon by itself, and not because it queues behind another that does."""
    shop, horizon = model.shop, model.shop.rules.horizon
    blocked = np.zeros(len(shop.orders), bool)
    ops = np.flatnonzero(plan.sizes[shop.ops["lot"]])
    queued = ops[timed["found_free"][ops] > np.maximum(horizon, shop.machines["free"][timed["machine"][ops]])]
    blocked[shop.lots["order"][shop.ops["lot"][queued]]] = True
    return beyond & ~blocked
