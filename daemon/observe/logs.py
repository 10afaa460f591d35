"""Logging to standard error."""

import sys
from typing import Any

import orjson
import structlog


def _as_json(entry: Any, **options: Any) -> str:
    return orjson.dumps(entry, **options).decode()


def configure_logs(level: str, form: str) -> None:
    """`form` is "text", "json", or "auto" for text on a terminal only."""
    processors: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    if form == "json" or (form == "auto" and not sys.stderr.isatty()):
        processors.append(structlog.processors.format_exc_info)
        processors.append(structlog.processors.JSONRenderer(_as_json))
    else:
        plain = structlog.dev.plain_traceback
        processors.append(structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), exception_formatter=plain))
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: structlog.PrintLogger(sys.stderr),
    )
