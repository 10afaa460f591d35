"""What one revision of the plan changes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

from pydantic import BaseModel

from models.railway.journey import Runs
from models.railway.plan import PlannedCall, PlannedTrain, Revision
from models.railway.situation import Situation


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


def compare(situation: Situation, before: Revision, after: Revision) -> Changes:
    old, new = before.trains, after.trains

    def differs(name: str) -> bool:
        return name not in old or name not in new or not before.runs[name].is_like(after.runs[name])

    changed = [name for name in new | old if differs(name)]
    return Changes(
        line=after.plan.line,
        revision=after.plan.revision,
        previous=before.plan.revision,
        trains=[_train_change(name, old.get(name), new.get(name)) for name in changed],
        meetings=list(_meeting_changes(situation, before.runs, after.runs, set(changed))),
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


_Meeting = tuple[Literal["crossing", "overtaking"], str, str]


def _meeting_changes(situation: Situation, before: Runs, after: Runs, changed: set[str]) -> Iterator[MeetingChange]:
    old, new = _meetings(situation, before, changed), _meetings(situation, after, changed)
    for meeting in new | old:
        (kind, one, other), was, now = meeting, old.get(meeting), new.get(meeting)
        if was == now or one not in after or other not in after:
            continue
        label = {station: situation.map.station[station].label for station in (was, now) if station}
        if now is None:
            verb = f"{one} and {other} no longer cross" if kind == "crossing" else f"{one} no longer overtakes {other}"
            text = f"{verb} at {label[was or '']}"
        else:
            verb = f"{one} and {other} cross" if kind == "crossing" else f"{one} overtakes {other}"
            text = f"{verb} at {label[now]}" + (f" instead of {label[was]}" if was else "")
        yield MeetingChange(kind=kind, trains=(one, other), station_before=was, station=now, text=text)


def _meetings(situation: Situation, runs: Runs, changed: set[str]) -> dict[_Meeting, str]:
    """The station at which the order of two trains on the line turns round, where one of them has changed."""
    entries = {
        name: dict(zip(pairwise(situation.routes[name].stations[run.first :]), run.times[1:-1:2], strict=False))
        for name, run in (runs.items() if changed else ())
    }
    meetings: dict[_Meeting, str] = {}
    for one in sorted(changed & runs.keys()):
        for other, run in runs.items():
            together = run.times[0] <= runs[one].times[-1] and runs[one].times[0] <= run.times[-1]
            if together and (other not in changed or one < other):
                first, second = sorted((one, other))
                meetings.update(_turns(situation, first, second, entries[first], entries[second]))
    return meetings


def _turns(
    situation: Situation, one: str, other: str, own: dict[tuple[str, str], int], theirs: dict[tuple[str, str], int]
) -> Iterator[tuple[_Meeting, str]]:
    for inward, outward in pairwise(own):
        if inward in theirs and outward in theirs:
            if (own[inward] < theirs[inward]) != (ahead := own[outward] < theirs[outward]):
                yield ("overtaking", one, other) if ahead else ("overtaking", other, one), inward[1]
        elif inward[::-1] in theirs and outward[::-1] in theirs:
            single = min(situation.map.between[inward].tracks, situation.map.between[outward].tracks) == 1
            if single and own[inward] < theirs[inward[::-1]] and theirs[outward[::-1]] < own[outward]:
                yield ("crossing", one, other), inward[1]
