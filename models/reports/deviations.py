"""How a train's run differs from its timetable, other than by being late: its route, its roads, and running early."""

from collections.abc import Iterator
from itertools import count

from models.railway.events import ExtraTrain
from models.railway.map.days import shifted
from models.railway.map.journey import Journey, Move, Run
from models.railway.map.wording import Wording
from models.railway.state.situation import Situation

# Less than this is not worth telling.
_LEAST_EARLINESS = 60


def timetabled_route(situation: Situation, name: str) -> Journey:
    """The whole journey of a train, without its diversion."""
    route = situation.routes[name]
    if not route.via:
        return route
    whole = route.of or name
    if whole in situation.map.journeys:
        return situation.map.journeys[whole]
    for event in situation.incidents.values():
        if isinstance(event, ExtraTrain) and event.train.id == whole:
            # Its times may count from another day.
            shift = route.timetable[0] - Journey.whole(event.train).timetable[0]
            return Journey.whole(shifted(event.train, shift))
    return route


def other_roads(situation: Situation, name: str, run: Run) -> dict[int, str]:
    """By the call that a train leaves: the track of the section, where that is not the timetabled one."""
    found = {}
    for call, following in enumerate(situation.journeys[name].calls[1:]):
        if call not in run.roads and following.section_track is None:
            continue
        road = situation.road(Move(name, 2 * call + 1), run)
        if road != following.section_track:
            found[call] = road
    return found


def road_stretches(roads: dict[int, str]) -> Iterator[tuple[int, int, str]]:
    """Of `other_roads`: the calls at which each unbroken run on one track begins and ends, and that track."""
    for call, road in roads.items():
        if roads.get(call - 1) != road:
            yield call, next(later for later in count(call) if roads.get(later) != road), road


def earliness(situation: Situation, name: str, run: Run, call: int) -> int:
    """How long before its timetable a train leaves a call. Only one that may run early ever does."""
    journey = situation.journeys[name]
    if call == journey.last_call or is_off_timetable(journey, call) or not situation.map.early_of(journey.train):
        return 0
    seconds = journey.timetable[2 * call + 1] - run.times[2 * call + 1]
    return seconds if seconds >= _LEAST_EARLINESS else 0


def is_off_timetable(journey: Journey, call: int) -> bool:
    """Whether a call is one that only the diversion has, and so has no timetabled times."""
    return journey.stations[call] in journey.via[1:-1]


def way_in_words(words: Wording, via: tuple[str, ...], *, is_brief: bool = False) -> str:
    """Such as "via Dray". A long way is told by three of its stations, or if it must be brief by one."""
    between = via[1:-1]
    if not between:
        return f"directly to {words.station(via[-1])}"
    if is_brief:
        between = between[:1]
    told = dict.fromkeys((between[0], between[len(between) // 2], between[-1]))
    return f"via {', '.join(map(words.station, told))}"


def diversion_in_words(words: Wording, journey: Journey) -> str:
    text = f"Diverted {way_in_words(words, journey.via)}"
    if journey.missed:
        text += f", and misses {', '.join(map(words.station, journey.missed))}"
    return f"{text}."
