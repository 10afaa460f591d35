"""The incidents and locks that bear on a plan."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from models.advice.messages import Incident
from models.railway.events import Divert, Event, Stall, StockMoved
from models.railway.events.base.answers import Terms
from models.railway.map.journey import Move, Runs, time_of
from models.railway.map.wording import Wording
from models.railway.state.locks import latest_answers
from models.railway.state.situation import Situation


@dataclass(frozen=True)
class _Bearing:
    """Where and until when an event bears on the plan."""

    event: str
    until: int
    trains: list[str] = field(default_factory=list)
    station: str | None = None
    section: str | None = None
    track: str | None = None
    start: int | None = None
    open_end: bool = False
    due: int | None = None


def list_incidents(situation: Situation, runs: Runs) -> list[Incident]:
    """They are found by their effects, so one that no longer has any is left out."""
    words = Wording(situation.map, situation.now)
    day = situation.map.day
    # An answer to an order is also among the locks, and its own entry replaces theirs.
    found = [*_spans(situation), *_holds(situation, runs), *_locks(situation, runs), *_answers(situation, runs)]
    bearings = {bearing.event: bearing for bearing in (*found, *_rescued(situation, runs))}
    for change in _service_changes(situation, runs):
        bearings[change.event] = _with_stock_left(change, [each for each in found if each.event == change.event])
    for name, event in situation.incidents.items():
        if event.recovery_option and name in situation.service_changes:
            bearings[name] = _as_step(bearings[name], event, situation, runs)
    return [
        Incident(
            id=name,
            type=event.type,
            time=day.iso(day.seconds(event.time)),
            text=event.describe(words),
            note=event.note,
            trains=bearing.trains,
            station=bearing.station,
            section=bearing.section,
            track=bearing.track,
            start=None if bearing.start is None else day.iso(bearing.start),
            until=day.iso(bearing.until),
            open_end=bearing.open_end,
            recovery_option=event.recovery_option,
            due=None if bearing.due is None else day.iso(bearing.due),
        )
        for name, event in situation.incidents.items()
        if (bearing := bearings.get(name))
    ]


def _spans(situation: Situation) -> Iterator[_Bearing]:
    for span in (*situation.closures, *situation.restrictions):
        yield _Bearing(
            span.event,
            situation.end_of(span),
            trains=[span.train] if span.train else [],
            station=span.station,
            section=span.place if isinstance(span.place, str) else None,
            track=span.track or span.road,
            start=span.start,
            open_end=span.until is None,
        )


def _holds(situation: Situation, runs: Runs) -> Iterator[_Bearing]:
    for name, holds in situation.holds.items():
        for number, hold in holds.items():
            move = Move(name, number)
            yield _Bearing(
                hold.event, time_of(move, runs), [name], situation.station_of(move), open_end=hold.until is None
            )


def _locks(situation: Situation, runs: Runs) -> Iterator[_Bearing]:
    for lock in situation.locks:
        station = situation.station_of(lock.move)
        section = situation.section_entered(lock.move).id if lock.after or lock.road else None
        track = lock.track or lock.road or None
        yield _Bearing(lock.event, time_of(lock.move, runs), list(lock.trains), station, section, track)


def _rescued(situation: Situation, runs: Runs) -> Iterator[_Bearing]:
    """The stall of a train that has left the plan lasts until its engine has brought it out."""
    for rescue in situation.rescues:
        until = time_of(rescue.entry.plus(1), runs)
        road = None if situation.map.section[rescue.section].is_single else rescue.road
        for event in situation.incidents.values():
            if isinstance(event, Stall) and (event.train, event.section) == (rescue.train, rescue.section):
                yield _Bearing(event.id, until, [rescue.train], section=rescue.section, track=road, start=rescue.start)


def _answers(situation: Situation, runs: Runs) -> Iterator[_Bearing]:
    for answer in latest_answers(situation.incidents.values()).values():
        terms = answer.terms
        if terms and (end := _end_of(answer.id, terms, situation, runs)) is not None:
            yield _Bearing(answer.id, end, terms.trains, terms.station)


def _end_of(answer: str, terms: Terms, situation: Situation, runs: Runs) -> int | None:
    """An answer can be lifted until the last move that it locks; one that locks none, until its train has run."""
    moves = [move for lock in situation.locks if lock.event == answer for move in (lock.move, lock.after) if move]
    if moves:
        return max(time_of(move, runs) for move in moves)
    if terms.choice and terms.trains[0] not in runs:
        return situation.routes[terms.trains[0]].timetable[-1]
    return next((runs[name].times[-1] for name in terms.trains if name in runs), None)


def _with_stock_left(change: _Bearing, effects: list[_Bearing]) -> _Bearing:
    """A cancellation or a short turn matters for as long as the stock that it leaves behind is in the way."""
    until = max(each.until for each in (change, *effects))
    return replace(change, until=until, open_end=any(each.open_end for each in effects))


def _as_step(change: _Bearing, event: Event, situation: Situation, runs: Runs) -> _Bearing:
    """With where and when it is carried out: at the station that it names, or else where its train starts."""
    name = change.trains[0]
    journey = situation.journeys.get(name) or situation.routes[name]
    times = runs[name].times if name in runs else journey.timetable
    if isinstance(event, StockMoved):
        moved = situation.map.day.seconds(event.at or event.time)
        return replace(change, station=journey.stations[-1], due=moved, until=max(change.until, moved))
    station = getattr(event, "station", None) or journey.stations[0]
    if isinstance(event, Divert):
        station = event.via[0]
    if station not in journey.visited:
        # A part of the train calls there.
        journey = situation.routes[name]
        times = journey.timetable
    call = journey.stations.index(station)
    # A train starts with its first departure.
    return replace(change, station=station, due=times[max(1, 2 * call)])


def _service_changes(situation: Situation, runs: Runs) -> Iterator[_Bearing]:
    for event, name in situation.service_changes.items():
        end = situation.routes[name].timetable[-1]
        if name in runs:
            end = max(end, runs[name].times[-1])
        yield _Bearing(event, end, [name])
