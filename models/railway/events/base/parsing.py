"""Events from JSON, and back."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import ValidationError

from models.errors import InputError
from models.railway.events.base.event import Event
from models.railway.explain import explain


@cache
def event_kinds() -> dict[str, type[Event]]:
    """By `type`: each class that the package imports and that gives that field a value."""
    kinds: dict[str, type[Event]] = {}
    for kind in _with_subclasses(Event.__subclasses__()):
        field = kind.model_fields["type"]
        if field.is_required():
            continue
        # Without the mark, mypy would not notice a missing part.
        if not getattr(kind, "__final__", False):
            raise TypeError(f"{kind.__name__} must be marked @final")
        if kinds.setdefault(field.default, kind) is not kind:
            raise TypeError(f"two kinds of event have the type {field.default!r}")
    return dict(sorted(kinds.items()))


def parse_event(data: Any) -> Event:
    """Checks an event's form. Whether it fits the map is for the ledger to say."""
    if not isinstance(data, dict):
        raise InputError("an event must be one JSON object with id, time and type")
    kinds = event_kinds()
    name = data.get("type")
    if not isinstance(name, str):
        raise InputError(f"type: is missing, or is not text; use one of {', '.join(kinds)}")
    if name not in kinds:
        raise InputError(f"type: {name!r:.40} is not known; use one of {', '.join(kinds)}")
    try:
        return kinds[name].model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error, data)) from None


def event_json(event: Event) -> str:
    return event.model_dump_json(exclude_none=True)


def _with_subclasses(classes: list[type[Event]]) -> Iterator[type[Event]]:
    for each in classes:
        yield each
        yield from _with_subclasses(each.__subclasses__())
