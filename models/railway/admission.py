"""Whether a well-formed event makes sense on this map, and which call it means."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TypeVar, cast

from models.errors import InputError
from models.railway.events import (
    TIME_FIELDS,
    Answer,
    Cancel,
    Closure,
    Delay,
    Event,
    ExtraTrain,
    Forecast,
    LateStart,
    OrderLock,
    Position,
    ShortTurn,
    SkipStop,
    SpeedRestriction,
    Stall,
    TimeLock,
    TrackClosure,
    TrackLock,
)
from models.railway.fields import LONGEST_DURATION, unknown
from models.railway.map.clock import DAY
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import MOST_TRAINS, RunningMap

LockEvent = TimeLock | TrackLock | OrderLock
CallEvent = Delay | Position | Forecast | Stall | ShortTurn | LateStart | SkipStop | LockEvent
_E = TypeVar("_E", bound=CallEvent)


def admit(event: Event, running_map: RunningMap, trains: Mapping[str, Journey], expected: Runs) -> Event:
    """Returns the event with its visit filled in, so that it means the same call whenever it is read again."""
    if isinstance(event, Closure | SpeedRestriction | Stall | OrderLock):
        _require("section", event.section, running_map.section)
    if isinstance(event, CallEvent | TrackClosure) and not isinstance(event, Stall | OrderLock):
        _require("station", event.station, running_map.station)
    if isinstance(event, Position | TrackClosure | TrackLock) and event.track is not None:
        tracks = [track.id for track in running_map.station[event.station].tracks]
        if event.track not in tracks:
            raise InputError(f"{event.station} has no track {event.track!r}, only {', '.join(tracks)}")
    if isinstance(event, SpeedRestriction):
        restricted_run(event, running_map)
    if isinstance(event, ExtraTrain):
        _require_new_train(event, running_map, trains)
    if isinstance(event, Cancel | CallEvent):
        _require("train", event.train, trains)
    if isinstance(event, CallEvent):
        event = _with_visit(event, running_map, trains[event.train], expected)
    if isinstance(event, ShortTurn):
        _require_turn(event, running_map, trains)
    if isinstance(event, LateStart | SkipStop):
        _require_on_the_way(event, running_map, trains[event.train])
    if isinstance(event, TimeLock | TrackLock):
        _require_lockable(event, running_map, trains[event.train])
    if isinstance(event, OrderLock):
        event = _with_other_visit(event, running_map, trains, expected)
    if isinstance(event, Answer):
        event = _with_admitted_terms(event, running_map, trains)
    return event


def move_of(event: CallEvent, running_map: RunningMap, whole: Journey) -> int:
    """The move of the whole train that an admitted event is about."""
    return _candidates(event, running_map, whole)[(event.visit or 1) - 1]


def restricted_run(event: SpeedRestriction, running_map: RunningMap) -> int:
    if event.speed is None:
        return event.run or 0
    section = running_map.section[event.section]
    start, end = running_map.station[section.from_].km, running_map.station[section.to].km
    if start is None or end is None:
        raise InputError(f"speed needs km at {section.from_} and {section.to} in the map; give run in seconds instead")
    return round(min(LONGEST_DURATION, 3600 * abs(end - start) / event.speed))


def _require(what: str, name: str, known: Mapping[str, object]) -> None:
    if name not in known:
        raise InputError(unknown(what, name, known))


def require_times(event: Event, running_map: RunningMap) -> None:
    texts = {name: getattr(event, name, None) for name in TIME_FIELDS}
    times = {name: running_map.day.seconds(text) for name, text in texts.items() if text is not None}
    for name, seconds in times.items():
        if abs(seconds) > LONGEST_DURATION + DAY:
            raise InputError(
                f"{name.rstrip('_')}: {texts[name]} is over a month from the service date, {running_map.service_date}"
            )
    if isinstance(event, Position) and times.get("at", times["time"]) > times["time"]:
        raise InputError(f"at: {texts['at']} is after time {event.time}; send a forecast as a delay")
    start = "from_" if "from_" in times else "time"
    if not isinstance(event, Delay) and "until" in times and times["until"] <= times[start]:
        raise InputError(f"until: {texts['until']} is not after {start.rstrip('_')} {texts[start]}")


def _require_new_train(event: ExtraTrain, running_map: RunningMap, trains: Mapping[str, Journey]) -> None:
    if event.train.id in trains:
        raise InputError(f"there has already been a train {event.train.id!r}; give the extra train another id")
    if not 0 <= ((event.train.service_date or running_map.service_date) - running_map.service_date).days <= 31:
        raise InputError(f"service_date: {event.train.service_date} is not within a month after the map's")
    if len(trains) >= MOST_TRAINS:
        raise InputError(f"there are already {MOST_TRAINS} trains, which is the limit")
    try:
        running_map.require_route(event.train)
    except ValueError as error:
        raise InputError(str(error)) from None


def _require_turn(event: ShortTurn, running_map: RunningMap, trains: Mapping[str, Journey]) -> None:
    if move_of(event, running_map, trains[event.train]) == 0:
        raise InputError(f"train {event.train} starts at {event.station}; cancel it instead")
    if event.into is None:
        return
    _require("train", event.into, trains)
    if event.into == event.train:
        raise InputError(f"into: train {event.train} cannot turn into itself")
    if event.station not in trains[event.into].stations[:-1]:
        raise InputError(f"into: train {event.into} does not leave from {event.station}")


def _require_on_the_way(event: LateStart | SkipStop, running_map: RunningMap, whole: Journey) -> None:
    call = move_of(event, running_map, whole) // 2
    if isinstance(event, SkipStop) and call in (0, whole.end - 1):
        raise InputError(f"train {event.train} starts or ends at {event.station}; send late_start or short_turn")
    if call == whole.end - 1:
        raise InputError(f"train {event.train} ends at {event.station}; cancel it instead")


def _require_lockable(event: TimeLock | TrackLock, running_map: RunningMap, whole: Journey) -> None:
    move = move_of(event, running_map, whole)
    fitting = running_map.fitting_tracks(whole.train, whole.calls[move // 2])
    if isinstance(event, TimeLock) and move == 0:
        raise InputError(f"train {event.train} starts at {event.station}; lock its departure")
    if isinstance(event, TrackLock) and event.track not in fitting:
        raise InputError(
            f"train {event.train} cannot use track {event.track} at {event.station}, only {', '.join(fitting)}"
        )


def _with_admitted_terms(answer: Answer, running_map: RunningMap, trains: Mapping[str, Journey]) -> Answer:
    terms = answer.terms
    if terms is None:
        raise InputError(f"order: only the daemon that gave order {answer.order!r} knows it; use its history's events")
    for name in terms.trains:
        _require("train", name, trains)
    admitted = {
        "locks": [admit(lock, running_map, trains, {}) for lock in terms.locks],
        "otherwise": terms.otherwise and admit(terms.otherwise, running_map, trains, {}),
        "not_on": terms.not_on and admit(terms.not_on, running_map, trains, {}),
    }
    return answer.model_copy(update={"terms": terms.model_copy(update=admitted)})


def _with_other_visit(
    event: OrderLock, running_map: RunningMap, trains: Mapping[str, Journey], expected: Runs
) -> OrderLock:
    _require("train", event.ahead_of, trains)
    if event.ahead_of == event.train:
        raise InputError(f"ahead_of: train {event.train} cannot go ahead of itself")
    other = _with_visit(event.reversed(), running_map, trains[event.ahead_of], expected)
    origins = {trains[e.train].stations[move_of(e, running_map, trains[e.train]) // 2] for e in (event, other)}
    if len(origins) == running_map.section[event.section].tracks == 2:
        raise InputError(f"{event.train} and {event.ahead_of} have a track each in {event.section}, and so no order")
    return other.reversed()


def _candidates(event: CallEvent, running_map: RunningMap, whole: Journey) -> list[int]:
    if isinstance(event, Stall | OrderLock):
        sections = (running_map.between[ends].id for ends in pairwise(whole.stations))
        entries = [2 * call + 1 for call, section in enumerate(sections) if section == event.section]
        return [entry + 1 for entry in entries] if isinstance(event, Stall) else entries
    leaving = isinstance(event, Delay) or (
        isinstance(event, Position | Forecast | TimeLock) and event.kind == "departure"
    )
    return [2 * call + leaving for call, station in enumerate(whole.stations) if station == event.station]


def _with_visit(event: _E, running_map: RunningMap, whole: Journey, expected: Runs) -> _E:
    moves = _candidates(event, running_map, whole)
    place = event.section if isinstance(event, Stall | OrderLock) else event.station
    if not moves:
        raise InputError(f"train {event.train} does not pass {place}")
    if (event.visit or 1) > len(moves):
        raise InputError(f"visit: train {event.train} passes {place} {len(moves)} time(s), not {event.visit}")
    if event.visit is not None or len(moves) == 1:
        return event
    times = list(whole.timetable)
    if run := expected.get(event.train):
        times[2 * run.first : 2 * run.first + len(run.times)] = run.times
    if isinstance(event, Position | TimeLock):
        at = running_map.day.seconds(event.at or event.time)
        move = min(moves, key=lambda move: abs(times[move] - at))
    else:
        known = running_map.day.seconds(event.time)
        move = next((move for move in moves if move and times[move] >= known), moves[-1])
    return cast(_E, event.model_copy(update={"visit": moves.index(move) + 1}))
