"""The commuter map: a morning of trains at the same minutes of each hour, and the units that work them."""

from dataclasses import dataclass, field
from itertools import pairwise

from models.railway.map.clock import HOUR, clock_text, parse_clock
from models.railway.map.journey import Journey, Run
from models.railway.map.kinds import PASSING_SECONDS
from models.railway.map.running_map import RunningMap
from models.rescheduling.hindsight import plan_in_hindsight
from models.rescheduling.settings import EngineSettings
from simulator.sketches import commuter_network as network
from simulator.sketches.commuter_network import BRANCH, CITY, JUNCTION, KM, LOOP, MAIN, SPEED_LIMITS, SUMMIT, YARD
from simulator.sketches.sketch import PADDING, Data, empty_map

_NOTE = "A double-track commuter line with a flat junction, a branch and a loop line."
_HOURS = range(6, 13)
_DWELL = 30
_SECONDS_TO_STOP_OR_START = 20
_SECONDS_TO_TURN = 300
_SECONDS_TO_COUPLE = 150
_SECONDS_TO_CHANGE = 120
_FREIGHT_EARLY = 900
_SEARCH_WORK = 2


@dataclass(frozen=True)
class _Service:
    """Trains of one kind. Down ones have odd numbers from `first_number` on, and up ones even numbers."""

    kind: str
    first_number: int
    route: list[str]
    stops: list[str]
    speed: int
    weight: int
    length: int
    # Minutes past each hour at which a down train leaves, and at which an up train arrives.
    leaves: list[int]
    arrives: list[int]
    hours: range = _HOURS
    dwells: dict[str, int] = field(default_factory=dict)


_TO_SUMMIT = MAIN[: MAIN.index(SUMMIT) + 1]
_EXPRESS_STOPS = [CITY, "Pellstow", JUNCTION, MAIN[-1]]
_SEMI_FAST_STOPS = [CITY, "Tollwick", JUNCTION, *MAIN[MAIN.index(SUMMIT) :]]
_SERVICES = [
    _Service("express", 101, MAIN, _EXPRESS_STOPS, 130, 4, 200, [0], [56]),
    _Service("semi-fast", 201, MAIN, _SEMI_FAST_STOPS, 115, 3, 240, [20], [96], dwells={JUNCTION: 240}),
    _Service("portion", 301, BRANCH, BRANCH, 70, 1, 120, [41], [79]),
    _Service("local", 401, _TO_SUMMIT, _TO_SUMMIT, 100, 2, 120, [2, 22, 42], [34, 54, 74]),
    _Service("branch", 601, BRANCH, BRANCH, 70, 1, 60, [21], [61]),
    _Service("loop", 701, LOOP, LOOP, 70, 1, 60, [11], [59]),
    _Service("freight", 901, [YARD, *MAIN[1:]], [], 70, 1, 600, [31], [86], hours=_HOURS[::2]),
]
_TERMINI = (CITY, YARD, MAIN[-1], BRANCH[-1])
_BAYS = {("local", SUMMIT): "5", ("branch", JUNCTION): "5", ("loop", JUNCTION): "6", ("loop", "Tollwick"): "5"}
# Where a kind of train leaves the through tracks free.
_SIDE_PLATFORMS = {"local": ["Brindlegate", "Tollwick"], "semi-fast": [JUNCTION], "portion": [JUNCTION]}


def commuter() -> Data:
    data = empty_map("commuter", _NOTE)
    data["stations"] = network.stations()
    data["sections"] = network.sections()
    data["trains"] = [train for service in _SERVICES for train in _trains_of(service)]
    data["train_kinds"] = {"freight": {"passengers": False, "stopping": 45, "starting": 120}}
    data["turnarounds"] = _diagrams(data["trains"]) + _splits_and_joins()
    data["connections"] = _connections(data["trains"])
    _settle(data)
    # Only now, or the timetable itself would be early, or go round by the loop line.
    data["train_kinds"]["freight"] |= {"early": _FREIGHT_EARLY, "diversions": _by_the_loop("freight")}
    data["train_kinds"]["express"] = {"diversions": _by_the_loop("express"), "missed_stop": 300}
    return data


