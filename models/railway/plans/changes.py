"""What one revision of the plan changes."""

from collections.abc import Container, Iterator
from typing import Literal

from pydantic import BaseModel

from models.railway.map.running_map import RunningMap
from models.railway.map.trains import number_of
from models.railway.plans.meetings import Pair, find_meetings
from models.railway.plans.plan import PlannedCall, PlannedTrain, Revision


class TrainChange(BaseModel):
    id: str
    change: Literal["added", "removed", "revised"]
    delay_before: int | None
    delay: int | None
    # Only the calls that are new or have another time or track.
    calls: list[PlannedCall]


class MeetingChange(BaseModel):
    """A crossing or an overtaking that has moved. A missing station means that it is new, or no longer needed."""

    kind: Literal["crossing", "overtaking"]
    # In an overtaking the first passes the second.
    trains: tuple[str, str]
    station_before: str | None
    station: str | None
    text: str


class Changes(BaseModel):
    version: int = 1
    line: str
    revision: int
    previous: int
    trains: list[TrainChange]
    meetings: list[MeetingChange]


def changed_trains(before: Revision, after: Revision) -> list[str]:
    """Those that are new, are gone, or have another time or track."""
    old, new = before.runs, after.runs
    return [name for name in new | old if name not in old or name not in new or not old[name].is_like(new[name])]


def compare(
    running_map: RunningMap,
    before: Revision,
    after: Revision,
    meetings: tuple[dict[Pair, str], dict[Pair, str]] | None = None,
) -> Changes:
    """`meetings` are those before and after, if they are known already."""
    changed = changed_trains(before, after)
    old, new = meetings or (find_meetings(running_map, revision, set(changed)) for revision in (before, after))
    return Changes(
        line=after.plan.line,
        revision=after.plan.revision,
        previous=before.plan.revision,
        trains=[_train_change(name, before.trains.get(name), after.trains.get(name)) for name in changed],
        meetings=list(meeting_changes(running_map, old, new, after.runs)),
    )


def _train_change(name: str, old: PlannedTrain | None, new: PlannedTrain | None) -> TrainChange:
    kept = {(call.station, call.track, call.arrival, call.departure) for call in (old.calls if old else [])}
    return TrainChange(
        id=name,
        change="added" if old is None else "removed" if new is None else "revised",
        delay_before=old.delay if old else None,
        delay=new.delay if new else None,
        calls=[c for c in (new.calls if new else []) if (c.station, c.track, c.arrival, c.departure) not in kept],
    )


def meeting_changes(
    running_map: RunningMap, old: dict[Pair, str], new: dict[Pair, str], running: Container[str]
) -> Iterator[MeetingChange]:
    for pair in new | old:
        (kind, one, other), was, now = pair, old.get(pair), new.get(pair)
        if was == now or one not in running or other not in running:
            continue
        label = {station: running_map.station[station].label for station in (was, now) if station}
        trains, one, other = (one, other), number_of(one), number_of(other)
        if now is None:
            verb = f"{one} and {other} no longer cross" if kind == "crossing" else f"{one} no longer overtakes {other}"
            text = f"{verb} at {label[was or '']}"
        else:
            verb = f"{one} and {other} cross" if kind == "crossing" else f"{one} overtakes {other}"
            text = f"{verb} at {label[now]}" + (f" instead of {label[was]}" if was else "")
        yield MeetingChange(kind=kind, trains=trains, station_before=was, station=now, text=text)
