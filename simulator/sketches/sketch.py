"""A map in the making, with random names and distances."""

import random
from itertools import pairwise
from typing import Any

from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap
from models.rescheduling.hindsight import plan_in_hindsight
from models.rescheduling.settings import EngineSettings

Data = dict[str, Any]

PADDING = 1.06
_HEADS = "Al Bra Cor Dun El Fa Gar Hol Is Jun Kel Lor Mar Nor Or Pen Quin Ros Sal Tor Ul Ven Wes Yar Zel".split()  # noqa: SIM905
_TAILS = ["vela", "mont", "dara", "rey", "nis", "bria", "cos", "tena"]


def empty_map(line: str, note: str) -> Data:
    return {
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


class Sketch:
    """A map in the making."""

    def __init__(self, line: str, note: str, seed: int) -> None:
        self.chance = random.Random(seed)
        self._names = self.chance.sample([head + tail for head in _HEADS for tail in _TAILS], 60)
        self.stations: dict[str, Data] = {}
        self.data = empty_map(line, note)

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
        tens: int = round(360 * distance / speed * PADDING + 2 * stopping_ends)
        return 10 * tens

    def timetabled(self) -> Data:
        """The map, with the engine's plan as its timetable, and the padding taken off its running times."""
        outcome = plan_in_hindsight(RunningMap.model_validate(self.data), [], 10, EngineSettings())
        for train in self.data["trains"]:
            run = outcome.runs[train["id"]]
            for index, call in enumerate(train["calls"]):
                if index:
                    call |= {"run": round(call["run"] / PADDING), "arrival": clock_text(run.times[2 * index])}
                if index + 1 < len(train["calls"]):
                    call["departure"] = clock_text(run.times[2 * index + 1])
        return self.data


def both_ways(route: list[str]) -> list[list[str]]:
    """Way 0 is out, and way 1 is back."""
    return [route, route[::-1]]