def _trains_of(service: _Service) -> list[Data]:
    trains = []
    paths = [
        (hour, *minutes) for hour in service.hours for minutes in zip(service.leaves, service.arrives, strict=True)
    ]
    for count, (hour, leaves, arrives) in enumerate(paths):
        number = service.first_number + 2 * count
        down = _calls(service, service.route)
        up = _calls(service, service.route[::-1])
        trains.append(_train(service, number, down, hour * HOUR + 60 * leaves))
        trains.append(_train(service, number + 1, up, hour * HOUR + 60 * (arrives - _seconds_of(up) // 60)))
    return trains


def _train(service: _Service, number: int, calls: list[Data], departure: int) -> Data:
    calls[0]["departure"] = clock_text(departure)
    calls[-1]["arrival"] = clock_text(departure + _seconds_of(calls))
    return {"id": str(number), "kind": service.kind, "weight": service.weight, "length": service.length, "calls": calls}


def _seconds_of(calls: list[Data]) -> int:
    return sum(call.get("run", 0) + call.get("dwell", 0) for call in calls)


def _calls(service: _Service, route: list[str]) -> list[Data]:
    calls: list[Data] = [{"station": route[0]}]
    for here, there in pairwise(route):
        call: Data = {"station": there, "run": _padded_run(service, here, there)}
        if there in service.stops and there != route[-1]:
            call["dwell"] = service.dwells.get(there, _DWELL)
        # Out of the city, local trains keep to the slow lines.
        if service.kind == "local" and "Brindlegate" in (here, there):
            call["section_track"] = "3" if KM[there] > KM[here] else "4"
        calls.append(call)
    for call in calls:
        if call["station"] in service.stops:
            call["stop"] = True
        if track := _wished_track(service.kind, call["station"], is_down=route == service.route):
            call["track"] = track
    return calls


def _wished_track(kind: str, station: str, *, is_down: bool) -> str | None:
    """Where trains end, other than in a bay, the engine chooses."""
    if (kind, station) in _BAYS:
        return _BAYS[kind, station]
    if station in _TERMINI or station == "Mossivel":
        return None
    if station in _SIDE_PLATFORMS.get(kind, []):
        return "3" if is_down else "4"
    return "1" if is_down or station == "Gorsepit" else "2"


def _padded_run(service: _Service, here: str, there: str) -> int:
    """To the nearest ten seconds."""
    speed = min(SPEED_LIMITS.get(end, service.speed) for end in (here, there))
    running = HOUR * abs(KM[there] - KM[here]) / speed
    stopping = _SECONDS_TO_STOP_OR_START * len({here, there} & set(service.stops))
    return 10 * round((running + stopping) * PADDING / 10)


def _by_the_loop(kind: str) -> list[Data]:
    """The diversions of a kind of train, one for each direction."""
    service = next(service for service in _SERVICES if service.kind == kind)
    return [
        {"via": via, "runs": [round(_padded_run(service, *ends) / PADDING) for ends in pairwise(via)]}
        for via in (LOOP, LOOP[::-1])
    ]


def _leaves(train: Data) -> int:
    return parse_clock(train["calls"][0]["departure"])


def _arrives(train: Data) -> int:
    return parse_clock(train["calls"][-1]["arrival"])


def _diagrams(trains: list[Data]) -> list[Data]:
    """Each unit forms the next train of its kind that it can. One with no train before or after is at the depot."""
    turnarounds = []
    unformed = sorted((train for train in trains if train["kind"] != "freight"), key=_leaves)
    for inward in sorted(unformed, key=_arrives):
        outward = next((train for train in unformed if _can_form(inward, train)), None)
        if outward:
            unformed.remove(outward)
            turnarounds.append({"from": inward["id"], "to": outward["id"], "seconds": _SECONDS_TO_TURN})
    return turnarounds


def _can_form(inward: Data, outward: Data) -> bool:
    end = inward["calls"][-1]["station"]
    if inward["kind"] != outward["kind"] or end != outward["calls"][0]["station"]:
        return False
    goes_on_coupled = inward["kind"] == "portion" and end == JUNCTION
    return not goes_on_coupled and _leaves(outward) >= _arrives(inward) + _SECONDS_TO_TURN


def _splits_and_joins() -> list[Data]:
    """At the junction, each down semi-fast train leaves a portion for the branch, and each up one picks one up."""
    ties = []
    for count in range(len(_HOURS)):
        semi_fast = 201 + 2 * count
        portion = 301 + 2 * count
        for one, other in ((semi_fast, portion), (portion + 1, semi_fast + 1)):
            ties.append({"from": str(one), "to": str(other), "seconds": _SECONDS_TO_COUPLE, "station": JUNCTION})
    return ties


def _connections(trains: list[Data]) -> list[Data]:
    """Each hour at the junction. The shuttle waits long for an express, and a local only briefly for the shuttle."""
    known = {train["id"] for train in trains}
    ties = []
    for count in range(len(_HOURS)):
        express = 101 + 2 * count
        shuttle = 601 + 2 * count
        local = 408 + 6 * count
        for one, other, price in ((express, shuttle, 1200), (shuttle + 1, local, 400)):
            if str(other) in known:
                tie = {"from": str(one), "to": str(other), "station": JUNCTION}
                ties.append(tie | {"seconds": _SECONDS_TO_CHANGE, "price": price})
    return ties


def _settle(data: Data) -> None:
    """Makes the engine's plan the timetable, with its tracks, and takes the padding off the running times."""
    wished = RunningMap.model_validate(data)
    runs = plan_in_hindsight(wished, [], _SEARCH_WORK, EngineSettings(threads=1), repeatable=True).runs
    for train in data["trains"]:
        for call in train["calls"][1:]:
            call["run"] = round(call["run"] / PADDING)
        _write_run(train["calls"], runs[train["id"]])
        _book_stops(wished, wished.journeys[train["id"]], train["calls"], runs[train["id"]])


def _write_run(calls: list[Data], run: Run) -> None:
    for index, call in enumerate(calls):
        call["track"] = run.tracks[index]
        call.pop("section_track", None)
        if index:
            call["arrival"] = clock_text(run.times[2 * index])
        if index + 1 < len(calls):
            call["departure"] = clock_text(run.times[2 * index + 1])
    for index, road in run.roads.items():
        calls[index + 1]["section_track"] = road


def _book_stops(running_map: RunningMap, journey: Journey, calls: list[Data], run: Run) -> None:
    """Where the plan stops a heavy train, the timetable does, and its running times allow for that."""
    for index, call in enumerate(calls):
        stopping, starting = running_map.stop_losses(journey, index)
        if (stopping or starting) and run.times[2 * index + 1] - run.times[2 * index] > PASSING_SECONDS:
            call["dwell"] = _DWELL
            call["run"] += stopping
            calls[index + 1]["run"] += starting
