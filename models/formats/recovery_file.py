"""Recovery options with their plans, in JSON. The file also has the `log` of events that they answer."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from models.errors import InputError
from models.formats.documents import read_document, validated, write_json
from models.railway.events import Event, parse_event
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.railway.state.ledger import Ledger
from models.recovery.messages import Recovery


class _Log(BaseModel):
    log: list[dict[str, Any]] = []


def load_recovery(path: str | PathLike[str]) -> Recovery:
    """Reads recovery options.

    Args:
        path: A JSON file, as `save_recovery` and `meetpass recover` write it, or as the daemon publishes it.

    Returns:
        The options, the best first. Only their form is checked here.

    Raises:
        InputError: The file cannot be read, or has something else. The message has the file, the place and the cause.
    """
    return validated(Recovery, read_document(Path(path)), Path(path))


def save_recovery(
    recovery: Recovery, path: str | PathLike[str], events: Iterable[Event | Mapping[str, Any]] = ()
) -> None:
    """Writes recovery options as JSON.

    Args:
        recovery: What `recover` returned.
        path: The file. It is replaced whole or not at all. A link or a device is written in place.
        events: Those that `recover` was given. With them, `meetpass check` and `meetpass plot` need no event log.

    Raises:
        InputError: An event is malformed, or the file cannot be written.
    """
    parsed = (parse_event(dict(event)) if isinstance(event, Mapping) else event for event in events)
    log = [event.model_dump(mode="json", exclude_none=True) for event in parsed]
    write_json(Path(path), recovery.model_dump(mode="json") | {"log": log})


def is_recovery(document: Any) -> bool:
    return isinstance(document, dict) and "options" in document and "trains" not in document


def take_option(
    document: Any, path: Path, number: int, running_map: RunningMap, log: Sequence[Event] | None
) -> tuple[Plan, list[Event]]:
    """An option's plan, and all the events that it reflects: the log's, by default the file's, and then its own."""
    recovery = validated(Recovery, document, path)
    if recovery.line != running_map.line:
        raise InputError(f"{path}: its options are for line {recovery.line}, and not for {running_map.line}")
    if not 1 <= number <= len(recovery.options):
        raise InputError(f"{path}: there is no option {number}; it has {len(recovery.options)}")
    option = recovery.options[number - 1]
    if option.plan is None:
        raise InputError(f"{path}: option {number} has no plan; `meetpass recover` writes options with theirs")
    stored = validated(_Log, document, path).log
    try:
        known = [parse_event(message) for message in stored] if log is None else list(log)
        if len({event.id for event in known}) != recovery.applied:
            raise InputError(f"it answers {recovery.applied} events, and the log has {len(known)}; see --events")
        events = known + [parse_event(message) for message in option.events]
        Ledger(running_map, events)
    except InputError as error:
        raise InputError(f"{path}: option {number}: {error}") from None
    return option.plan, events
