"""Brings a feed's changes to a train's service into line with its newest update."""

from collections.abc import Iterator

from models.feeds.actuals import Progress
from models.feeds.decided import Decided
from models.feeds.detours import announced_way
from models.feeds.echoes import planned_tracks
from models.feeds.holdings import Holdings, ServiceChange, revoking
from models.feeds.matching import Match, Matcher
from models.feeds.parts import Part
from models.feeds.routes import as_the_feed_has_it
from models.feeds.service_changes import Fields, at_call, cancellations
from models.railway.events import Cancel, Divert, Event, LateStart, SkipStop, TrackLock
from models.railway.map.journey import Journey
from models.rescheduling.dispatcher import Dispatcher

# The fields by which two events are the same change.
_COMPARED = {"type", "train", "station", "visit", "track", "to", "stock_arranged"}


class Changes:
    """Compares what an update says with what the ledger holds from its feed. It is made anew for each snapshot."""

    def __init__(self, dispatcher: Dispatcher, matcher: Matcher, holdings: Holdings, decided: Decided) -> None:
        self._dispatcher = dispatcher
        self._matcher = matcher
        self._holdings = holdings
        self._decided = decided

    def of_route(self, match: Match, known: int) -> Iterator[Fields]:
        """A diversion that the update announces, or the end of one that it did."""
        ledger = self._dispatcher.ledger
        name = match.journey.train.id
        if match.journey.of is not None:
            return
        way = announced_way(self._matcher, match.update, ledger.timetabled(name))
        if way == match.journey.via:
            return
        for event in self._holdings.diversions(name):
            if self._is_older(event, known) and (way or self._lists_the_fork(match, event)):
                yield revoking(event)
        is_echo = any(run.via == way for run in self._dispatcher.told(name))
        steps = self._decided.steps_at(name, known)
        was_ours = is_echo and not self._has_revoked_own(name)
        if way and not was_ours and not any(isinstance(step, Divert) for step in steps):
            yield {"type": "divert", "train": name, "via": list(way)}

    def of_calls(self, match: Match, readings: list[tuple[Part, Progress]], known: int) -> Iterator[Fields]:
        """Revokes the changes that the feed no longer says, and adds those that it says anew."""
        ledger = self._dispatcher.ledger
        in_force = self._holdings.changes(match.journey.train.id)
        as_fed = as_the_feed_has_it(ledger, self._matcher, match)
        is_under_way = known >= match.journey.timetable[1] or bool(ledger.reports(match.journey.train.id))
        as_fed = as_fed._replace(is_under_way=is_under_way)
        missing = _cancellations(as_fed, match.journey, in_force)
        for part, progress in readings:
            missing += self._track_locks(match.journey, part, progress, in_force)
        for event in in_force:
            fields = event.model_dump(include=_COMPARED)
            if fields in missing:
                missing.remove(fields)
            elif self._is_older(event, known) and _speaks_for(as_fed, event):
                yield revoking(event)
        yield from (fields for fields in missing if not self._decided.covers(fields, as_fed, known))

    def _is_older(self, event: Event, known: int) -> bool:
        return self._dispatcher.map.day.seconds(event.time) <= known

    def _has_revoked_own(self, train: str) -> bool:
        """Then it is the feed's own earlier diversion that our last plans had."""
        revoked = (event for _, event in self._dispatcher.ledger.revocations_in_force())
        return any(isinstance(each, Divert) and each.train == train and self._holdings.is_own(each) for each in revoked)

    def _lists_the_fork(self, match: Match, event: Divert) -> bool:
        """Whether the update would have repeated a diversion that still held, and the train can still turn off."""
        journey = match.journey
        forks = journey.calls_at(event.via[0])
        if not forks or not match.update.complete or match.update.cancelled:
            return False
        first_mentioned = min((index for index, _ in match.calls), default=0)
        return (
            first_mentioned <= forks[0]
            and self._dispatcher.ledger.furthest_report(journey.train.id) <= 2 * forks[0] + 1
        )

    def _track_locks(
        self, journey: Journey, part: Part, progress: Progress, in_force: list[ServiceChange]
    ) -> Iterator[Fields]:
        """A platform other than the timetable's is somebody's decision, unless it is our own come back."""
        locked = {(each.station, each.track) for each in in_force if isinstance(each, TrackLock)}
        furthest = max(progress.actual, default=-1)
        for index, update in part.match.calls:
            if 2 * index not in part.moves:
                continue
            call = journey.calls[index]
            track = self._matcher.track(call.station, update)
            if track is None or track == call.track or update.arrival.cancelled or update.departure.cancelled:
                continue
            # Where the timetable has no track, only an assigned stop shows a decision.
            if call.track is None and update.assigned_stop is None:
                continue
            is_new = (
                2 * index > furthest
                and track not in planned_tracks(self._dispatcher, journey, index)
                and track not in planned_tracks(self._dispatcher, part.match.journey, index)
                and track in self._matcher.map.fitting_tracks(journey.train, call)
            )
            if is_new or (call.station, track) in locked:
                yield {"type": "track_lock", **at_call(journey, index), "track": track}


def _cancellations(match: Match, present: Journey, in_force: list[ServiceChange]) -> list[Fields]:
    """That a diverted train misses its stops is no news, and must not outlast the diversion."""
    changes = cancellations(match)
    if not present.missed:
        return changes
    skipped = {event.station for event in in_force if isinstance(event, SkipStop)}
    only_diverted = set(present.missed) - skipped
    return [each for each in changes if each["type"] != "skip_stop" or each["station"] not in only_diverted]


def _speaks_for(match: Match, event: ServiceChange) -> bool:
    """Whether the update would have repeated a change that still held. Feeds drop the calls behind a train."""
    if isinstance(event, Cancel):
        return True
    stations = match.journey.stations
    if event.station not in stations:
        return False
    mentioned = [index for index, _ in match.calls]
    first_mentioned = min(mentioned, default=0)
    lists_all = match.update.replaces and not match.is_under_way
    if isinstance(event, LateStart) and first_mentioned > 0 and not lists_all:
        return False
    if lists_all or any(stations[index] == event.station for index in mentioned):
        return True
    return match.update.complete and stations.index(event.station) >= first_mentioned
