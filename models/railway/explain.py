"""Turns pydantic's findings into messages that name the place and the cause."""

from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

_SHOWN = 5
# Their values are never repeated in a message.
_SECRETS = frozenset({"password", "http_token", "broker", "url", "headers"})


def explain(error: ValidationError, data: Any) -> str:
    findings = error.errors(include_url=False)
    lines = []
    for finding in findings[:_SHOWN]:
        cause = _cause(finding)
        place = _place(finding["loc"], data)
        lines.append(f"{place}: {cause}" if place else cause)
    if len(findings) > _SHOWN:
        lines.append(f"and {len(findings) - _SHOWN} more")
    return "; ".join(lines)


def _cause(finding: ErrorDetails) -> str:
    if finding["type"] == "missing":
        return "is missing"
    if finding["type"] == "extra_forbidden":
        return "is not known"
    cause = finding["msg"].removeprefix("Value error, ")
    is_our_own_message = finding["type"] == "value_error"
    may_be_shown = _SECRETS.isdisjoint(finding["loc"]) and isinstance(finding["input"], str | int | float)
    if may_be_shown and not is_our_own_message:
        return f"{cause}, not {str(finding['input'])[:40]!r}"
    return cause


def _place(path: tuple[int | str, ...], data: Any) -> str:
    """A path such as trains[3] (101).calls[0] (A).run: positions alone are hard to find in a long file."""
    text = ""
    for step in path:
        if isinstance(step, str):
            data = data.get(step) if isinstance(data, dict) else None
            text += f".{step}"
            continue
        data = data[step] if isinstance(data, list) and step < len(data) else None
        name = data.get("id", data.get("station")) if isinstance(data, dict) else None
        text += f"[{step}]"
        if isinstance(name, str | int):
            text += f" ({name!s:.40})"
    return text.removeprefix(".")
