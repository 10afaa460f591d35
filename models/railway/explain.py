"""Turns pydantic's findings into messages that name the place and the cause."""

from typing import Any

from pydantic import ValidationError

_SHOWN = 5
# Their values are never repeated in a message.
_SECRETS = frozenset({"password", "http_token", "broker", "url", "headers"})


def explain(error: ValidationError, data: Any) -> str:
    findings = error.errors(include_url=False)
    lines = []
    for finding in findings[:_SHOWN]:
        cause = finding["msg"].removeprefix("Value error, ")
        if finding["type"] == "missing":
            cause = "is missing"
        elif finding["type"] == "extra_forbidden":
            cause = "is not known"
        elif (
            finding["type"] != "value_error"
            and _SECRETS.isdisjoint(finding["loc"])
            and isinstance(finding["input"], str | int | float)
        ):
            cause += f", not {str(finding['input'])[:40]!r}"
        place = _place(finding["loc"], data)
        lines.append(f"{place}: {cause}" if place else cause)
    if len(findings) > _SHOWN:
        lines.append(f"and {len(findings) - _SHOWN} more")
    return "; ".join(lines)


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
        text += f"[{step}]" + (f" ({name!s:.40})" if isinstance(name, str | int) else "")
    return text.removeprefix(".")
