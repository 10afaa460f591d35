"""Event logs: one JSON object per line."""

from os import PathLike
from pathlib import Path

from models.errors import InputError
from models.formats.documents import parse_json
from models.formats.text import read_text
from models.railway.events import Event, parse_event
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger


def load_events(path: str | PathLike[str], running_map: RunningMap) -> list[Event]:
    """Reads an event log, and checks each event as the daemon would.

    Args:
        path: A text file with one event on each line, as JSON. Empty lines are passed over.
        running_map: The map whose trains and places the events name.

    Returns:
        The events in the order of the file. A later event with the id of an earlier one is left out.

    Raises:
        InputError: The file cannot be read, or an event is refused. The message has the line and the cause.
    """
    ledger = Ledger(running_map)
    events = []
    # Not splitlines, which also splits at characters that JSON allows inside a string.
    for number, line in enumerate(read_text(Path(path)).split("\n"), 1):
        if not line.strip():
            continue
        try:
            event = parse_event(parse_json(line.removeprefix("\ufeff")))
            if ledger.accept(event):
                events.append(event)
        except InputError as error:
            raise InputError(f"{path}: line {number}: {error}") from None
    return events
