"""One run of the demo, from its board's address to its report."""

import asyncio
import os
import signal
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress

from aiohttp import web

from ...daemon.board import attach
from ...daemon.bus.base import Bus
from ...daemon.bus.memory import MemoryBus
from ...daemon.service import running
from ...daemon.settings import Settings
from ...sim import Report, SimulationError, Workload
from ...sim.closed_loop import play, progress_meter
from ...sim.floor import Floor
from ...sim.runner.bus import BusPlanner
from ..options.kafka import run
from ..output.formats import FORMATS
from ..output.progress import showing_progress
from ..output.simulation_report import report_text
from ..terminal import CommandError, tell
from .controls import DemoControls

_USUAL_PORT = 8080
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run_demo(workload: Workload, *, speed: float | None, board: bool, address: str | None, stay: bool) -> Report:
    """With `stay`, the board outlives the run, until it is interrupted."""

    async def whole() -> Report:
        floor = Floor(workload)
        controls = DemoControls(floor, speed)
        async with MemoryBus() as bus, AsyncExitStack() as stack:
            if board:
                url = await stack.enter_async_context(_serving_board(bus, controls, address))
                print(f"The board is at {url}", flush=True)
                if speed is None:
                    tell("With no terminal it runs at full speed and exits. To watch it, add --speed 120")
            report = await _play(bus, floor, controls, paced=speed is not None)
            controls.finished = True
            if report.revisions or report.faults:
                print(report_text(report), flush=True)
            if stay and not floor.stopped:
                ended = asyncio.Event()
                with _on_interrupt(ended.set):
                    tell("The run is over, and the board stays until Ctrl-C")
                    await ended.wait()
            return report

    try:
        return run(whole())
    except SimulationError as error:
        raise CommandError(str(error)) from None


async def _play(bus: Bus, floor: Floor, controls: DemoControls, paced: bool) -> Report:
    def announce(note: str) -> None:
        controls.note = note
        tell(note)

    async with running(bus, Settings(), announce=announce), BusPlanner(bus, floor.shop.id) as planner:
        with showing_progress() as show, _on_interrupt(floor.stop):
            return await play(
                floor,
                planner,
                speed=controls.pace if paced else None,
                on_progress=progress_meter(floor, lambda share: show("Orders closed", *floor.progress, share)),
            )


@asynccontextmanager
async def _serving_board(bus: Bus, controls: DemoControls, address: str | None) -> AsyncIterator[str]:
    app = web.Application()
    attach(app, bus, bus.topics.schedules, controls=controls, exports=FORMATS)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        host, _, port = (address or f"127.0.0.1:{_USUAL_PORT}").rpartition(":")
        try:
            await web.TCPSite(runner, host.strip("[]"), int(port)).start()
        except OSError as error:
            if address:
                why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                raise CommandError(f"cannot listen on {address}: {why}; name another with --http") from None
            await web.TCPSite(runner, host, 0).start()
        yield f"http://{'localhost' if host in ('0.0.0.0', '[::]') else host}:{runner.addresses[0][1]}/"
    finally:
        await runner.cleanup()


@contextmanager
def _on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C ends the run with its report so far; a second has its usual effect."""
    loop = asyncio.get_running_loop()

    def restore() -> None:
        for number in _STOP_SIGNALS:
            with suppress(NotImplementedError):
                loop.remove_signal_handler(number)

    def interrupted() -> None:
        restore()
        stop()

    for number in _STOP_SIGNALS:
        with suppress(NotImplementedError, RuntimeError):  # Windows, or not the main thread
            loop.add_signal_handler(number, interrupted)
    try:
        yield
    finally:
        restore()
