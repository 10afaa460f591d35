"""Which connections and turnarounds still apply, and between which moves."""

from models.railway.events import ShortTurn
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Connection
from models.railway.state.situation import Link, LostLink


def tie_trains(
    running_map: RunningMap, journeys: dict[str, Journey], short_turns: list[ShortTurn]
) -> tuple[list[Link], list[LostLink]]:
    turns = [(turn.from_, turn.to, turn.seconds) for turn in running_map.turnarounds]
    # A short-turn gives its second train new stock.
    for event in short_turns:
        if event.into is not None:
            turns = [turn for turn in turns if turn[1] != event.into] + [(event.train, event.into, event.seconds)]
    ties = [_turnaround(journeys, *turn) for turn in turns if turn[1] in journeys]
    ties += [_connection(journeys, connection) for connection in running_map.connections]
    return [tie for tie in ties if isinstance(tie, Link)], [tie for tie in ties if isinstance(tie, LostLink)]


def _turnaround(journeys: dict[str, Journey], inward: str, outward: str, seconds: int) -> Link | LostLink:
    station = journeys[outward].stations[0]
    if inward not in journeys or journeys[inward].stations[-1] != station:
        return LostLink("turnaround", (inward, outward), station)
    return Link("turnaround", (inward, len(journeys[inward].timetable) - 2), (outward, 1), seconds)


def _connection(journeys: dict[str, Journey], connection: Connection) -> Link | LostLink:
    feeder, onward = journeys.get(connection.from_), journeys.get(connection.to)
    lost = LostLink("connection", (connection.from_, connection.to), connection.station)
    if feeder is None or onward is None:
        return lost
    arrivals = [2 * i for i in _stops_at(feeder, connection.station) if i]
    departures = [2 * i + 1 for i in _stops_at(onward, connection.station) if i + 1 < len(onward.stations)]
    # Where a train calls twice, the timetable shows which call is meant: the shortest change that works.
    changes = [(onward.timetable[d] - feeder.timetable[a], a, d) for a in arrivals for d in departures]
    if not changes:
        return lost
    _, arrival, departure = min(changes, key=lambda change: (change[0] < 0, abs(change[0])))
    before, after = (connection.from_, arrival), (connection.to, departure)
    return Link("connection", before, after, connection.seconds, connection.max_wait)


def _stops_at(journey: Journey, station: str) -> list[int]:
    return [i for i, own in enumerate(journey.stations) if own == station and journey.first + i not in journey.skipped]
