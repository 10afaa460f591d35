"""Turns a feed's snapshots into events. It says only what the ledger does not have yet."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import orjson

from models.errors import InputError
from models.feeds.actuals import Progress, read_progress
from models.feeds.forecasts import TOLERANCE, new_forecast
from models.feeds.matching import Match, Matcher
from models.feeds.service_changes import Fields, added_train, at_call, at_move, cancellations
from models.feeds.updates import JourneyUpdate, Snapshot
from models.railway.events import Cancel, Event, LateStart, ShortTurn, SkipStop, TrackLock, parse_event
from models.railway.map.clock import HOUR
from models.railway.map.journey import Journey
from models.rescheduling.dispatcher import Dispatcher

# Puts an event in the ledger and returns it, or returns None for a repeat, or raises InputError.
Accept = Callable[[Event], Event | None]
# The events that hold until the feed takes them back.
_ServiceChange = Cancel | LateStart | ShortTurn | SkipStop | TrackLock


@dataclass
class Tally:
    """What became of one snapshot."""

    events: list[Event] = field(default_factory=list)
    matched: int = 0
    unmatched: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class _Heard(NamedTuple):
    """The newest update about a train."""

    # Its version, or else its time.
    newness: int
    # A hash of what it said.
    content: int


class Translator:
    """One feed's translator. `name` is the source of its events. With `forecasts` off, expected times make none."""

    def __init__(self, name: str, dispatcher: Dispatcher, *, forecasts: bool = True) -> None:
        self._name = name
        self._dispatcher = dispatcher
        self._forecasts = forecasts
        self._matcher = Matcher(dispatcher.map)
        self._heard: dict[str, _Heard] = {}

    def take(self, snapshot: Snapshot, now: int | None, accept: Accept) -> Tally:
        """Hands each event to `accept` as it is made. `now` stands in for the time of an update that has none."""
        self._follow_map()
        tally = Tally(faults=list(snapshot.faults))
        for update in snapshot.journeys:
            try:
                self._take_journey(update, now, accept, tally)
            except (ValueError, OverflowError, OSError) as error:
                tally.faults.append(f"{update.label}: {error}")
        return tally

    def _follow_map(self) -> None:
        """A calendar or a new timetable gives the dispatcher another map."""
        if self._matcher.map is not self._dispatcher.map:
            self._matcher = Matcher(self._dispatcher.map)
            trains = self._dispatcher.ledger.trains
            self._heard = {name: heard for name, heard in self._heard.items() if name in trains}

    def _take_journey(self, update: JourneyUpdate, now: int | None, accept: Accept, tally: Tally) -> None:
        epoch = self._dispatcher.map.day.epoch
        known = _known_at(update, epoch, now)

        def send(fields: Fields) -> None:
            try:
                if event := accept(self._event(fields, known)):
                    tally.events.append(event)
            except InputError as error:
                tally.faults.append(f"{update.label}: {error}")

        match = self._match_or_add(update, known, send)
        if isinstance(match, str):
            tally.unmatched.append(f"{update.label}: {match}")
            return
        tally.matched += 1
        heard = _Heard(update.version or known, hash(update))
        before = self._heard.get(match.journey.train.id)
        is_latest = before is None or heard.newness >= before.newness
        if is_latest:
            self._heard[match.journey.train.id] = heard
        if before and heard.content == before.content:
            return
        progress = read_progress(match, epoch, known)
        if progress.dropped:
            tally.faults.append(
                f"{update.label}: left out {progress.dropped} times that run backwards, lie ahead or are a day off"
            )
        for fields in self._news(match, progress, known, is_latest=is_latest):
            send(fields)

    def _match_or_add(self, update: JourneyUpdate, known: int, send: Callable[[Fields], None]) -> Match | str:
        """The train, or why there is none. An added train that is not known yet is sent as an extra train first."""
        if not update.is_train:
            return "not a train"
        self._matcher.learn(self._dispatcher.ledger.trains)
        match = self._matcher.match(update, known)
        if isinstance(match, Match) or not update.added or update.cancelled:
            return match
        try:
            send(added_train(self._matcher, update, self._unused_name(update.number or update.label)))
        except ValueError as error:
            return f"an added train that cannot run on this map: {error}"
        self._matcher.learn(self._dispatcher.ledger.trains)
        return self._matcher.match(update, known)

    def _unused_name(self, wanted: str) -> str:
        name = wanted
        suffix = 2
        while name in self._dispatcher.ledger.trains:
            name = f"{wanted}-{suffix}"
            suffix += 1
        return name

    def _news(self, match: Match, progress: Progress, known: int, *, is_latest: bool) -> Iterator[Fields]:
        """Each event is in the ledger before the next is worked out, so a forecast sees the reports before it.

        An update that is older than one before it can still fill a gap in what has happened.
        """
        if is_latest:
            wanted = [*cancellations(match), *self._track_locks(match, progress)]
            yield from self._reconcile(match, wanted, known)
        yield from self._positions(match, progress, known, may_correct=is_latest)
        if is_latest and self._forecasts and progress.expected and not match.update.cancelled:
            forecast = new_forecast(self._dispatcher, match.journey, progress.expected, known)
            if forecast:
                yield forecast

    def _positions(self, match: Match, progress: Progress, known: int, *, may_correct: bool) -> Iterator[Fields]:
        journey = match.journey
        reports = self._dispatcher.ledger.reports(journey.train.id)
        calls = dict(match.calls)
        for move, time in progress.actual.items():
            index = move // 2
            track = self._matcher.track(journey.stations[index], calls[index])
            if old := reports.get(move):
                differs = old.at != time or track not in (None, old.track)
                if not (differs and may_correct and known >= old.known):
                    continue
            at = self._dispatcher.map.day.iso(time)
            yield {"type": "position", **at_move(journey, move), "at": at, "track": track}

    def _track_locks(self, match: Match, progress: Progress) -> Iterator[Fields]:
        """A platform other than the timetable's is somebody's decision, unless it is our own come back."""
        journey = match.journey
        locked = {(each.station, each.track) for each in self._in_force(journey) if isinstance(each, TrackLock)}
        furthest = max(progress.actual, default=-1)
        for index, update in match.calls:
            call = journey.calls[index]
            track = self._matcher.track(call.station, update)
            if track is None or track == call.track or update.arrival.cancelled or update.departure.cancelled:
                continue
            # Where the timetable has no track, only an assigned stop shows a decision.
            if call.track is None and update.assigned_stop is None:
                continue
            is_new = (
                2 * index > furthest
                and not self._was_planned(journey, index, track)
                and track in self._matcher.map.fitting_tracks(journey.train, call)
            )
            if is_new or (call.station, track) in locked:
                yield {"type": "track_lock", **at_call(journey, index), "track": track}

    def _was_planned(self, journey: Journey, index: int, track: str) -> bool:
        """Whether one of our own last plans had this track for the call."""
        for run in self._dispatcher.told(journey.train.id):
            own_index = index - run.first
            if 0 <= own_index < len(run.tracks) and run.tracks[own_index] == track:
                return True
        return False

    def _in_force(self, journey: Journey) -> list[_ServiceChange]:
        """This feed's own changes to a train. Those of people and of other feeds are not its to take back."""
        events = self._dispatcher.ledger.incidents_of(journey.train.id)
        return [event for event in events if isinstance(event, _ServiceChange) and event.source == self._name]

    def _reconcile(self, match: Match, wanted: list[Fields], known: int) -> Iterator[Fields]:
        """Revokes the changes that the feed no longer says, and adds those that it says anew."""
        missing = list(wanted)
        for event in self._in_force(match.journey):
            fields = event.model_dump(include={"type", "train", "station", "visit", "track"})
            if fields in missing:
                missing.remove(fields)
            elif known >= self._dispatcher.map.day.seconds(event.time) and _speaks_for(match, event):
                yield {"type": "revoke", "event": event.id}
        yield from missing

    def _event(self, fields: Fields, known: int) -> Event:
        """The id depends on the place in the journal too, since a feed can return to something that it said before."""
        data = fields | {"time": self._dispatcher.map.day.iso(known), "source": self._name}
        digest = hashlib.blake2b(orjson.dumps([data, len(self._dispatcher.ledger)]), digest_size=8).hexdigest()
        return parse_event(data | {"id": f"{self._name}-{digest}"})


