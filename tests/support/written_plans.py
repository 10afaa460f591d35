"""Plans written by hand for the tiny line, and what the checker says of them. Times are seconds after 08:00."""

import meetpass
from models.railway.map.clock import clock_text, parse_clock
from models.railway.plans.plan import RULES

EIGHT = parse_clock("08:00")


def at(seconds):
    return clock_text(EIGHT + seconds)


def plan_of(source, cost=0, now=None, applied=0, notices=(), rules=RULES, prices=0, **trains):
    """Each train, such as `t1`, is a list of (track, arrival, departure) for its first calls, or a `working`.

    A fourth item in a row is the track of the section before.
    """
    routes = {train.id: [call.station for call in train.calls] for train in source.trains}
    listed = []
    for name, rows in trains.items():
        own = {"id": name[1:]} | (rows if isinstance(rows, dict) else working(rows))
        stations = own.pop("stations") or routes[own["id"]]
        listed.append(own | {"calls": [_call(*each) for each in zip(stations, own["calls"], strict=False)]})
    fields = {"now": None if now is None else at(now), "applied": applied, "notices": list(notices), "prices": prices}
    if rules is not None:
        fields["rules"] = rules
    return meetpass.Plan.model_validate({"line": "tiny", "cost": cost, "trains": listed, **fields})


def working(rows, stations=None, to_siding=None, **fields):
    """A train that has other stations than in the map, or other fields than its calls."""
    return {"calls": rows, "stations": stations, "to_siding": None if to_siding is None else at(to_siding), **fields}


def _call(station, row):
    track, arrival, departure, *road = row
    call = {"station": station, "track": track, "arrival": at(arrival), "departure": at(departure)}
    return call | {"section_track": road[0]} if road else call


def violations(source, events=(), **plan):
    return [each for each in meetpass.check(source, plan_of(source, **plan), events).broken if each.rule != "cost"]


def broken(source, events=(), **plan):
    return [each.rule for each in violations(source, events, **plan)]


def missed(source, events=(), **plan):
    """Each broken rule, with the seconds by which it is missed."""
    return [(each.rule, each.short_by) for each in violations(source, events, **plan)]


def changed(source, **changes):
    """The map with other fields for some stations or sections, such as `B` or `BC`, or for the whole."""
    data = source.document()
    for each in (*data["stations"], *data["sections"]):
        each |= changes.pop(each["id"].replace("-", ""), {})
    return meetpass.RunningMap.model_validate(data | changes)
