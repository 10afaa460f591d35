"""A feed's word that a train will go by stations that are not on its timetabled route."""

from itertools import pairwise

from models.feeds.matching import Matcher
from models.feeds.service_changes import running_times
from models.feeds.updates import JourneyUpdate
from models.railway.map.journey import Journey, Via


def announced_way(matcher: Matcher, update: JourneyUpdate, timetabled: Journey) -> Via:
    """From where it leaves its route to where it is back. Raises ValueError if that is no diversion on this map."""
    calls = [(matcher.station(call), call) for call in update.calls if not call.is_cancelled]
    on_route = timetabled.visited
    stations = [station for station, call in calls if station and (station in on_route or call.stops is not None)]
    off_route = [place for place, station in enumerate(stations) if station not in on_route]
    if not off_route or update.cancelled:
        return ()
    if off_route[0] == 0 or off_route[-1] == len(stations) - 1:
        raise ValueError(f"it calls at {stations[off_route[0]]}, but does not both leave its route and come back to it")
    graph = running_times(matcher.map)
    way = [stations[off_route[0] - 1]]
    for here, there in pairwise(stations[off_route[0] - 1 : off_route[-1] + 2]):
        path = graph.route(here, there)
        if not path:
            raise ValueError(f"it is rerouted, but the map has no way from {here} to {there}")
        way += path[1:]
    # It may follow its own route for a while after its last call there, and before its next.
    while way[1] in on_route and len(way) > 2 and _follows(timetabled, way[0], way[1]):
        del way[0]
    while way[-2] in on_route and len(way) > 2 and _follows(timetabled, way[-2], way[-1]):
        del way[-1]
    return tuple(way)


def _follows(journey: Journey, here: str, there: str) -> bool:
    return (here, there) in pairwise(journey.stations)
