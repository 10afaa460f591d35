"""What no longer holds once a feed stops speaking of a train, and when a snapshot's silence can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass

from models.feeds.holdings import Holdings, revoking
from models.feeds.service_changes import Fields
from models.feeds.updates import Snapshot
from models.railway.events import Cancel, Divert, Event, ExtraTrain, Forecast, LateStart
from models.railway.events.base.calls import StationEvent
from models.railway.state.ledger import Ledger

# A snapshot that has lost over half of at least so many journeys may be cut short, or from a server that is starting.
_MANY = 10
# It is believed once the feed has stayed so small for this many seconds.
_CONFIRMED_AFTER = 60


@dataclass
class Channel:
    """What the full snapshots of one URL or topic have been like."""

    # The time of the newest, and how many journeys the last that was believed had.
    known: int | None = None
    size: int | None = None
    has_had_several: bool = False
    shrunk_at: int | None = None

    def is_for_single_trips(self, snapshot: Snapshot) -> bool:
        """Some brokers carry one "full dataset" for each trip. It says nothing of the other trips on its topic."""
        self.has_had_several |= len(snapshot.journeys) > 1
        return bool(snapshot.channel) and len(snapshot.journeys) == 1 and not self.has_had_several

    def believes(self, snapshot: Snapshot, known: int, held: int) -> bool:
        """`held` is how many trains the ledger has news of, which is all that is known after a restart."""
        size = len(snapshot.journeys) + len(snapshot.faults)
        before = held if self.size is None else self.size
        if before >= _MANY and 2 * size < before:
            if self.shrunk_at is None or known < self.shrunk_at:
                self.shrunk_at = known
            if known < self.shrunk_at + _CONFIRMED_AFTER:
                return False
        self.size = size
        self.shrunk_at = None
        return True


def withdrawals(ledger: Ledger, holdings: Holdings, train: str, events: list[Event], known: int) -> Iterator[Fields]:
    """Takes back those of a train's events that are about the future. Feeds drop old trips, so the rest stand."""
    # The newest first, so that an extra train goes after its changes.
    for event in reversed(events):
        if isinstance(event, Forecast):
            yield from holdings.forecast_withdrawn(train, known)
        elif ledger.map.day.seconds(event.time) <= known and _is_still_ahead(ledger, train, event, known):
            yield revoking(event)


def _is_still_ahead(ledger: Ledger, train: str, event: Event, known: int) -> bool:
    journey = ledger.trains[train]
    if isinstance(event, ExtraTrain):
        # One that has been seen is on the line, whatever the feed now says.
        return not ledger.reports(train) and known < journey.timetable[-1]
    if isinstance(event, Cancel | LateStart):
        return known < journey.timetable[1]
    if isinstance(event, Divert):
        calls = journey.calls_at(event.via[0])
    else:
        assert isinstance(event, StationEvent)
        calls = journey.calls_at(event.station)[(event.visit or 1) - 1 :]
    if not calls:
        return False
    return known < journey.timetable[2 * calls[0] + 1] and ledger.furthest_report(train) < max(1, 2 * calls[0])