def _speaks_for(match: Match, event: _ServiceChange) -> bool:
    """Whether the update would have repeated a change that still held. Feeds drop the calls behind a train."""
    if isinstance(event, Cancel):
        return True
    stations = match.journey.stations
    mentioned = [index for index, _ in match.calls]
    first_mentioned = min(mentioned, default=0)
    if isinstance(event, LateStart) and first_mentioned > 0:
        return False
    if any(stations[index] == event.station for index in mentioned):
        return True
    return match.update.complete and stations.index(event.station) >= first_mentioned


def _known_at(update: JourneyUpdate, epoch: int, now: int | None) -> int:
    """When an update was so. An actual time well after its stamp is not believed, so that it cannot drag the clock."""
    stamp = now or 0
    if update.recorded is not None:
        stamp = update.recorded - epoch
    moments = (moment for call in update.calls for moment in (call.arrival, call.departure))
    actuals = [moment.actual - epoch for moment in moments if moment.actual is not None]
    # If a whole row of them is hours later, it is the stamp that is wrong.
    if len(actuals) > 2 and stamp + HOUR < min(actuals) and max(actuals) < stamp + 6 * HOUR:
        return max(actuals)
    believed = [time for time in actuals if time <= stamp + TOLERANCE]
    return max([stamp, *believed])
