"""What customers do: the orders of a workload, and their second thoughts. None of it depends on the floor."""

import math
from datetime import UTC, datetime
from random import Random
from typing import Literal, NamedTuple

from ..schemas import Order
from ..schemas.shop import index_of
from .jobs import FloorOrder, least_work, ways_of
from .random_streams import random_stream
from .shifts import NEVER, OpenTime
from .workload import Arrivals, ListedOrder, Workload


class SimulationError(Exception):
    """The run cannot go on. The message says why, and what to do."""


class Arrival(NamedTuple):
    time: int
    order: Order


class Amendment(NamedTuple):
    time: int
    kind: Literal["due", "quantity", "cancel"]
    value: int = 0


def moment(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def arrivals_of(workload: Workload) -> list[Arrival]:
    """Every order with the time at which it is placed, earliest first."""
    shop, recipe = workload.shop, workload.arrivals
    start = time = shop.timestamp(workload.start)
    if recipe is None:
        listed = (
            Arrival(max(start, shop.timestamp(order.placed or workload.start)), _unlisted(order))
            for order in workload.orders
        )
        return sorted(listed, key=lambda arrival: arrival.time)
    hours, arrivals = OpenTime(shop, recipe.calendar, start), []
    for number in range(recipe.orders):
        stream = random_stream(workload.seed, "order", number)
        gap = round(stream.expovariate(1 / recipe.mean_gap))
        time = hours.after(time, 0 if number < recipe.backlog else gap)
        arrivals.append(Arrival(time, _draw_order(workload, recipe, hours, stream, f"SO-{1001 + number}", time)))
    return arrivals


def amendments_of(workload: Workload, job: FloorOrder, placed: int) -> list[Amendment]:
    """The customer's changes, earliest first. Each comes before the due date that then stands."""
    chances, stream = workload.changes, random_stream(workload.seed, "changes", job.id)
    notice = min(least_work(job.steps, job.quantity) if job.due is None else job.due - placed, 366 * 86400)
    if notice <= 0:
        return []
    amendments = []
    time, factor = placed + math.ceil(notice * stream.uniform(0.05, 0.3)), stream.uniform(0.7, 1.3)
    if stream.random() < chances.quantity:
        machines = index_of(workload.shop).machines
        # An order that grew might no longer fit its oven.
        baked = any(machines[name].capacity for ways in job.steps for name in ways)
        quantity = max(1, round(job.quantity * (min(factor, 2 - factor) if baked else factor)))
        amendments.append(Amendment(time, "quantity", min(quantity, 10**9)))
    time, factor = placed + math.ceil(notice * stream.uniform(0.1, 0.5)), stream.uniform(-0.3, 0.4)
    if stream.random() < chances.due and job.due is not None:
        amendments.append(Amendment(time, "due", job.due + round(notice * factor / 60) * 60))
    time = placed + math.ceil(notice * stream.uniform(0.1, 0.6))
    if stream.random() < chances.cancel:
        amendments.append(Amendment(time, "cancel"))
    return sorted(amendments)


def rush_order(workload: Workload, like: Order, name: str, now: int) -> Order:
    """An order like another, weighty, and due in twice the time that its work and one set-up take."""
    shop = workload.shop
    index, steps = index_of(shop), ways_of(shop, like)
    hours = OpenTime(shop, index.machines[next(iter(steps[0]))].calendar, now)
    lead = 2 * (least_work(steps, like.quantity) + round(index.families[like.family].setup))
    due = min(hours.after(now, lead), now + 366 * 86400)
    weight = workload.arrivals.rush.weight if workload.arrivals else 5
    return like.model_copy(update={"id": name, "release": None, "due": moment(due), "weight": weight})


def _unlisted(order: ListedOrder) -> Order:
    return Order(**{name: getattr(order, name) for name in order.model_fields_set - {"placed"}})


def _draw_order(workload: Workload, recipe: Arrivals, hours: OpenTime, stream: Random, name: str, time: int) -> Order:
    start = workload.shop.timestamp(workload.start)
    [demand] = stream.choices(recipe.mix, [demand.share for demand in recipe.mix])
    fields = demand.model_dump(exclude_unset=True, exclude={"share"})
    fields |= {"id": name, "quantity": stream.randint(*demand.quantity), "weight": stream.choice(recipe.weights)}
    release, lead = hours.after(time, round(stream.uniform(*recipe.release_delay))), stream.uniform(*recipe.lead_time)
    if stream.random() < recipe.rush.chance:
        release, lead, fields["weight"] = time, stream.uniform(*recipe.rush.lead_time), recipe.rush.weight
    work = least_work(ways_of(workload.shop, Order(**fields)), fields["quantity"])
    due = hours.after(release, round(lead + recipe.work_factor * work))
    if due >= min(NEVER, start + 50 * 366 * 86400):
        raise SimulationError(
            f"order {name} would be due over 50 years after the start; check `arrivals` and its calendar"
        )
    due = start + math.ceil(math.ceil((due - start) / recipe.due_every) * recipe.due_every)
    if release > time:
        fields["release"] = moment(release)
    return Order(**fields, due=moment(due))
