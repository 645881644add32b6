"""A floor and a daemon together in this process."""

from collections.abc import Callable
from typing import Any

from ...daemon.bus.memory import MemoryBus
from ...daemon.service import running
from ...daemon.settings import Settings
from ...schemas import Event
from ..closed_loop import play
from ..floor import Floor
from ..report import Report
from ..workload import Workload
from .bus import BusPlanner


async def simulate(
    workload: Workload,
    *,
    iterations: int | None = None,
    speed: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    on_event: Callable[[Event], None] | None = None,
    announce: Callable[[str], None] | None = None,
) -> Report:
    """Play a workload against a daemon on the in-memory bus, as `play` does. `announce` is told what is compiling.

    With `iterations` in place of the shop's budget, a run in lock-step gives the same schedules every time.
    """
    options = {"speed": speed, "on_progress": on_progress, "on_event": on_event}
    return await play_locally(Floor(workload), iterations=iterations, announce=announce, **options)


async def play_locally(
    floor: Floor, *, iterations: int | None, announce: Callable[[str], None] | None, **options: Any
) -> Report:
    async with (
        MemoryBus() as bus,
        running(bus, Settings(iterations=iterations), announce=announce),
        BusPlanner(bus, floor.shop.id) as planner,
    ):
        return await play(floor, planner, **options)
