"""Seeded random networks, trains and events, with every feature that a map can have."""

from itertools import pairwise

from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap

START = 8 * 3600


def random_map(chance, stations, trains, *, wishes=True, spread=3600):
    names = [f"S{n}" for n in range(stations)]
    edges = [(names[n - 1 if chance.random() < 0.8 else chance.randrange(n)], names[n]) for n in range(1, stations)]
    if stations > 3 and chance.random() < 0.3 and (names[0], names[-1]) not in edges:
        edges.append((names[0], names[-1]))
    data = {
        "line": "random",
        "service_date": "2026-03-29",
        "timezone": "Europe/Oslo",
        "clearance": chance.choice([0, 0, 10, 60]),
        "stations": [_station(chance, name, number) for number, name in enumerate(names)],
        "sections": [_section(chance, *edge) for edge in edges],
        "trains": [
            random_train(chance, f"T{n}", edges, START + 60 * chance.randrange(spread // 60), wishes)
            for n in range(trains)
        ],
    }
    if wishes:
        data |= _ties(chance, data["trains"])
    return RunningMap.model_validate(data)


def _station(chance, name, number):
    tracks = [{"id": "1"}]
    for extra in range(chance.choice([0, 1, 1, 1, 2])):
        tracks.append({"id": f"{extra + 2}"} | chance.choice([{}, {}, {"length": 200}, {"platform": False}]))
    gaps = {"reception": chance.choice([0, 30, 90]), "expedition": chance.choice([0, 20, 90])}
    return {"id": name, "km": 5 * number, "tracks": tracks, **gaps}


def _section(chance, one, other):
    headway = {"headway": chance.choice([0, 60, 120])} if chance.random() < 0.3 else {}
    return {"id": f"{one}-{other}", "from": one, "to": other, "tracks": chance.choice([1, 1, 1, 2]), **headway}


def random_train(chance, name, edges, time, wishes):
    neighbours = {}
    for one, other in edges:
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    route = [chance.choice(sorted(neighbours))]
    for _ in range(chance.randint(max(1, len(neighbours) // 2), len(neighbours))):
        onward = [station for station in neighbours[route[-1]] if station not in route[-2:]]
        if not onward and chance.random() < 0.8:
            break
        route.append(chance.choice(onward or neighbours[route[-1]]))
    calls = []
    for station in route:
        call = {"station": station, "dwell": chance.choice([0, 0, 60]), "stop": chance.random() < 0.4}
        if calls:
            call["run"] = 60 * chance.randint(1, 6)
            time += call["run"] + chance.choice([0, 0, 60])
            call |= {"arrival": clock_text(time)} | chance.choice([{}, {}, {}, {"weight": 2}])
            time += call["dwell"]
            if wishes and chance.random() < 0.08:
                call |= chance.choice([{"max_run": call["run"] + 60}, {"max_dwell": call["dwell"] + 60}])
        calls.append(call | ({"departure": clock_text(time)} if not calls or chance.random() < 0.8 else {}))
    fields = {"weight": chance.randint(1, 3), "length": chance.choice([100, 400])}
    return {"id": name, "no_wait": wishes and chance.random() < 0.15, "calls": calls, **fields}


def _ties(chance, trains):
    connections, turnarounds = [], []
    for one, other in pairwise(sorted(trains, key=lambda train: train["calls"][0]["departure"])):
        shared = {c["station"] for c in one["calls"][1:]} & {c["station"] for c in other["calls"][:-1]}
        tie = {"from": one["id"], "to": other["id"], "seconds": chance.choice([0, 120])}
        if shared and chance.random() < 0.25:
            connections.append(tie | {"station": chance.choice(sorted(shared)), "max_wait": chance.choice([None, 600])})
        elif one["calls"][-1]["station"] == other["calls"][0]["station"] and chance.random() < 0.5:
            turnarounds.append(tie)
    return {"connections": connections, "turnarounds": turnarounds}


def random_event(chance, running_map, number, time, kinds):
    """Reports in particular take no notice of where the train could be."""
    train, kind = chance.choice(running_map.trains), chance.choice(kinds)
    index = chance.randrange(len(train.calls) - 1)
    station, section = (
        train.calls[index].station,
        running_map.between[train.calls[index].station, train.calls[index + 1].station].id,
    )
    start = time + chance.choice([0, 0, 120, 600])
    span = {
        "from": clock_text(start),
        "until": chance.choice([clock_text(start + 60 * chance.randint(1, 30))] * 3 + [None]),
    }
    track = chance.choice(running_map.station[station].tracks).id
    edges = [(section.from_, section.to) for section in running_map.sections]
    fields = {
        "delay": {"train": train.id, "station": station, "seconds": 60 * chance.randint(0, 25)},
        "closure": {"section": section, **span},
        "track_closure": {"station": station, "track": track, **span},
        "speed_restriction": {"section": section, "run": 60 * chance.randint(2, 12), **span},
        "stall": {"train": train.id, "section": section, "seconds": chance.choice([300, 1200, None])},
        "position": {
            "train": train.id,
            "station": station,
            "kind": chance.choice(["arrival", "departure"]),
            "at": clock_text(time - chance.choice([0, 0, 30, 400])),
            "track": chance.choice([None, None, track]),
        },
        "time_lock": {
            "train": train.id,
            "station": station,
            "kind": "departure",
            "at": clock_text(running_map.journeys[train.id].timetable[2 * index + 1] + number % 5 * 240),
        },
        "track_lock": {"train": train.id, "station": station, "track": track},
        "order_lock": {
            "train": train.id,
            "section": section,
            "ahead_of": running_map.trains[number % len(running_map.trains)].id,
        },
        "forecast": {
            "train": train.id,
            "station": train.calls[index + 1].station,
            "kind": "arrival",
            "at": clock_text(start + 600),
        },
        "late_start": {"train": train.id, "station": station},
        "skip_stop": {"train": train.id, "station": station},
        "cancel": {"train": train.id},
        "short_turn": {
            "train": train.id,
            "station": train.calls[index + 1].station,
            "into": chance.choice([None, chance.choice(running_map.trains).id]),
        },
        "extra_train": {"train": random_train(chance, f"X{number}", edges, time + chance.randint(-300, 900), True)},
        "revoke": {"event": f"e{chance.randrange(number + 1)}"},
        "tick": {},
    }[kind]
    return {"id": f"e{number}", "time": clock_text(time), "type": kind, **fields}
