"""Sorts a situation's turnarounds into those that an option may change, and those that it must leave."""

from collections import Counter
from collections.abc import Mapping

from models.railway.constraints import Link
from models.railway.events import NewStock, ShortTurn
from models.railway.map.journey import Journey, Move
from models.railway.state.situation import Situation
from models.recovery.service.trips import Coupling


class Ties:
    """`journeys` are those of the trips. A link from one's end to another's start, and nothing else, is in no list."""

    def __init__(self, situation: Situation, journeys: Mapping[str, Journey]) -> None:
        self._situation = situation
        self._journeys = journeys
        links = [link for link in situation.links if link.rule == "turnaround"]
        self._uses = Counter(move for link in links for move in (link.before, link.after))
        # The trains whose stock a person has named.
        self._given = {name for name in map(_given_stock, situation.incidents.values()) if name}
        # The arrivals and departures whose stock is not for an option to decide.
        self.pinned = {Move(name, 1) for name, own in journeys.items() if own.first > 0 or name in self._given}
        # By the portion: the train that it leaves on the way, and the one that it joins.
        self.splits: dict[str, Coupling] = {}
        self.joins: dict[str, Coupling] = {}
        for link in links:
            self._sort(link)

    def stations_of(self, name: str) -> set[str]:
        """Where portions leave or join a train."""
        return {own.station for own in (*self.splits.values(), *self.joins.values()) if own.main == name}

    def _sort(self, link: Link) -> None:
        inward = self._journeys.get(link.before.train)
        is_between_trips = inward is not None and link.after.train in self._journeys
        is_end = inward is not None and link.before.call == inward.last_call
        is_start = link.after.number == 1
        is_shared = (is_end and self._uses[link.before] > 1) or (is_start and self._uses[link.after] > 1)
        is_told = link.after.train in self._given or link.after in self.pinned
        station = self._situation.station_of(link.before)
        if not is_between_trips or is_shared or is_told or not (is_end or is_start):
            self.pinned |= {link.before, link.after}
        elif not is_end:
            self.splits[link.after.train] = Coupling(link.before.train, station, link.seconds)
        elif not is_start:
            self.joins[link.before.train] = Coupling(link.after.train, station, link.seconds)


def _given_stock(event: object) -> str | None:
    action = getattr(event, "action", None) or event
    if isinstance(action, NewStock):
        return action.train
    return action.into if isinstance(action, ShortTurn) else None
