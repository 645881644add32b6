"""What comes from outside: the orders of a workload, their changes and their holds. None of it depends on the floor."""

import math
from datetime import UTC, datetime
from random import Random
from typing import Literal, NamedTuple

from ..schemas import Order
from ..schemas.base import MAX_QUANTITY
from ..schemas.order import Link
from ..schemas.shop import index_of
from .errors import SimulationError
from .random_streams import random_stream
from .shifts import NEVER, CalendarTime, OpenTime
from .steps import least_work, steps_of
from .workload import Arrivals, ListedOrder, OrderKind, Workload


class Arrival(NamedTuple):
    time: int
    order: Order


class Amendment(NamedTuple):
    time: int
    kind: Literal["due", "quantity", "cancel"]
    value: int = 0


class HoldSpan(NamedTuple):
    start: int
    end: int
    step: int | None
    """The step whose material is late. With none the whole order is held, and the end is not known ahead."""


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
    hours, arrivals = CalendarTime(shop, recipe.calendar, start), []
    for number in range(recipe.orders):
        stream = random_stream(workload.seed, "order", number)
        gap = round(stream.expovariate(1 / recipe.mean_gap))
        time = hours.after(time, 0 if number < recipe.backlog else gap)
        orders = _draw_orders(workload, recipe, hours, stream, f"SO-{1001 + number}", time)
        arrivals += [Arrival(time, order) for order in orders]
    return arrivals


def amendments_of(workload: Workload, order: Order, placed: int, notice: int) -> list[Amendment]:
    """The customer's changes, earliest first. Each comes within `notice`, before the due date that then stands."""
    shop, chances, stream = workload.shop, workload.changes, random_stream(workload.seed, "changes", order.id)
    amendments = []
    time, factor = placed + math.ceil(notice * stream.uniform(0.05, 0.3)), stream.uniform(0.7, 1.3)
    if stream.random() < chances.quantity:
        machines = index_of(shop).machines
        # An order that grew might no longer fit its oven.
        baked = any(machines[name].capacity for step in steps_of(shop, order) for name in step.options)
        quantity = max(1, round(order.quantity * (min(factor, 2 - factor) if baked else factor)))
        amendments.append(Amendment(time, "quantity", min(quantity, MAX_QUANTITY)))
    time, factor = placed + math.ceil(notice * stream.uniform(0.1, 0.5)), stream.uniform(-0.3, 0.4)
    if stream.random() < chances.due and order.due is not None:
        amendments.append(Amendment(time, "due", shop.timestamp(order.due) + round(notice * factor / 60) * 60))
    time = placed + math.ceil(notice * stream.uniform(0.1, 0.6))
    if stream.random() < chances.cancel:
        amendments.append(Amendment(time, "cancel"))
    return sorted(amendments)


def hold_of(workload: Workload, order: Order, placed: int, notice: int) -> HoldSpan | None:
    terms, stream = workload.holds, random_stream(workload.seed, "hold", order.id)
    if stream.random() >= terms.chance:
        return None
    start = placed + math.ceil(notice * stream.uniform(0.05, 0.5))
    end, step = (
        start + max(1, round(stream.uniform(*terms.duration))),
        stream.randint(1, len(steps_of(workload.shop, order))),
    )
    return HoldSpan(start, end, step if stream.random() < terms.material else None)


def rush_order(workload: Workload, like: Order, name: str, now: int) -> Order:
    """An order like another, weighty, and due in twice the time that its work and one set-up take."""
    shop = workload.shop
    index, steps = index_of(shop), steps_of(shop, like)
    hours = CalendarTime(shop, index.machines[next(iter(steps[0].options))].calendar, now)
    lead = 2 * (least_work(steps, like.quantity) + round(index.families[like.family].setup))
    due = min(hours.after(now, lead), now + 366 * 86400)
    weight = workload.arrivals.rush.weight if workload.arrivals else 5
    return like.model_copy(update={"id": name, "release": None, "due": moment(due), "weight": weight, "after": ()})


def _unlisted(order: ListedOrder) -> Order:
    return Order(**{name: getattr(order, name) for name in order.model_fields_set - {"placed"}})


def _draw_orders(
    workload: Workload, recipe: Arrivals, hours: OpenTime, stream: Random, name: str, time: int
) -> list[Order]:
    """One customer's order, after any parts that are made for it."""
    shop, start = workload.shop, workload.shop.timestamp(workload.start)
    [kind] = stream.choices(recipe.mix, [kind.share for kind in recipe.mix])
    fields = kind.model_dump(exclude_unset=True, exclude={"share", "parts"})
    fields |= {"id": name, "quantity": stream.randint(*kind.quantity), "weight": stream.choice(recipe.weights)}
    if kind.attributes:
        fields["attributes"] = {attribute: stream.choice(values) for attribute, values in kind.attributes.items()}
    release, lead = hours.after(time, round(stream.uniform(*recipe.release_delay))), stream.uniform(*recipe.lead_time)
    if stream.random() < recipe.rush.chance:
        release, lead, fields["weight"] = time, stream.uniform(*recipe.rush.lead_time), recipe.rush.weight
    if release > time:
        fields["release"] = moment(release)
    parts = _parts_for(Order(**fields), kind)
    *part_works, work = (least_work(steps_of(shop, order), order.quantity) for order in (*parts, Order(**fields)))
    work += max(part_works, default=0)
    due = hours.after(release, round(lead + recipe.work_factor * work))
    if due >= min(NEVER, start + 50 * 366 * 86400):
        raise SimulationError(
            f"order {name} would be due over 50 years after the start; check `arrivals` and its calendar"
        )
    due = start + math.ceil(math.ceil((due - start) / recipe.due_every) * recipe.due_every)
    if parts:
        fields["after"] = [Link(order=part.id, step=terms.step) for part, terms in zip(parts, kind.parts, strict=True)]
    return [*parts, Order(**fields, due=moment(due))]


def _parts_for(order: Order, kind: OrderKind) -> list[Order]:
    """They have no due date of their own, so only the link makes them urgent."""
    shared = order.model_dump(include={"release", "attributes"}, exclude_unset=True)
    return [
        Order(
            id=f"{order.id}.{number}",
            family=part.family,
            quantity=min(order.quantity * part.per_unit, MAX_QUANTITY),
            unit_size=part.unit_size,
            **shared,
        )
        for number, part in enumerate(kind.parts, 1)
    ]
