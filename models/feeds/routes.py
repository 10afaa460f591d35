"""A feed's update about a train that has more than one route: its timetabled one, and diversions."""

from models.feeds.actuals import read_progress
from models.feeds.matching import Match, Matcher
from models.feeds.service_changes import Fields, at_move
from models.railway.events import Divert
from models.railway.map.journey import Journey
from models.railway.state.ledger import Ledger


def sighting_off_route(ledger: Ledger, matcher: Matcher, match: Match, known: int) -> Fields | None:
    """A `position` at a station that only another of the train's routes has. It puts the train on that route."""
    present = match.journey
    name = present.train.id
    for route in _other_routes(ledger, present):
        if any(present.stations[move // 2] not in route.visited for move in ledger.reports(name)):
            continue
        other = matcher.on_route(match.update, route)
        calls = dict(other.calls)
        for move, time in read_progress(other, ledger.map.day.epoch, known).actual.items():
            call = calls[move // 2]
            moment = call.departure if move % 2 else call.arrival
            # A feed that knows nothing of an order goes on guessing times along the timetabled route.
            is_guess = moment.actual is None and not route.via and _is_ordered_round(ledger, name)
            if route.stations[move // 2] not in present.visited and not is_guess:
                return {"type": "position", **at_move(route, move), "at": ledger.map.day.iso(time)}
    return None


def as_the_feed_has_it(ledger: Ledger, matcher: Matcher, match: Match) -> Match:
    """On the timetabled route, unless the update names a station that only the train's diversion has."""
    present = match.journey
    if not present.via:
        return match
    timetabled = ledger.timetabled(present.train.id)
    if any(present.stations[index] not in timetabled.visited for index, _ in match.calls):
        return match
    return matcher.on_route(match.update, timetabled)


def _other_routes(ledger: Ledger, present: Journey) -> list[Journey]:
    timetabled = ledger.timetabled(present.train.id)
    routes = [timetabled, *ledger.map.rerouter.allowed(timetabled).values()]
    return [route for route in routes if route.via != present.via]


def _is_ordered_round(ledger: Ledger, train: str) -> bool:
    return any(isinstance(event, Divert) for event in ledger.incidents_of(train))
