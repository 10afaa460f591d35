"""Writes the bundled maps: `python -m simulator.generate`.

Each starts as wished-for departures with padded running times. The engine settles the conflicts, and its plan
becomes the timetable, so an undisturbed day costs nothing and each run has a little time in hand.
"""

import random
from itertools import pairwise
from typing import Any

import orjson

from models.engine.warm_up import warm_up
from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap
from models.rescheduling.hindsight import plan_in_hindsight
from models.rescheduling.settings import EngineSettings
from simulator.bundled import FOLDER

Data = dict[str, Any]

_PADDING = 1.06
_HEADS = "Al Bra Cor Dun El Fa Gar Hol Is Jun Kel Lor Mar Nor Or Pen Quin Ros Sal Tor Ul Ven Wes Yar Zel".split()  # noqa: SIM905
_TAILS = ["vela", "mont", "dara", "rey", "nis", "bria", "cos", "tena"]


class _Sketch:
    """A map in the making."""

    def __init__(self, line: str, note: str, seed: int) -> None:
        self.chance = random.Random(seed)
        self._names = self.chance.sample([head + tail for head in _HEADS for tail in _TAILS], 60)
        self.stations: dict[str, Data] = {}
        self.data: Data = {
            "version": 1,
            "line": line,
            "note": f"Generated, not a real railway. {note}",
            "service_date": "2026-03-02",
            "timezone": "Europe/Madrid",
            "clearance": 10,
            "stations": [],
            "sections": [],
            "trains": [],
        }

    def stretch(self, layouts: list[Any], km: float, start: str | None = None, **section: int) -> list[str]:
        """Stations about `km` apart, on from `start` if that is given. Returns the route, with the start.

        A layout is a station's `tracks`, as in a map.
        """
        route = [start] if start else []
        for layout in layouts:
            name = self._names.pop()
            station = {"id": name, "km": 0, "tracks": layout}
            if layout != 1:
                station |= {"reception": 30, "expedition": 20}
            if route:
                last = route[-1]
                station["km"] = round(self.stations[last]["km"] + km * self.chance.uniform(0.65, 1.35), 1)
                self.data["sections"].append({"id": f"{last}-{name}", "from": last, "to": name, **section})
            self.stations[name] = station
            self.data["stations"].append(station)
            route.append(name)
        return route

    def train(self, name: int, route: list[str], minute: int, speed: float, stops: list[str], **fields: Any) -> None:
        """A train that wishes to leave at that minute of the day, and runs at `speed` km/h."""
        time = 60 * minute
        calls: list[Data] = [{"station": route[0], "departure": clock_text(time)}]
        for here, there in pairwise(route):
            call: Data = {"station": there, "run": self._padded_run(here, there, speed, stops)}
            if there in stops:
                call["dwell"] = 30
            calls.append(call)
            time += call["run"] + call.get("dwell", 0)
        for call in calls:
            if call["station"] in stops:
                call["stop"] = True
        calls[-1]["arrival"] = clock_text(time - calls[-1].get("dwell", 0))
        self.data["trains"].append({"id": str(name), **fields, "calls": calls})

    def _padded_run(self, here: str, there: str, speed: float, stops: list[str]) -> int:
        """To the nearest ten seconds. Starting and stopping take twenty each."""
        distance = abs(self.stations[there]["km"] - self.stations[here]["km"])
        stopping_ends = len({here, there} & set(stops))
        tens: int = round(360 * distance / speed * _PADDING + 2 * stopping_ends)
        return 10 * tens

    def timetabled(self) -> Data:
        """The map, with the engine's plan as its timetable, and the padding taken off its running times."""
        outcome = plan_in_hindsight(RunningMap.model_validate(self.data), [], 10, EngineSettings())
        for train in self.data["trains"]:
            run = outcome.runs[train["id"]]
            for index, call in enumerate(train["calls"]):
                if index:
                    call |= {"run": round(call["run"] / _PADDING), "arrival": clock_text(run.times[2 * index])}
                if index + 1 < len(train["calls"]):
                    call["departure"] = clock_text(run.times[2 * index + 1])
        return self.data


def _both_ways(route: list[str]) -> list[list[str]]:
    """Way 0 is out, and way 1 is back."""
    return [route, route[::-1]]


