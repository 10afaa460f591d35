"""A simple forecast that learns: a train's delay changes on the way by as much as it did on earlier days."""

from collections import defaultdict
from statistics import median

from models.railway.map.journey import Journey
from simulator.shadow.record import Record

# With fewer days of its own, a train is taken to drift as all trains do between the same places.
_ENOUGH_DAYS = 3

# A train's number or None for any, whether the move is a departure, its station, and that of the later arrival.
_Way = tuple[str | None, bool, str, str]


def delay_at(route: Journey, move: int, time: int) -> int:
    """An early train waits for its time, so it carries no delay on."""
    return max(0, time - route.timetable[move])


class Drift:
    """By how much delays have changed between each two places, on the days so far."""

    def __init__(self) -> None:
        self._seen: dict[_Way, list[int]] = defaultdict(list)

    def with_day(self, record: Record) -> "Drift":
        """A forecast that knows this day too."""
        wiser = Drift()
        wiser._seen.update({way: list(changes) for way, changes in self._seen.items()})
        for name in record.times:
            wiser._learn(record, name)
        return wiser

    def between(self, route: Journey, move: int, arrival: int) -> float:
        """The median change of delay from a move to a later arrival."""
        own, anyone = (self._seen.get(way, []) for way in _ways(route, move, arrival))
        if len(own) >= _ENOUGH_DAYS:
            return median(own)
        return median(anyone or [0])

    def _learn(self, record: Record, name: str) -> None:
        route = record.situation.routes[name]
        for arrival, arrived in record.arrivals(name).items():
            for move, time in record.times[name].items():
                if move < arrival:
                    change = arrived - route.timetable[arrival] - delay_at(route, move, time)
                    for way in _ways(route, move, arrival):
                        self._seen[way].append(change)


def _ways(route: Journey, move: int, arrival: int) -> list[_Way]:
    """That of this train, and that of any."""
    is_departure = move % 2 == 1
    start = route.stations[move // 2]
    end = route.stations[arrival // 2]
    return [(route.train.number, is_departure, start, end), (None, is_departure, start, end)]
