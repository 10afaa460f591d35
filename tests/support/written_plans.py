"""Plans written by hand for the tiny line, and what the checker says of them. Times are seconds after 08:00."""

import meetpass
from models.railway.map.clock import clock_text, parse_clock

EIGHT = parse_clock("08:00")


def at(seconds):
    return clock_text(EIGHT + seconds)


def plan_of(source, cost=0, now=None, applied=0, notices=(), **trains):
    """Each train, such as `t1`, is a list of (track, arrival, departure) for its first calls."""
    routes = {t.id: t.calls for t in source.trains}

    def calls(name, rows):
        return [
            {"station": c.station, "track": track, "arrival": at(arrival), "departure": at(departure)}
            for c, (track, arrival, departure) in zip(routes[name], rows, strict=False)
        ]

    listed = [{"id": name[1:], "calls": calls(name[1:], rows)} for name, rows in trains.items()]
    fields = {"now": None if now is None else at(now), "applied": applied, "notices": list(notices)}
    return meetpass.Plan.model_validate({"line": "tiny", "cost": cost, "trains": listed, **fields})


def violations(source, events=(), **plan):
    return [each for each in meetpass.check(source, plan_of(source, **plan), events).broken if each.rule != "cost"]


def broken(source, events=(), **plan):
    return [each.rule for each in violations(source, events, **plan)]


def missed(source, events=(), **plan):
    """Each broken rule, with the seconds by which it is missed."""
    return [(each.rule, each.short_by) for each in violations(source, events, **plan)]
