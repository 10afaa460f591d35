"""Generated planning requests, like those of the papers whose data is not public."""

import random
from typing import Any

from models.railway.map.clock import clock_text

Data = dict[str, Any]

# The mean time from the opening of one freight train's window to that of the next. 200 trains take 25 days.
HOURS_APART = 3
# By the number of stations, the shortest mean journey in Table 3 of Salido et al., in seconds.
_JOURNEYS = {10: 1506, 20: 3851, 30: 6308, 40: 8177, 60: 12_795}
_STOP_SECONDS = 30


def periodic_line(trains: int, stations: int, halts: int, frequency: int, seed: int) -> Data:
    """Single track, with stopping trains that take about as long as the paper's. Of the stations, some are halts."""
    chance = random.Random(seed)
    lengths = [chance.uniform(0.5, 1.5) for _ in range(stations - 1)]
    running = 0.97 * _JOURNEYS[stations] - _STOP_SECONDS * (stations - 2)
    runs = [f"{round(running * length / sum(lengths))} s" for length in lengths]
    names = [f"S{number + 1}" for number in range(stations)]
    tracks = dict.fromkeys(names, 2)
    for number in chance.sample(range(1, stations - 1), halts):
        tracks[names[number]] = 1
    service = {"type": "regional", "trains": trains, "stops_everywhere": True, "first_departure": ["06:00", "07:00"]}
    return {
        "note": "Generated, not a real railway.",
        "clearance": "10 s",
        "reception": "1 min",
        "expedition": "1 min",
        "frequency": f"{frequency} min",
        "stations": [{"id": name, "tracks": count} for name, count in tracks.items()],
        "types": {"regional": {"dwell": f"{_STOP_SECONDS} s"}},
        "services": [
            service | {"id": "down", "from": names[0], "to": names[-1], "runs": runs},
            service | {"id": "up", "from": names[-1], "to": names[0], "runs": runs[::-1]},
        ],
    }


def freight_corridor(heading: int, returning: int, freights: int, seed: int) -> Data:
    """The three sections of Goharpour and Zemorshedi, with their ranges: times up to 4 h, priorities up to 1.

    The paper has no departure windows. Here each is 12 h long, and they open at random, on average `HOURS_APART`.
    """
    chance = random.Random(seed)
    names = ["A", "B", "C", "D"]
    span_minutes = 60 * HOURS_APART * (heading + returning)

    def up_to(hours: int, least: int = 0) -> str:
        return f"{chance.randint(least, 60 * hours)} min"

    def priority() -> float:
        return chance.randint(1, 100) / 100

    def train(name: str, route: list[str]) -> Data:
        opens = 60 * (240 + chance.randrange(span_minutes))
        stops = {station: {work: up_to(4) for work in ("loading", "unloading", "dwell")} for station in route[1:-1]}
        return {
            "id": name,
            "from": route[0],
            "to": route[-1],
            "departure": [clock_text(opens), clock_text(opens + 12 * 3600)],
            "runs": [up_to(2, least=60) for _ in route[1:]],
            "safety": [up_to(4) for _ in route[1:]],
            "stops": stops | {route[0]: {"loading": up_to(4)}},
            "priority": priority(),
            "capacity": 100 * chance.randint(8, 15),
        }

    def freight(name: str) -> Data:
        release = 60 * chance.randrange(span_minutes)
        ends = {"from": "A", "to": "D"}
        if chance.randrange(heading + returning) >= heading:
            ends = {"from": "D", "to": "A"}
        times = {"release": clock_text(release), "due": clock_text(release + 24 * 3600)}
        return {"id": name, "weight": 50 * chance.randint(4, 14), "priority": priority()} | ends | times

    trains = [train(f"H{number + 1}", names) for number in range(heading)]
    trains += [train(f"R{number + 1}", names[::-1]) for number in range(returning)]
    return {
        "note": "Generated, not a real railway.",
        "stations": names,
        "trains": trains,
        "freights": [freight(f"F{number + 1}") for number in range(freights)],
    }


def repeated_trains(table: Data, count: int) -> Data:
    """A job shop with more trains, made as the paper makes them: by repeating trains with their data."""
    trains = table["trains"]
    return table | {"trains": [trains[number % len(trains)] | {"id": f"J{number + 1}"} for number in range(count)]}
