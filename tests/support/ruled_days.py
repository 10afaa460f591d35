"""Tiny generated days on the line A - B - C - D. Each is built round one rule, so that this often binds."""

import copy
import random
from itertools import pairwise

from models.railway.map.clock import clock_text, parse_clock
from models.railway.map.running_map import RunningMap

START = 8 * 3600
UP = ["ABCD", "ABCD", "ABC", "BCD"]
DOWN = [route[::-1] for route in UP]


def ruled_day(rule, seed, *, has_rule=True):
    """A map and its events. Without the rule, all else about the day is the same."""
    day = Day(random.Random(f"{rule} {seed}"), has_rule)
    RULES[rule](day)
    return RunningMap.model_validate(day.document()), day.events


class Day:
    """A map and its events in the making. At first it has single track with loops, and no trains."""

    def __init__(self, chance, has_rule):
        self.chance = chance
        self.has_rule = has_rule
        self.stations = {}
        self.sections = {}
        self.trains = []
        self.events = []
        self.kinds = {"heavy": {}, "light": {}}
        self.fields = {"clearance": self.pick(0, 10, 60), "connections": [], "turnarounds": []}
        self.add_line("ABCD")

    def pick(self, *values):
        return self.chance.choice(values)

    def minutes(self, least, most):
        """In seconds."""
        return 60 * self.chance.randint(least, most)

    def ruled(self, value, otherwise):
        return value if self.has_rule else otherwise

    def with_rule(self):
        """The same day, for adding another rule that is to hold in either case."""
        same = copy.copy(self)
        same.has_rule = True
        return same

    def add_line(self, stations):
        for name in stations:
            gaps = {"reception": self.pick(0, 0, 30), "expedition": self.pick(0, 0, 90)}
            self.stations.setdefault(name, {"id": name, "tracks": [{"id": "1"}, {"id": "2"}], **gaps})
        for one, other in pairwise(stations):
            start, end = self.pick((one, other), (one, other), (other, one))
            self.sections[one + other] = {"id": one + other, "from": start, "to": end, "tracks": 1}

    def add_train(self, route, start=None, **fields):
        time = START + self.minutes(0, 10) if start is None else start
        calls = [{"station": route[0], "departure": clock_text(time), "stop": self.pick(True, False)}]
        pace = self.pick(1, 2)
        for station in route[1:]:
            call = {"station": station, "run": pace * self.minutes(2, 4), "dwell": self.pick(0, 0, 0, 60)}
            time += call["run"] + self.pick(0, 0, 60)
            call |= {"arrival": clock_text(time), "weight": self.pick(None, None, None, 2)}
            time += call["dwell"]
            calls.append(call | {"departure": clock_text(time), "stop": bool(call["dwell"])})
        del calls[-1]["departure"]
        own = {"id": f"T{len(self.trains)}", "kind": self.pick("heavy", "light"), "weight": self.pick(1, 2, 5)}
        self.trains.append(own | {"calls": calls} | fields)
        return self.trains[-1]

    def add_traffic(self):
        """Unless there are trains already: three, of which two are opposing."""
        if not self.trains:
            for routes in (UP, DOWN, UP + DOWN):
                self.add_train(self.pick(*routes))

    def double(self, *tracks):
        for section in self.sections.values():
            section |= {"tracks": self.pick(*tracks or [2]), "headway": self.pick(None, 60, 180)}

    def tell(self, kind, **fields):
        self.events.append({"id": f"e{len(self.events)}", "time": "07:00", "type": kind, **fields})

    def span(self, soonest=0):
        start = START + self.minutes(soonest, soonest + 10)
        return {"from": clock_text(start), "until": clock_text(start + self.minutes(5, 30))}

    def neighbours(self, station):
        return [name.replace(station, "") for name in self.sections if station in name]

    def document(self):
        network = {"stations": list(self.stations.values()), "sections": list(self.sections.values())}
        heading = {"line": "ruled", "service_date": "2026-03-02", "timezone": "Europe/Madrid"}
        return heading | network | self.fields | {"train_kinds": self.kinds, "trains": self.trains}


