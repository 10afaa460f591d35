"""Which connections and turnarounds still apply, and between which moves."""

from models.railway.constraints import Link, LostLink
from models.railway.events.base.effects import Effects, Turn
from models.railway.map.journey import Journey, Move
from models.railway.map.ties import Connection


def tie_trains(effects: Effects, journeys: dict[str, Journey]) -> tuple[list[Link], list[LostLink]]:
    """The ties that hold, and those that are lost because a train no longer gets there."""
    ties = [_turnaround(journeys, turn) for turn in _turns(effects) if turn.outward in journeys]
    for connection in effects.map.connections:
        tie = _connection(journeys, connection)
        is_dropped = (connection.to, connection.from_, connection.station) in effects.dropped_connections
        if isinstance(tie, LostLink) or not is_dropped:
            ties.append(tie)
    links = [tie for tie in ties if isinstance(tie, Link)]
    lost = [tie for tie in ties if isinstance(tie, LostLink)]
    return links, lost


def _turns(effects: Effects) -> list[Turn]:
    """A train that an incident gives new stock no longer waits for its usual one."""
    turns = [Turn(tie.from_, tie.to, tie.seconds) for tie in effects.map.turnarounds]
    for new in effects.turns:
        turns = [turn for turn in turns if turn.outward != new.outward]
        turns.append(new)
    return turns


def _turnaround(journeys: dict[str, Journey], turn: Turn) -> Link | LostLink:
    station = journeys[turn.outward].stations[0]
    inward = journeys.get(turn.inward)
    if inward is None or inward.stations[-1] != station:
        return LostLink("turnaround", (turn.inward, turn.outward), station)
    last_arrival = Move(turn.inward, 2 * inward.last_call)
    first_departure = Move(turn.outward, 1)
    return Link("turnaround", last_arrival, first_departure, turn.seconds)


def _connection(journeys: dict[str, Journey], connection: Connection) -> Link | LostLink:
    feeder = journeys.get(connection.from_)
    onward = journeys.get(connection.to)
    lost = LostLink("connection", (connection.from_, connection.to), connection.station)
    if feeder is None or onward is None:
        return lost
    arrivals = [2 * call for call in _stops_at(feeder, connection.station) if call > 0]
    departures = [2 * call + 1 for call in _stops_at(onward, connection.station) if call < onward.last_call]
    changes = [(arrival, departure) for arrival in arrivals for departure in departures]
    if not changes:
        return lost

    def unlikeliness(change: tuple[int, int]) -> tuple[bool, int]:
        arrival, departure = change
        seconds = onward.timetable[departure] - feeder.timetable[arrival]
        return seconds < 0, abs(seconds)

    # Where a train calls twice, the timetable shows which call is meant: the shortest change that works.
    arrival, departure = min(changes, key=unlikeliness)
    before = Move(connection.from_, arrival)
    after = Move(connection.to, departure)
    return Link("connection", before, after, connection.seconds, connection.max_wait)


def _stops_at(journey: Journey, station: str) -> list[int]:
    return [call for call in journey.calls_at(station) if journey.first + call not in journey.skipped]
