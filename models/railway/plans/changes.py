"""What one revision of the plan changes."""

from collections.abc import Container, Iterator
from typing import Literal

from pydantic import BaseModel, Field

from models.railway.map.running_map import RunningMap
from models.railway.map.trains import number_of
from models.railway.plans.meetings import Pair, find_meetings
from models.railway.plans.plan import PlannedCall, PlannedTrain, Revision


def _is_empty(value: object) -> bool:
    return not value


class TrainChange(BaseModel):
    """A train that is new, is gone, or has another time, track or route."""

    id: str
    change: Literal["added", "removed", "revised"]
    delay_before: int | None
    delay: int | None
    # Only the calls that are new or have another time or track.
    calls: list[PlannedCall]
    dropped: list[str] = Field(
        default_factory=list, exclude_if=_is_empty, description="The stations that a revised train no longer passes."
    )
    of: str | None = Field(default=None, exclude_if=_is_empty, description="As in the plan, changed or not.")
    via: list[str] | None = Field(default=None, exclude_if=_is_empty, description="As in the plan, changed or not.")
    to_siding: str | None = Field(default=None, exclude_if=_is_empty, description="As in the plan, changed or not.")


class MeetingChange(BaseModel):
    """A crossing or an overtaking that has moved. A missing station means that it is new, or no longer needed."""

    kind: Literal["crossing", "overtaking"]
    # In an overtaking the first passes the second.
    trains: tuple[str, str]
    station_before: str | None
    station: str | None
    text: str


class Changes(BaseModel):
    """What a revision changes against the previous one."""

    version: int = 1
    line: str
    revision: int
    previous: int
    trains: list[TrainChange]
    meetings: list[MeetingChange]


def changed_trains(before: Revision, after: Revision) -> list[str]:
    """Those that are new, are gone, or have another time or track."""
    old = before.runs
    new = after.runs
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
    if new is None:
        assert old is not None
        return TrainChange(id=name, change="removed", delay_before=old.delay, delay=None, calls=[], of=old.of)
    old_calls = old.calls if old else []
    kept = set(map(_as_planned, old_calls))
    stations = {call.station for call in new.calls}
    return TrainChange(
        id=name,
        change="revised" if old else "added",
        delay_before=old.delay if old else None,
        delay=new.delay,
        calls=[call for call in new.calls if _as_planned(call) not in kept],
        dropped=[call.station for call in old_calls if call.station not in stations],
        of=new.of,
        via=new.via,
        to_siding=new.to_siding,
    )


def _as_planned(call: PlannedCall) -> tuple[str | bool | None, ...]:
    """A call without its forecasts."""
    return call.station, call.track, call.section_track, call.stop, call.arrival, call.departure


def meeting_changes(
    running_map: RunningMap, old: dict[Pair, str], new: dict[Pair, str], running: Container[str]
) -> Iterator[MeetingChange]:
    """Between trains that both still run."""
    for pair in new | old:
        before = old.get(pair)
        after = new.get(pair)
        if before != after and pair.one in running and pair.other in running:
            text = _in_words(running_map, pair, before, after)
            yield MeetingChange(kind=pair.kind, trains=pair.trains, station_before=before, station=after, text=text)


def _in_words(running_map: RunningMap, pair: Pair, before: str | None, after: str | None) -> str:
    one, other = map(number_of, pair.trains)
    no_longer = "" if after else "no longer "
    if pair.kind == "crossing":
        meeting = f"{one} and {other} {no_longer}cross"
    else:
        meeting = f"{one} {no_longer}overtakes {other}"
    stations = [running_map.station[station].label for station in (after, before) if station]
    return f"{meeting} at {' instead of '.join(stations)}"
