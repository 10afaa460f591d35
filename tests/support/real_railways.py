"""Seeded random railways with every field of docs/track-and-stock.md at once, and the events that go with them."""

from contextlib import suppress
from itertools import pairwise

from pydantic import ValidationError

from models.railway.map.clock import clock_text, parse_clock
from models.railway.map.running_map import RunningMap
from tests.support.random_days import EVERYTHING
from tests.support.random_lines import START, random_event, random_train

TRACK_AND_STOCK = ["one track", "road report", "road lock", "divert", "new_stock", "stock_moved", "rescue", "turn both"]
ALL_KINDS = [*EVERYTHING, *TRACK_AND_STOCK, "one track", "stall", "cancel"]


def random_railway(chance, stations=7, trains=8):
    """A line S0, S1, ..., with a loop line through L. A layout that leaves some train no track is drawn again."""
    while True:
        with suppress(ValidationError):
            return RunningMap.model_validate(_railway(chance, stations, trains))


def _railway(chance, station_count, train_count):
    names = [f"S{n}" for n in range(station_count)]
    fork = chance.randrange(station_count - 2)
    loop = [names[fork], "L", names[fork + chance.choice([1, 2])]]
    edges = [*pairwise(names), *pairwise(loop)]
    tracks = chance.choice([1, 2, 2, 2, 3, 4])
    trains = [
        _train(chance, f"T{n}", list(pairwise(names)), START + 60 * chance.randrange(60)) for n in range(train_count)
    ]
    turnarounds = _stock(chance, trains, list(pairwise(names)))
    diversions = [{"via": way, "runs": [180, 180]} for way in (loop, loop[::-1])]
    return {
        "line": "random",
        "service_date": "2026-03-29",
        "timezone": "Europe/Oslo",
        "clearance": chance.choice([0, 10, 60]),
        "longest_standing": chance.choice([60, 300]),
        "train_kinds": {
            "freight": {"passengers": False, "stopping": 40, "starting": 90, "early": chance.choice([0, 900])},
            "express": {"diversions": diversions, "missed_stop": 120},
        },
        "stations": [_station(chance, name, number, edges) for number, name in enumerate([*names, "L"])],
        "sections": [_section(chance, ends, tracks) for ends in edges],
        "trains": trains,
        "turnarounds": turnarounds,
        "connections": _connections(chance, trains),
    }


def _station(chance, name, number, edges):
    neighbours = [other for ends in edges if name in ends for other in ends if other != name]
    tracks = [{"id": str(n + 1)} for n in range(chance.choice([1, 2, 2, 2, 3, 4]))]
    if len(tracks) > 1 and len(neighbours) == 2 and chance.random() < 0.4:
        for track, neighbour in zip(tracks, neighbours, strict=False):
            track["towards"] = [neighbour]
    for track in tracks[2:]:
        reached = ["-".join(ends) for ends in edges if name in ends][:2]
        track |= chance.choice([{}, {"platform": False}, {"length": 200}, {"sections": reached}])

    def move():
        some_tracks = chance.choice([{}, {"tracks": [chance.choice(tracks)["id"]]}])
        return {chance.choice(["from", "to"]): chance.choice(neighbours), **some_tracks}

    return {
        "id": name,
        "km": 5 * number,
        "tracks": tracks,
        "reception": chance.choice([0, 0, 30]),
        "expedition": chance.choice([0, 20]),
        "by_kind": chance.choice([{}, {"freight": {"starting": 150, "reception": 70, "expedition": 50}}]),
        "crossover": chance.choice([None, None, False, True]),
        "conflicting_moves": [
            {"one": move(), "other": move(), "seconds": 60} for _ in range(chance.choice([0, 0, 1, 2]))
        ],
        "sidings": chance.choice([None, None, 1, 2]),
        "shunting": 120,
    }


def _section(chance, ends, tracks):
    one, other = chance.choice([ends, ends[::-1]])
    following = chance.choice([{}, {"headway": 60}, {"headway": 60, "blocks": 2}, {"headway": 0, "blocks": 3}])
    return {
        "id": "-".join(ends),
        "from": one,
        "to": other,
        "tracks": chance.choice([tracks, tracks, tracks, 1, 2]),
        "both_ways": chance.choice([False, False, True, ["1"]]),
        "wrong_way_extra": chance.choice([0, 45]),
        **following,
    }


