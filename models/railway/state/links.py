"""Which connections still apply, and between which moves."""

from dataclasses import replace

from models.railway.constraints import Link, LostLink
from models.railway.events.base.effects import Effects
from models.railway.map.journey import Move
from models.railway.map.ties import Connection
from models.railway.state.workings import Workings


def connect_trains(effects: Effects, workings: Workings) -> tuple[list[Link], list[LostLink]]:
    """The connections that hold, and those that are lost because a train no longer gets there."""
    links = []
    lost = []
    for connection in effects.map.connections:
        link = _connection(workings, connection)
        if link is None:
            lost.append(LostLink("connection", (connection.from_, connection.to), connection.station))
            continue
        change = link.after.train, link.before.train, connection.station
        if change in effects.kept_connections:
            links.append(replace(link, price=None))
        elif change not in effects.dropped_connections:
            links.append(link)
    return links, lost


def _connection(workings: Workings, connection: Connection) -> Link | None:
    journeys = workings.journeys
    arrivals = [stand for stand in _stops(workings, connection.from_, connection.station) if stand.call > 0]
    onward = _stops(workings, connection.to, connection.station)
    departures = [stand.plus(1) for stand in onward if stand.call < journeys[stand.train].last_call]
    changes = [(arrival, departure) for arrival in arrivals for departure in departures]
    if not changes:
        return None

    def unlikeliness(change: tuple[Move, Move]) -> tuple[bool, int]:
        arrives, leaves = (journeys[move.train].timetable[move.number] for move in change)
        return leaves < arrives, abs(leaves - arrives)

    # Where a train calls twice, the timetable shows which call is meant: the shortest change that works.
    arrival, departure = min(changes, key=unlikeliness)
    return Link("connection", arrival, departure, connection.seconds, connection.max_wait, connection.price)


def _stops(workings: Workings, train: str, station: str) -> list[Move]:
    """The arrivals of a train's workings at a station, unless it is skipped."""
    stands = []
    for name in workings.of_train(train):
        journey = workings.journeys[name]
        calls = (call for call in journey.calls_at(station) if journey.first + call not in journey.skipped)
        stands += [Move(name, 2 * call) for call in calls]
    return stands
