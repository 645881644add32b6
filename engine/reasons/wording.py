"""Causes of lateness in words."""

from functools import lru_cache
from typing import Any

_PHRASES = {
    "overdue": "it was already due {time} ago",
    "too_long": "its own work takes {time}, even in an empty shop",
    "released_late": "it is not released for another {time}",
    "breakdown": "downtime on {machine} holds it up for {time}",
    "closed": "closed shifts on {machine} hold it up for {time}",
    "pin": "the pin on {orders} holds it up for {time} on {machine}",
    "freeze": "it waits {time} behind frozen work, last {orders} on {machine}",
    "queue": "it waits {time} for {machine}, behind {orders}",
    "batch": "it waits {time} on {machine} for the rest of its batch",
    "slower_machine": "it takes {time} longer on {machine} than on the fastest machine",
    "held_back": "it is held back {time} on {machine}, because that costs less",
}


@lru_cache(maxsize=4096)
def _in_minutes(minutes: int) -> str:
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    parts = ((days, "d"), (hours, "h")) if days else ((hours, "h"), (minutes, "min"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def length(seconds: int) -> str:
    """A duration as a planner would say it."""
    return f"{seconds} s" if seconds < 60 else _in_minutes((seconds + 30) // 60)


def cause(
    code: str, seconds: int, extent: int, machine: str | None = None, orders: tuple[str, ...] = ()
) -> dict[str, Any]:
    """`extent` is how long the cause lasts, and `seconds` how much of the lateness it accounts for."""
    names = ", ".join(orders) or "work that has begun"
    message = _PHRASES[code].format(time=length(extent), machine=machine, orders=names)
    return {"code": code, "seconds": seconds, "message": message, "machine": machine, "orders": orders}


def reason(late: int, causes: list[dict[str, Any]]) -> dict[str, Any]:
    """The largest cause leads, except that an order that is overdue is late whatever else happens."""
    if len(causes) > 1:
        causes.sort(key=lambda one: (one["code"] != "overdue", -one["seconds"]))
    why = "; ".join([one["message"] for one in causes[:2]])
    return {"code": causes[0]["code"], "message": f"Late by {length(late)}: {why}.", "causes": causes}
