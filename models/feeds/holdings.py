"""What the ledger holds from one feed. It is read from the ledger, so it is the same after a restart."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator

import orjson

from models.feeds.service_changes import Fields, at_move
from models.railway.events import (
    Cancel,
    Cut,
    Divert,
    Event,
    ExtraStop,
    ExtraTrain,
    LateStart,
    ShortTurn,
    SkipStop,
    TrackLock,
    parse_event,
)
from models.railway.state.ledger import Ledger
from models.rescheduling.dispatcher import Dispatcher

# The events that hold until the feed takes them back, besides diversions and extra trains.
ServiceChange = Cancel | LateStart | ShortTurn | Cut | SkipStop | ExtraStop | TrackLock


def revoking(event: Event) -> Fields:
    return {"type": "revoke", "event": event.id}


class Holdings:
    """A feed's own events. Those of people, options and other feeds are not its to take back."""

    def __init__(self, feed: str, dispatcher: Dispatcher) -> None:
        self._feed = feed
        self._dispatcher = dispatcher

    @property
    def _ledger(self) -> Ledger:
        return self._dispatcher.ledger

    def new_event(self, fields: Fields, known: int, channel: str) -> Event:
        """The id depends on the place in the journal too, since a feed can return to something that it said before."""
        data = fields | {"time": self._dispatcher.map.day.iso(known), "source": self._feed}
        digest = hashlib.blake2b(orjson.dumps([data, len(self._ledger)]), digest_size=8).hexdigest()
        return parse_event(data | {"id": f"{self._prefix(channel)}-{digest}"})

    def came_by(self, event: Event, channel: str) -> bool:
        """An event's id has a mark of its channel."""
        return event.id.rpartition("-")[0] == self._prefix(channel)

    def is_own(self, event: Event | None) -> bool:
        return event is not None and event.source == self._feed and event.recovery_option is None

    def changes(self, train: str) -> list[ServiceChange]:
        events = self._ledger.incidents_of(train)
        return [event for event in events if isinstance(event, ServiceChange) and self.is_own(event)]

    def diversions(self, train: str) -> list[Divert]:
        return [event for event in self._ledger.incidents_of(train) if isinstance(event, Divert) and self.is_own(event)]

    def by_train(self) -> dict[str, list[Event]]:
        """Its incidents in force, and its forecasts that still hold a train back."""
        events: dict[str, list[Event]] = defaultdict(list)
        for event in self._ledger.incidents_in_force():
            if isinstance(event, ExtraTrain) and self.is_own(event):
                events[event.train.id].append(event)
            elif isinstance(event, ServiceChange | Divert) and self.is_own(event):
                events[event.train].append(event)
        for train in self._ledger.trains:
            if forecast := self.forecast(train):
                events[train].append(forecast)
        return events

    def forecast(self, train: str) -> Event | None:
        """The train's forecast, if it is this feed's, has a time, and is for a move that has not been reported."""
        standing = self._ledger.forecast(train)
        if standing is None:
            return None
        move, hold = standing
        event = self._ledger.event(hold.event)
        if hold.until is None or not self.is_own(event) or move <= self._ledger.furthest_report(train):
            return None
        return event

    def forecast_withdrawn(self, train: str, known: int) -> Iterator[Fields]:
        """Nothing, unless the feed has a forecast for a time that is still to come."""
        standing = self._ledger.forecast(train)
        if standing and self.forecast(train):
            move, hold = standing
            if hold.known <= known < (hold.until or 0):
                yield {"type": "forecast", **at_move(self._ledger.trains[train], move)}

    def reinstated(self, train: str) -> Iterator[Fields]:
        """Brings back an extra train that the feed had withdrawn."""
        if train in self._dispatcher.map.journeys:
            return
        for revocation, event in list(self._ledger.revocations_in_force()):
            if isinstance(event, ExtraTrain) and event.train.id == train and self.is_own(revocation):
                yield revoking(revocation)

    def _prefix(self, channel: str) -> str:
        if not channel:
            return self._feed
        return f"{self._feed}-{hashlib.blake2b(channel.encode(), digest_size=4).hexdigest()}"
