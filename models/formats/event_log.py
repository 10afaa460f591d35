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
    """Reads an event log and checks it against the map. Repeats of an id are left out, as the daemon leaves them."""
    ledger, events = Ledger(running_map), []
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
