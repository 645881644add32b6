"""Structured logs, passed through `logging` so that a program that embeds the daemon stays in charge of them."""

import logging
import sys

import structlog
from structlog.typing import EventDict, WrappedLogger

from ..settings import Settings

log: structlog.stdlib.BoundLogger = structlog.wrap_logger(
    logging.getLogger("rebatch"),
    processors=[structlog.stdlib.filter_by_level, structlog.stdlib.render_to_log_kwargs],
    wrapper_class=structlog.stdlib.BoundLogger,
    cache_logger_on_first_use=True,
)


def log_to_stderr(settings: Settings) -> None:
    as_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    text = structlog.dev.ConsoleRenderer(
        colors=sys.stderr.isatty(), repr_native_str=True, exception_formatter=structlog.dev.plain_traceback
    )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[
                structlog.processors.TimeStamper(fmt="iso", key="time" if not as_text else "timestamp"),
                structlog.stdlib.add_log_level,
                structlog.stdlib.ExtraAdder(),
                structlog.processors.format_exc_info,
            ],
            processors=[
                structlog.stdlib.ProcessorFormatter.remove_processors_meta,
                *((_defuse, text) if as_text else (structlog.processors.JSONRenderer(),)),
            ],
        )
    )
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("rebatch").setLevel(settings.log_level.upper())
    if settings.log_level != "debug":
        handler.addFilter(lambda entry: not _is_aiokafkas(entry))


def _is_aiokafkas(entry: logging.LogRecord) -> bool:
    """It reports each retry as an error, and asyncio each leftover of a failed client. We say once what it comes to."""
    if entry.name != "asyncio":
        return entry.name.startswith("aiokafka")
    raised = entry.exc_info[0] if entry.exc_info else None
    return raised.__module__.startswith("aiokafka") if raised else "AIOKafka" in entry.getMessage()


def _defuse(_logger: WrappedLogger, _method: str, entry: EventDict) -> EventDict:
    """Other values are shown by their repr, but these two as they are."""
    for name in entry.keys() & {"event", "exception"}:
        entry[name] = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(entry[name]))
    return entry