def end_of(train):
    return parse_clock(train["calls"][-1]["arrival"])


def route_of(train):
    return "".join(call["station"] for call in train["calls"])


# Tracks of a section.


def closed_road(day):
    day.double()
    day.add_traffic()
    for section in day.sections.values():
        section["wrong_way_extra"] = day.pick(0, 60, 240)
    for _ in range(day.pick(1, 1, 2)):
        day.tell("closure", section=day.pick(*day.sections), track=day.ruled(day.pick("1", "2"), None), **day.span())


def both_ways(day):
    day.double()
    for routes in (UP, UP, UP + DOWN):
        day.add_train(day.pick(*routes))
    for section in day.sections.values():
        section["both_ways"] = day.ruled(day.pick(True, True, ["1"], ["2"], False), False)
        section["wrong_way_extra"] = day.pick(0, 0, 60)


def more_tracks(day):
    day.double(2, 3, 3, 4)
    for routes in (UP, UP, DOWN, ["BC", "CB"]):
        day.add_train(day.pick(*routes))
    for section in day.sections.values():
        section["tracks"] = day.ruled(section["tracks"], 2)
    if day.pick(True, False):
        day.tell("closure", section="BC", track=day.pick("1", "2"), **day.span())
    day.stations[day.pick("B", "C")]["crossover"] = day.pick(True, False)


def crossovers(day):
    closed_road(day.with_rule())
    for name in day.chance.sample("ABBCCD", 3):
        day.stations[name]["crossover"] = day.ruled(False, True)
        if day.pick(True, False):
            _tie_to_directions(day, name)


def road_lock(day):
    day.double()
    day.add_traffic()
    day.stations["B"]["crossover"] = day.pick(True, False)
    day.sections["BC"]["wrong_way_extra"] = day.pick(0, 60)
    lock = {"train": day.pick("T0", "T1"), "section": "BC", "track": day.pick("1", "2")}
    if day.has_rule:
        day.tell("section_track_lock", **lock)


def blocks(day):
    for number in range(day.pick(3, 4)):
        day.add_train(day.pick("ABC", "ABC", "BC"), START + 60 * number)
    for section in day.sections.values():
        section |= {"tracks": day.pick(1, 2, 2), "headway": day.pick(0, 30, 60, 300)}
        section["blocks"] = day.ruled(day.pick(1, 2, 2, 3), None)


# Tracks of a station.


def _tie_to_directions(day, name):
    """At either end of the line, one track is left free for the trains that arrive."""
    for track, neighbour in zip(day.stations[name]["tracks"], day.neighbours(name)[:2], strict=False):
        track["towards"] = [neighbour]


def direction(day):
    for routes in (UP, UP, UP + DOWN):
        day.add_train(day.pick(*routes))
    day.trains[0]["weight"] = 1
    day.trains[0]["calls"][1]["dwell"] = day.minutes(5, 20)
    if day.has_rule:
        for name in "ABCD":
            _tie_to_directions(day, name)


def reach(day):
    day.add_traffic()
    for name in "BC":
        bay = day.pick(*(section for section in day.sections if name in section))
        day.stations[name]["tracks"][1]["sections"] = day.ruled([bay], None)


def conflicting_moves(day):
    if not day.trains:
        day.double()
        day.add_line("BE")
        for route in ("ABE", "CBA", day.pick("ABC", "EBA", "CB", "BE")):
            day.add_train(route, START + day.minutes(0, 2))

    def move(way, neighbour):
        return {way: neighbour, "tracks": day.pick(None, None, None, None, ["1"], ["2"])}

    ahead = day.neighbours("B")[-1]
    conflicts = [
        {"one": move("to", ahead), "other": move("from", "C"), "seconds": day.pick(90, 240, 420)},
        {"one": move("from", "A"), "other": move(day.pick("from", "to"), day.pick("A", "C")), "seconds": 240},
    ]
    day.stations["B"]["conflicting_moves"] = day.ruled(conflicts, [])


