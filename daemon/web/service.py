"""How the service differs from the timetable, for the page to draw: turns, stretches not run, and extra stops."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from models.railway.map.journey import Journey, Runs
from models.railway.state.situation import Situation
from models.reports.turns import new_turns

Fields = dict[str, object]


def changed_service(situation: Situation, runs: Runs) -> dict[str, list[Fields]]:
    """Times are in seconds since 1970."""
    if not situation.service_changes:
        return {"turns": [], "dropped": [], "stops": []}
    return {
        "turns": list(_turns(situation, runs)),
        "dropped": list(_dropped(situation)),
        "stops": list(_extra_stops(situation, runs)),
    }


def _turns(situation: Situation, runs: Runs) -> Iterator[Fields]:
    epoch = situation.map.day.epoch
    for turn in new_turns(situation, runs):
        yield {
            "inward": turn.arrival.train,
            "outward": turn.departure.train,
            "station": turn.station,
            "came_from": situation.station_of(turn.arrival.plus(-1)),
            "arrives": epoch + turn.arrives,
            "leaves": epoch + turn.leaves,
            "short": turn.is_short,
        }


def _dropped(situation: Situation) -> Iterator[Fields]:
    """Each stretch of a timetabled train that neither it nor a part of it runs. One without stock is not cancelled."""
    served: dict[str, list[range]] = defaultdict(list)
    for name, journey in situation.journeys.items():
        served[journey.of or name].append(range(journey.first, journey.end - 1))
    stockless = {each.train for each in situation.stockless}
    for name in situation.map.journeys:
        route = situation.routes[name]
        if name not in stockless and served[name] != [range(route.last_call)]:
            for first, last in _gaps(route, served[name]):
                times = [situation.map.day.epoch + time for time in route.timetable[2 * first : 2 * last + 2]]
                yield {"train": name, "stations": route.stations[first : last + 1], "times": times}


def _gaps(route: Journey, served: list[range]) -> Iterator[tuple[int, int]]:
    """The first and the last call of each. `served` has the calls from which a train leaves."""
    for is_served, own in groupby(range(route.last_call), key=lambda call: any(call in each for each in served)):
        calls = list(own)
        if not is_served:
            yield calls[0], calls[-1] + 1


def _extra_stops(situation: Situation, runs: Runs) -> Iterator[Fields]:
    for name, journey in situation.journeys.items():
        for whole_call in sorted(journey.added):
            call = whole_call - journey.first
            time = situation.map.day.epoch + runs[name].times[2 * call]
            yield {"train": name, "call": call, "station": journey.stations[call], "time": time}
