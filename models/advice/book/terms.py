"""The events that an answer to an order stands for. Locks name visits, so that they outlast a change of route."""

from models.railway.events import Cancel, Divert, NewStock, OrderLock, SectionTrackLock, StockMoved, TrackLock
from models.railway.map.journey import Journey, Move, Runs
from models.railway.state.situation import Situation

# An event among an order's terms takes its id and time from the answer, so these only fill the fields.
_ID = "term"
_TIME = "00:00"


def whole_move(situation: Situation, move: Move) -> Move:
    """The same move, counted on the whole train."""
    return move.plus(2 * situation.journeys[move.train].first)


def ahead_of(situation: Situation, runs: Runs, first: Move, second: Move) -> OrderLock:
    """For two departures into one section."""
    section = situation.section_entered(first)
    is_opposing = situation.station_of(first) != situation.station_of(second)
    return OrderLock(
        id=_ID,
        time=_TIME,
        section=section.id,
        train=first.train,
        visit=_visit(situation, first),
        ahead_of=second.train,
        ahead_of_visit=_visit(situation, second),
        track=situation.road(first, runs[first.train]) if is_opposing and not section.is_single else None,
    )


def on_track(situation: Situation, arrival: Move, track: str) -> TrackLock:
    station = situation.station_of(arrival)
    calls = situation.routes[arrival.train].calls_at(station)
    visit = calls.index(whole_move(situation, arrival).call) + 1
    return TrackLock(id=_ID, time=_TIME, train=arrival.train, station=station, visit=visit, track=track)


def on_road(situation: Situation, departure: Move, road: str) -> SectionTrackLock:
    section = situation.section_entered(departure).id
    visit = _visit(situation, departure)
    return SectionTrackLock(id=_ID, time=_TIME, train=departure.train, section=section, visit=visit, track=road)


def diverted(situation: Situation, route: Journey) -> Divert:
    """With the running times that the map gives that diversion, if it gives any."""
    train = route.train
    allowed = situation.map.kind_of(train).diversions if train.diversions is None else train.diversions
    runs = next((each.runs for each in reversed(allowed) if tuple(each.via) == route.via), None)
    return Divert(id=_ID, time=_TIME, train=train.id, via=list(route.via), runs=runs)


def cancelled(train: str) -> Cancel:
    return Cancel(id=_ID, time=_TIME, train=train)


def formed(train: str, inward: str | None = None, seconds: int = 0) -> NewStock:
    """With no `inward`, from a spare unit."""
    return NewStock.model_validate({"id": _ID, "time": _TIME, "train": train, "from": inward, "seconds": seconds})


def moved(train: str, at: str | None) -> StockMoved:
    """With no `at`, when the order is accepted."""
    return StockMoved(id=_ID, time=_TIME, train=train, at=at)


def _visit(situation: Situation, departure: Move) -> int:
    entries = situation.map.entries(situation.routes[departure.train], situation.section_entered(departure).id)
    return entries.index(whole_move(situation, departure).number) + 1