def _train(chance, name, edges, time):
    return random_train(chance, name, edges, time, wishes=False) | {"kind": chance.choice([None, "freight", "express"])}


def _stock(chance, trains, edges):
    """Adds trains that are formed from the others: at their ends, as second portions, and on their way."""
    turnarounds = []
    for inward in list(trains):
        for portion in range(chance.choice([0, 1, 1, 2])):
            is_on_the_way = portion == 1 and chance.random() < 0.5
            call = chance.choice(inward["calls"][1:]) if is_on_the_way else inward["calls"][-1]
            start = parse_clock(call["arrival"]) + chance.choice([180, 600, 1800])
            outward = _starting_at(chance, f"{inward['id']}{'ab'[portion]}", call["station"], edges, start)
            trains.append(outward)
            station = call["station"] if is_on_the_way else None
            turnarounds.append({"from": inward["id"], "to": outward["id"], "seconds": 120, "station": station})
    for one, other in pairwise(turnarounds):
        ends = [next(train for train in trains if train["id"] == tie["from"])["calls"][-1] for tie in (one, other)]
        is_plain = one["station"] is None and other["station"] is None and one["from"] != other["from"]
        if is_plain and ends[0]["station"] == ends[1]["station"] and chance.random() < 0.5:
            other["to"] = one["to"]
    return turnarounds


def _starting_at(chance, name, station, edges, time):
    while True:
        train = _train(chance, name, edges, time)
        if train["calls"][0]["station"] == station:
            return train


def _connections(chance, trains):
    connections = []
    for one, other in pairwise(sorted(trains, key=lambda train: train["calls"][0]["departure"])):
        shared = {call["station"] for call in one["calls"][1:]} & {call["station"] for call in other["calls"][:-1]}
        if shared and chance.random() < 0.3:
            terms = {"price": chance.choice([60, 900]), "max_wait": chance.choice([None, 300]), "seconds": 60}
            connections.append(
                {"from": one["id"], "to": other["id"], "station": chance.choice(sorted(shared)), **terms}
            )
    return connections


def any_event(chance, running_map, plan, number, time, kinds=ALL_KINDS):
    """A list of one event, or of a few that belong together. Some are about a train as the plan has it."""
    kind = chance.choice(kinds)
    if kind not in TRACK_AND_STOCK:
        return [random_event(chance, running_map, number, time, [kind])]
    train = chance.choice(plan.trains or running_map.trains)
    index = chance.randrange(len(train.calls) - 1)
    here, there = (call.station for call in train.calls[index : index + 2])
    section = running_map.between[here, there]
    road = chance.choice(section.roads)
    other = chance.choice(running_map.trains).id
    until = chance.choice([None, clock_text(time + 60 * chance.randint(5, 60))])
    way = chance.choice([[here, there], [there, here]])
    calls = [{"station": way[0], "departure": clock_text(time + 300)}, {"station": way[1], "run": 600}]
    events = {
        "one track": [{"type": "closure", "section": section.id, "track": road, "until": until}],
        "road report": [
            {"type": "position", "train": train.id, "station": here, "kind": "departure", "section_track": road}
        ],
        "road lock": [{"type": "section_track_lock", "train": train.id, "section": section.id, "track": road}],
        "divert": [
            {
                "type": "divert",
                "train": train.id,
                **chance.choice(running_map.train_kinds["express"].diversions).model_dump(),
            }
        ],
        "new_stock": [{"type": "new_stock", "train": other, "from": chance.choice([None, train.id]), "seconds": 60}],
        "stock_moved": [{"type": "stock_moved", "train": other}],
        "rescue": [
            {"type": "stall", "train": train.id, "section": section.id},
            {"type": "extra_train", "train": {"id": f"R{number}", "calls": calls}, "rescues": train.id},
        ],
        "turn both": [
            {"type": "short_turn", "train": train.id, "station": here, "into": other, "seconds": 120},
            {"type": "short_turn", "train": other, "station": there, "into": train.id, "seconds": 120},
        ],
    }[kind]
    return [{"id": f"e{number}{'+' * part}", "time": clock_text(time), **each} for part, each in enumerate(events)]
