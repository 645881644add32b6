"""`rebatch serve`."""

import asyncio
import signal
from contextlib import AsyncExitStack, suppress

import typer

from ...daemon.settings import Settings
from ..options.kafka import kafka_options

_NEEDS_A_PERSON, _CRASHED = 2, 70
"""Exit statuses. A supervisor should restart after the second, which is EX_SOFTWARE, and not after the first."""


@kafka_options(model=Settings)
def serve(*, connection: Settings) -> None:
    """Run the daemon: events in from Kafka, schedules out.

    It creates its topics, and shares the shops with any other replicas. SIGTERM or Ctrl-C ends it cleanly. Each option
    can also be given as REBATCH_<OPTION> in the environment, or in the file named by --config.
    """
    from ...daemon.bus.base import SetupError
    from ...daemon.telemetry.logs import log, log_to_stderr

    log_to_stderr(connection)
    try:
        asyncio.run(_serve(connection))
    except SetupError as error:
        log.error("cannot go on", reason=str(error))
        raise typer.Exit(_NEEDS_A_PERSON) from None
    except Exception as error:
        log.error("crashed", exc_info=error)
        raise typer.Exit(_CRASHED) from None
    log.info("stopped")


async def _serve(settings: Settings) -> None:
    signalled = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        with suppress(NotImplementedError):  # Windows
            asyncio.get_running_loop().add_signal_handler(number, signalled.set)

    from ...daemon.bus.kafka import KafkaBus
    from ...daemon.runtime import tune_process
    from ...daemon.service import Daemon

    async with AsyncExitStack() as stack:
        bus = await stack.enter_async_context(KafkaBus(settings))
        daemon = Daemon(bus, settings, stopping=signalled)
        if settings.http:
            from ...daemon.http import listening
            from ..output.formats import FORMATS

            await stack.enter_async_context(listening(daemon, bus, settings, exports=FORMATS))
        tune_process()
        await daemon.run()