def gaps_by_kind(day):
    day.add_traffic()
    for station in day.stations.values():
        for kind in day.kinds:
            gaps = {"reception": day.pick(None, 0, 120, 240), "expedition": day.pick(None, 0, 200)}
            station.setdefault("by_kind", {}).setdefault(kind, {}).update(day.ruled(gaps, {}))


# Stopping, standing and running early.


def stops(day):
    day.add_traffic()
    for kind in day.kinds.values():
        kind |= day.ruled({"stopping": day.pick(0, 45, 45), "starting": day.pick(0, 120, 120)}, {})
    at_station = day.stations[day.pick("B", "C")].setdefault("by_kind", {}).setdefault("heavy", {})
    at_station |= day.ruled({"starting": day.pick(0, 240)}, {})
    day.pick(*day.trains)["calls"][1] |= day.ruled({"stopping": day.pick(0, 90)}, {})


def standing(day):
    day.add_traffic()
    day.fields["longest_standing"] = day.ruled(day.pick(30, 60, 300), 86_400)
    for kind in day.kinds.values():
        kind["passengers"] = day.pick(True, True, None)
    for name in "BC":
        day.stations[name]["tracks"][1]["platform"] = False
    # A train gains by leaving before the line closes behind it, if it may then wait further on.
    for section in ("AB", "CD"):
        day.tell("closure", section=section, **day.span(soonest=8))
    day.tell("track_closure", station=day.pick("B", "C"), track="1", **day.span())
    day.tell("closure", section="BC", **day.span())
    if day.pick(True, False, False):
        day.tell("speed_restriction", section="BC", run=day.minutes(5, 12), **day.span())


def early(day):
    day.add_traffic()
    day.kinds["heavy"]["early"] = day.ruled(day.pick(120, 1200), 0)
    day.pick(*day.trains)["early"] = day.ruled(day.pick(0, 300, 600), 0)


def priced_connections(day):
    day.add_traffic()
    for _ in range(2):
        feeder, onward = day.chance.sample(day.trains, 2)
        shared = sorted(set(route_of(feeder)[1:]) & set(route_of(onward)[:-1]))
        if shared:
            tie = {"from": feeder["id"], "to": onward["id"], "station": day.pick(*shared), "seconds": day.pick(0, 120)}
            day.fields["connections"].append(tie | {"price": day.ruled(day.pick(0, 200, 600, 2000), 0)})


# Stock.


def _turn(day, inward, outward, **fields):
    tie = {"from": inward["id"], "to": outward["id"], "seconds": day.pick(0, 120, 300)}
    day.fields["turnarounds"].append(tie | {"stabled": day.ruled(False, True)} | fields)


def _there_and_back(day, route, layover):
    inward = day.add_train(route)
    _turn(day, inward, day.add_train(route[::-1], end_of(inward) + layover))


def stock(day):
    """The trains turn at C, where others end, turn or pass."""
    _there_and_back(day, day.pick("ABC", "BC"), day.minutes(2, 20))
    if day.pick(True, False):
        _there_and_back(day, day.pick("BC", "DC"), day.minutes(2, 20))
    else:
        day.add_train(day.pick("BCD", "DCB", "BC"), START + day.minutes(5, 15))
    del day.stations["C"]["tracks"][day.pick(1, 1, 2) :]
    if day.pick(True, False, False):
        day.tell("track_closure", station="C", track="1", **day.span())


def sidings(day):
    for route in ("BC", "DC", "BC")[: day.pick(2, 2, 3)]:
        _there_and_back(day.with_rule(), route, day.minutes(5, 30))
    del day.stations["C"]["tracks"][day.pick(1, 1, 1, 2) :]
    day.stations["C"] |= {"sidings": day.ruled(day.pick(1, 1, 2), 0), "shunting": day.pick(60, 300, 600)}


def splits_and_joins(day):
    """At C, with one more train that wants to pass."""
    day.pick(_split, _join, _portion_leaves, _portion_joins)(day)
    day.add_train(day.pick("BCD", "DCB"), START + day.minutes(3, 15))
    del day.stations["C"]["tracks"][day.pick(1, 1, 2) :]
    for train in day.trains[:2]:
        day.tell("delay", train=train["id"], station=route_of(train)[0], seconds=day.pick(0, 240, 600))
    if day.pick(True, False, False):
        one = {"from": "B", "tracks": day.pick(None, ["1"])}
        other = {day.pick("from", "to"): "D"}
        day.stations["C"]["conflicting_moves"] = [{"one": one, "other": other, "seconds": 240}]


