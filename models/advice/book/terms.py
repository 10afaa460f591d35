"""The locks that an answer to an order stands for. They name visits, so that they outlast a change of route."""

from models.railway.events import OrderLock, TrackLock
from models.railway.map.journey import Move
from models.railway.state.situation import Situation

# A lock among an order's terms takes its id and time from the answer, so these only fill the fields.
_ID = "term"
_TIME = "00:00"


def whole_move(situation: Situation, move: Move) -> Move:
    """The same move, counted on the whole train."""
    return move.plus(2 * situation.journeys[move.train].first)


def ahead_of(situation: Situation, first: Move, second: Move) -> OrderLock:
    """For two departures into one section."""
    section = situation.section_entered(first).id

    def visit(departure: Move) -> int:
        entries = situation.map.entries(situation.routes[departure.train], section)
        return entries.index(whole_move(situation, departure).number) + 1

    return OrderLock(
        id=_ID,
        time=_TIME,
        section=section,
        train=first.train,
        visit=visit(first),
        ahead_of=second.train,
        ahead_of_visit=visit(second),
    )


def on_track(situation: Situation, arrival: Move, track: str) -> TrackLock:
    station = situation.station_of(arrival)
    calls = situation.routes[arrival.train].calls_at(station)
    visit = calls.index(whole_move(situation, arrival).call) + 1
    return TrackLock(id=_ID, time=_TIME, train=arrival.train, station=station, visit=visit, track=track)
