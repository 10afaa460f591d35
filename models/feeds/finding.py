"""Finds the train that an update is about, and adds it if it is a new one."""

from collections.abc import Callable, Mapping

from models.feeds.copies import copied_train
from models.feeds.estimates import calls_before_the_map
from models.feeds.matching import Match, Matcher
from models.feeds.service_changes import Fields, added_train
from models.feeds.updates import JourneyUpdate
from models.railway.map.journey import Journey
from models.railway.state.ledger import Ledger


class Finder:
    """Matches updates to the trains of a ledger, with its extra trains and the parts of its trains."""

    def __init__(self, ledger: Ledger, matcher: Matcher, second_parts: Mapping[str, Journey]) -> None:
        self._ledger = ledger
        self._matcher = matcher
        self._second_parts = second_parts

    def match(self, update: JourneyUpdate, known: int) -> Match | str:
        self._matcher.learn(self._ledger.trains, self._ledger.timetabled)
        return self._matcher.match(update, known)

    def match_or_add(self, update: JourneyUpdate, known: int, send: Callable[[Fields], None]) -> Match | str:
        """The train, or why there is none. An added train that is not known yet is sent as an extra train first."""
        if not update.is_train:
            return "not a train"
        match = self.match(update, known)
        if isinstance(match, Match) or not update.added or update.cancelled:
            return match
        if part := self._match_own_part(update):
            return part
        if not update.trip_id and not update.number:
            return "an added train with neither an id nor a number"
        name = self._unused_name(update.number or update.label)
        try:
            send(copied_train(self._matcher, update, name) or added_train(self._matcher, update, name))
        except ValueError as error:
            return f"an added train that cannot run on this map: {error}"
        return self.match(update, known)

    def _match_own_part(self, update: JourneyUpdate) -> Match | str | None:
        """We publish the second part of a train as a new trip. A feed that has taken it over adds no train by that."""
        trains = self._ledger.trains
        for part in self._second_parts.values():
            if part.train.number == update.trip_id and part.train.id in trains:
                return self._matcher.on_route(update, trains[part.train.id])
        if any(whole.of and whole.train.number == update.trip_id for whole in trains.values()):
            return "a part of a train, which no longer runs"
        return None

    def _unused_name(self, wanted: str) -> str:
        taken = {journey.train.number for journey in self._ledger.trains.values()}
        name = wanted
        suffix = 2
        while name in taken:
            name = f"{wanted}-{suffix}"
            suffix += 1
        return name


def require_usable(match: Match, timetabled: Journey, matcher: Matcher) -> None:
    """Raises ValueError for an update whose train is known, but of which nothing can be placed on its route."""
    update = match.update
    if update.cancelled:
        return
    if match.journey.via and matcher.on_route(update, timetabled).calls:
        return
    if update.replaces and len(match.calls) < 2:
        raise ValueError("a replacement needs two or more stops on the train's route")
    if match.calls or not update.calls or update.delay is not None or calls_before_the_map(match):
        return
    last = match.journey.calls[-1].stop_sequence
    is_beyond_the_map = last is not None and all((call.sequence or 0) > last for call in update.calls)
    if not is_beyond_the_map:
        raise ValueError("none of its stops is on the train's route")
