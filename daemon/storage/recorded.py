"""Days that have been run: a state folder, or a folder with one day's map and event log."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from daemon.storage.history import JOURNAL, PROFILE_NOTE, reading, stored_profile
from daemon.storage.service_days import RecordedDay, service_days
from models.errors import InputError
from models.formats.event_log import load_events
from models.formats.map_file import load_map
from models.learning.profile import Profile
from models.railway.events import Event
from models.railway.map.days import one_day
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation


class Source(NamedTuple):
    """What there is to learn from in one folder."""

    line: str
    # What the daemon had learnt, if it is a state folder.
    learnt: Profile | None
    # Between them, they have every report that is kept.
    situations: Iterator[Situation]


def state_folder(folder: Path) -> Path | None:
    """The folder itself if it has a journal, or that of its only line; None if it is no state folder."""
    if (folder / JOURNAL).is_file():
        return folder
    lines = sorted(journal.parent for journal in folder.glob(f"lines/*/{JOURNAL}"))
    if len(lines) > 1:
        raise InputError(f"{folder}: it has several lines; name one of {', '.join(map(str, lines))}")
    return lines[0] if lines else None


def read_day(folder: Path) -> tuple[RunningMap, list[Event]]:
    """A day's folder has map.json or map.yaml, and events.jsonl."""
    if not folder.is_dir():
        raise InputError(f"{folder}: it is not a folder")
    map_file = folder / "map.json"
    if not map_file.is_file():
        map_file = folder / "map.yaml"
    if not map_file.is_file() or not (folder / "events.jsonl").is_file():
        raise InputError(f"{folder}: it has neither a state folder's {JOURNAL}, nor a day's map.json and events.jsonl")
    running_map = one_day(load_map(map_file))
    return running_map, load_events(folder / "events.jsonl", running_map)


def read_days(folder: Path) -> list[RecordedDay]:
    """The one day of a day's folder, or all that a state folder still has."""
    state = state_folder(folder)
    if state is None:
        return [RecordedDay(*read_day(folder))]
    with reading(state) as history:
        return service_days(history)


def read_source(folder: Path) -> Source:
    state = state_folder(folder)
    if state is None:
        ledger = Ledger(*read_day(folder))
        return Source(ledger.map.line, None, iter([ledger.situation(ledger.latest)]))
    with reading(state) as history:
        return Source(history.timetable().line, stored_profile(history.note(PROFILE_NOTE)), _situations(state))


def _situations(state: Path) -> Iterator[Situation]:
    with reading(state) as history:
        for revision in history.revisions_before_checkpoints():
            ledger, _ = history.state_at(revision)
            yield ledger.situation(ledger.latest)
