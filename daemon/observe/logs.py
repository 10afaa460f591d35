"""Logging to standard error."""

import sys

import orjson
import structlog


def configure_logs(level: str, form: str) -> None:
    processors: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    if form == "json" or (form == "auto" and not sys.stderr.isatty()):
        as_json = structlog.processors.JSONRenderer(lambda entry, **options: orjson.dumps(entry, **options).decode())
        processors += [structlog.processors.format_exc_info, as_json]
    else:
        plain = structlog.dev.plain_traceback
        processors.append(structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), exception_formatter=plain))
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: structlog.PrintLogger(sys.stderr),
    )
