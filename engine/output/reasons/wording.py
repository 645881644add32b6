"""Causes of lateness in words."""

from collections.abc import Callable
from typing import Any

_PHRASES: dict[str, Callable[[str, str | None, str], str]] = {
    "overdue": lambda time, machine, orders: f"it was already due {time} ago",
    "too_long": lambda time, machine, orders: f"its own work takes {time}, even in an empty shop",
    "released_late": lambda time, machine, orders: f"it is not released for another {time}",
    "breakdown": lambda time, machine, orders: f"downtime on {machine} holds it up for {time}",
    "closed": lambda time, machine, orders: f"closed shifts on {machine} hold it up for {time}",
    "pin": lambda time, machine, orders: f"the pin on {orders} holds it up for {time} on {machine}",
    "freeze": lambda time, machine, orders: f"it waits {time} behind frozen work, last {orders} on {machine}",
    "queue": lambda time, machine, orders: f"it waits {time} for {machine}, behind {orders}",
    "queues": lambda time, machine, orders: f"it waits {time} in queues, last for {machine} behind {orders}",
    "batch": lambda time, machine, orders: f"it waits {time} on {machine} for the rest of its batch",
    "slower_machine": lambda time, machine, orders: f"it takes {time} longer on {machine} than on the fastest machine",
    "held_back": lambda time, machine, orders: f"{orders} is held back {time} on {machine}, as that costs less",
}


def length(seconds: int) -> str:
    """A duration as a planner would say it."""
    if seconds < 60:
        return f"{seconds} s"
    hours, minutes = divmod((seconds + 30) // 60, 60)
    if hours >= 24:
        return f"{hours // 24} d {hours % 24} h" if hours % 24 else f"{hours // 24} d"
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def cause(
    code: str, seconds: int, extent: int, machine: str | None = None, orders: tuple[str, ...] = (), spread: bool = False
) -> dict[str, Any]:
    """`extent` is how long the cause lasts, and `seconds` how much of the lateness it accounts for.

    A queue is `spread` where most of the wait lies before the step on `machine`.
    """
    phrase = _PHRASES["queues" if spread else code]
    message = phrase(length(extent), machine, ", ".join(orders) or "work that has begun")
    fields = {"code": code, "seconds": seconds, "message": message, "machine": machine, "orders": orders}
    return fields | {"crew": None, "tool": None}


def reason(late: int, causes: list[dict[str, Any]]) -> dict[str, Any]:
    """The largest cause leads, except that an order that is overdue is late whatever else happens."""
    why = causes[0]["message"]
    if len(causes) > 1:
        causes.sort(key=lambda one: (one["code"] != "overdue", -one["seconds"]))
        why = f"{causes[0]['message']}; {causes[1]['message']}"
    return {"code": causes[0]["code"], "message": f"Late by {length(late)}: {why}.", "causes": causes}