def _split(day):
    whole = day.add_train("BC")
    for route in ("CD", day.pick("CB", "CD")):
        _turn(day, whole, day.add_train(route, end_of(whole) + day.minutes(2, 12)))


def _join(day):
    portions = [day.add_train(route) for route in ("BC", day.pick("BC", "DC"), "DC")[: day.pick(2, 2, 3)]]
    whole = day.add_train("CB", max(map(end_of, portions)) + day.minutes(2, 8))
    for portion in portions:
        _turn(day, portion, whole)


def _portion_leaves(day):
    through = day.add_train("BCD")
    leaves = parse_clock(through["calls"][1]["arrival"]) + day.minutes(2, 12)
    _turn(day, through, day.add_train(day.pick("CB", "CD"), leaves), station="C")


def _portion_joins(day):
    portion = day.add_train(day.pick("BC", "DC"))
    _turn(day, portion, day.add_train("BCD"), station="C")


# Other routes, and failed trains.


def diversions(day):
    """The way through E leads round B."""
    day.add_traffic()
    day.add_line("AEC")
    is_timed = day.pick(True, False)
    if not is_timed:
        day.add_train(day.pick("AEC", "CEA"))

    def ways():
        runs = [day.minutes(2, 7), day.minutes(2, 7)] if is_timed else None
        return day.ruled([{"via": list(via), "runs": runs} for via in ("AEC", "CEA")], [])

    for kind in day.kinds.values():
        kind |= {"diversions": ways(), "missed_stop": day.pick(0, 120, 600)}
    if day.pick(True, True, False):
        day.tell("closure", section=day.pick("AB", "BC"), **day.span())


def rescue(day):
    """The train F fails between B and C before the others have left. Without the rule, the engine just runs."""
    day.add_traffic()
    day.sections["BC"] |= {"tracks": day.pick(1, 2), "headway": day.pick(None, 60)}
    engine = day.add_train(day.pick("BC", "CB"), START + day.minutes(5, 25))
    day.trains.remove(engine)
    day.add_train(day.pick("BC", "CB"), START - 600, id="F")
    if day.has_rule:
        day.tell("stall", time="07:51", train="F", section="BC")
    day.tell("extra_train", time="07:55", train=engine | {"id": "R"}, rescues=day.ruled("F", None))


def several(day):
    """Four rules at once, on trains that may turn."""
    day.double(1, 2, 2, 3)
    for section in day.sections.values():
        section |= {"both_ways": day.pick(False, False, True), "wrong_way_extra": day.pick(0, 90)}
        section["blocks"] = day.ruled(day.pick(None, 1, 2 if section["headway"] else 1), None)
    closed = day.pick(*day.sections.values())
    day.tell("closure", section=closed["id"], track=str(day.chance.randint(1, closed["tracks"])), **day.span())
    day.stations["B"]["crossover"] = day.pick(True, False)
    if day.pick(True, False):
        _there_and_back(day, "ABC", day.minutes(2, 15))
        day.add_train(day.pick(*UP, *DOWN), START + day.minutes(0, 20))
        day.stations["C"]["sidings"] = day.pick(None, 1)
    day.add_traffic()
    rules = [reach, conflicting_moves, gaps_by_kind, stops, standing, early, priced_connections]
    for rule in day.chance.sample(rules, 4):
        rule(day)
    if day.pick(True, False, False):
        diversions(day)


RULES = {
    rule.__name__: rule
    for rule in (
        *(closed_road, both_ways, more_tracks, crossovers, road_lock, blocks),
        *(direction, reach, conflicting_moves, gaps_by_kind),
        *(stops, standing, early, priced_connections),
        *(stock, sidings, splits_and_joins, diversions, rescue, several),
    )
}
