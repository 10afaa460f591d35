"""What the daemon's own last plans said of a train. A feed that repeats it brings no news."""

from collections.abc import Iterator

from models.feeds.matching import same_call
from models.railway.map.journey import Journey, Run
from models.rescheduling.dispatcher import Dispatcher


def planned_times(dispatcher: Dispatcher, journey: Journey, move: int) -> list[int]:
    """For a move of the whole train, the newest last."""
    return [run.times[2 * call + move % 2] for run, call in _told(dispatcher, journey, move // 2)]


def planned_tracks(dispatcher: Dispatcher, journey: Journey, call: int) -> list[str]:
    return [run.tracks[own_call] for run, own_call in _told(dispatcher, journey, call)]


def _told(dispatcher: Dispatcher, journey: Journey, call: int) -> Iterator[tuple[Run, int]]:
    """Each run that has this call of the whole train, on whichever route, and the call's place in that run."""
    for run in dispatcher.told(journey.train.id):
        on_its_route: int | None = call
        if run.via != journey.via:
            on_its_route = same_call(journey, call, _stations_of(dispatcher, journey.train.id, run))
        if on_its_route is not None and 0 <= on_its_route - run.first < len(run.tracks):
            yield run, on_its_route - run.first


def _stations_of(dispatcher: Dispatcher, train: str, run: Run) -> list[str]:
    """Those of the whole train, on the route of that run."""
    stations = dispatcher.ledger.timetabled(train).stations
    if not run.via or not {run.via[0], run.via[-1]} <= set(stations):
        return stations
    fork = stations.index(run.via[0])
    join = stations.index(run.via[-1])
    return [*stations[:fork], *run.via, *stations[join + 1 :]]