def coast() -> Data:
    sketch = _Sketch("coast", "A single-track line with 23 stations and 17 halts, like La Coruña-Vigo.", 1)
    between = [1] * 17 + [2] * 18 + [3] * 3
    sketch.chance.shuffle(between)
    route = sketch.stretch([4, *between, 4], km=4.5)
    stations = [name for name in route if sketch.stations[name]["tracks"] != 1]
    main = [name for name in route if sketch.stations[name]["tracks"] >= 3]
    for way, calls in enumerate(_both_ways(route)):
        for number in range(10):
            stops = stations if number % 3 else route
            minute = 360 + 90 * number + 20 * way
            sketch.train(401 + 2 * number + way, calls, minute, 104, stops, kind="regional", weight=2)
        for number in range(3):
            minute = 490 + 270 * number + 25 * way
            sketch.train(101 + 2 * number + way, calls, minute, 118, main, kind="express", weight=3)
        for number in range(2):
            minute = 570 + 360 * number + 15 * way
            sketch.train(801 + 2 * number + way, calls, minute, 70, [], kind="freight")
    return sketch.timetabled()


def corridor() -> Data:
    sketch = _Sketch("corridor", "Freight and passenger trains on double track that narrows to single.", 2)
    short_loop = [{"id": "1"}, {"id": "2", "length": 400}]
    long_loop = [{"id": "1"}, {"id": "2"}, {"id": "3", "length": 760, "platform": False}]
    double = sketch.stretch([6, 2, long_loop, 2, long_loop, 4], km=9, tracks=2, headway=180)
    loops = [short_loop, long_loop, short_loop, 2, short_loop, long_loop, 2, short_loop, 5]
    single = sketch.stretch(loops, km=9, start=double[-1])
    route = double + single[1:]
    for way, calls in enumerate(_both_ways(route)):
        local = _both_ways(double)[way]
        for number in range(12):
            minute = 365 + 60 * number + 10 * way
            sketch.train(501 + 2 * number + way, local, minute, 100, local, kind="local", weight=2)
        for number in range(6):
            stops = [route[0], double[-1], route[-1]]
            minute = 390 + 120 * number + 35 * way
            sketch.train(101 + 2 * number + way, calls, minute, 130, stops, kind="intercity", weight=4, length=200)
        for number in range(7):
            name = 901 + 2 * number + way
            fields: Data = {"kind": "freight", "length": sketch.chance.choice([380, 600, 740])}
            if name == 907:
                fields["no_wait"] = True
            sketch.train(name, calls, 330 + 110 * number + 50 * way, 72, [], **fields)
    return sketch.timetabled()


def junction() -> Data:
    sketch = _Sketch("junction", "A trunk line and two branches, with connections and turnarounds.", 3)
    trunk = sketch.stretch([4, 2, 3, 2, 4], km=6, tracks=2, headway=150)
    north = trunk + sketch.stretch([1, 2, 2, 1, 2, 3], km=6, start=trunk[-1])[1:]
    branch = sketch.stretch([1, 2, 1, 2], km=5, start=trunk[-1])
    sketch.data |= {"connections": [], "turnarounds": []}
    for number in range(10):
        out, back, shuttle, feeder = (first + 2 * number for first in (201, 202, 601, 602))
        minute = 360 + 60 * number
        sketch.train(out, north, minute, 100, north, kind="regional", weight=2)
        sketch.train(back, north[::-1], minute + 62, 100, north, kind="regional", weight=2)
        sketch.train(shuttle, branch, minute + 25, 75, branch, kind="branch")
        sketch.train(feeder, branch[::-1], minute + 65, 75, branch, kind="branch")
        for one, other in ((out, shuttle), (feeder, back)):
            tie = {"from": str(one), "to": str(other), "station": trunk[-1], "seconds": 120, "max_wait": 600}
            sketch.data["connections"].append(tie)
        for one, other in ((out, back), (shuttle, feeder)):
            sketch.data["turnarounds"].append({"from": str(one), "to": str(other), "seconds": 300})
    for number in range(4):
        calls = _both_ways(north)[number % 2]
        sketch.train(851 + number, calls, 430 + 130 * number, 65, [], kind="freight")
    return sketch.timetabled()


def _render(data: Data) -> str:
    """JSON with one station, section or call to a line."""
    members = ",\n".join(_member(key, value) for key, value in data.items())
    return f"{{\n{members}\n}}\n"


def _member(key: str, value: Any) -> str:
    if not isinstance(value, list):
        return f' "{key}":{_json(value)}'
    items = ",\n".join(_item(each) for each in value)
    return f' "{key}":[\n{items}]'


def _item(value: Data) -> str:
    if "calls" not in value:
        return f"  {_json(value)}"
    head = _json({key: part for key, part in value.items() if key != "calls"}).removesuffix("}")
    calls = ",\n".join(f"   {_json(call)}" for call in value["calls"])
    return f'  {head},"calls":[\n{calls}]}}'


def _json(value: Any) -> str:
    return orjson.dumps(value).decode()


if __name__ == "__main__":
    warm_up()
    for make in (coast, corridor, junction):
        (FOLDER / f"{make.__name__}.json").write_text(_render(make()), encoding="utf-8")
