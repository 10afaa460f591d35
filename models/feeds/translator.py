"""Turns a feed's snapshots into events. It says only what the ledger does not have yet."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import orjson

from models.errors import InputError
from models.feeds.actuals import Progress, read_progress
from models.feeds.decided import Decided
from models.feeds.echoes import planned_tracks
from models.feeds.forecasts import TOLERANCE, new_forecast
from models.feeds.matching import Match, Matcher
from models.feeds.parts import Part, parts_of, second_parts
from models.feeds.routes import as_the_feed_has_it, sighting_off_route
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
# The fields by which two of them are the same change.
_COMPARED = {"type", "train", "station", "visit", "track", "stock_arranged"}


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
    # A hash of what it said, and of the route, the parts and the steps of options that it was read on.
    content: int


class Translator:
    """One feed's translator. `name` is the source of its events. With `forecasts` off, expected times make none."""

    def __init__(self, name: str, dispatcher: Dispatcher, *, forecasts: bool = True) -> None:
        self._name = name
        self._dispatcher = dispatcher
        self._forecasts = forecasts
        self._matcher = Matcher(dispatcher.map)
        self._heard: dict[str, _Heard] = {}
        self._second_parts: dict[str, Journey] = {}
        self._decided = Decided(dispatcher.ledger, self._second_parts)

    def take(self, snapshot: Snapshot, now: int | None, accept: Accept) -> Tally:
        """Hands each event to `accept` as it is made. `now` stands in for the time of an update that has none."""
        self._follow_map()
        self._second_parts = second_parts(self._dispatcher)
        self._decided = Decided(self._dispatcher.ledger, self._second_parts)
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
        name = match.journey.train.id
        steps = tuple(step.id for step in self._decided.steps_at(name, known))
        heard = _Heard(update.version or known, hash((update, match.journey.via, name in self._second_parts, steps)))
        before = self._heard.get(name)
        is_latest = before is None or heard.newness >= before.newness
        if is_latest:
            self._heard[name] = heard
        if before and heard.content == before.content:
            return
        ledger = self._dispatcher.ledger
        if sighting := sighting_off_route(ledger, self._matcher, match, known):
            send(sighting)
            match = self._matcher.on_route(update, ledger.trains[name])
        parts = parts_of(match, self._second_parts.get(name), ledger.trains)
        readings = [(part, read_progress(part.match, epoch, known, part.moves)) for part in parts]
        if dropped := sum(progress.dropped for _, progress in readings):
            tally.faults.append(
                f"{update.label}: left out {dropped} times that run backwards, lie ahead or are a day off"
            )
        for fields in self._news(match, readings, known, is_latest=is_latest):
            send(fields)

    def _match_or_add(self, update: JourneyUpdate, known: int, send: Callable[[Fields], None]) -> Match | str:
        """The train, or why there is none. An added train that is not known yet is sent as an extra train first."""
        if not update.is_train:
            return "not a train"
        match = self._match(update, known)
        if isinstance(match, Match) or not update.added or update.cancelled:
            return match
        if part := self._match_own_part(update):
            return part
        try:
            send(added_train(self._matcher, update, self._unused_name(update.number or update.label)))
        except ValueError as error:
            return f"an added train that cannot run on this map: {error}"
        return self._match(update, known)

    def _match_own_part(self, update: JourneyUpdate) -> Match | str | None:
        """We publish the second part of a train as a new trip. A feed that has taken it over adds no train by that."""
        trains = self._dispatcher.ledger.trains
        for part in self._second_parts.values():
            if part.train.number == update.trip_id and part.train.id in trains:
                return self._matcher.on_route(update, trains[part.train.id])
        if any(whole.of and whole.train.number == update.trip_id for whole in trains.values()):
            return "a part of a train, which no longer runs"
        return None

    def _match(self, update: JourneyUpdate, known: int) -> Match | str:
        ledger = self._dispatcher.ledger
        self._matcher.learn(ledger.trains, ledger.timetabled)
        return self._matcher.match(update, known)

    def _unused_name(self, wanted: str) -> str:
        name = wanted
        suffix = 2
        while name in self._dispatcher.ledger.trains:
            name = f"{wanted}-{suffix}"
            suffix += 1
        return name

    def _news(
        self, match: Match, readings: list[tuple[Part, Progress]], known: int, *, is_latest: bool
    ) -> Iterator[Fields]:
        """Each event is in the ledger before the next is worked out, so a forecast sees the reports before it.

        An update that is older than one before it can still fill a gap in what has happened.
        """
        if is_latest:
            as_fed = as_the_feed_has_it(self._dispatcher.ledger, self._matcher, match)
            wanted = self._cancellations(as_fed, match.journey)
            for part, progress in readings:
                wanted += self._track_locks(match.journey, part, progress)
            yield from self._reconcile(as_fed, wanted, known)
        for part, progress in readings:
            yield from self._positions(part.match, progress, known, may_correct=is_latest)
            if is_latest:
                yield from self._forecast(part, progress, known)

    def _cancellations(self, match: Match, present: Journey) -> list[Fields]:
        """That a diverted train misses its stops is no news, and must not outlast the diversion."""
        changes = cancellations(match)
        if not present.missed:
            return changes
        skipped = {event.station for event in self._in_force(present) if isinstance(event, SkipStop)}
        only_diverted = set(present.missed) - skipped
        return [each for each in changes if each["type"] != "skip_stop" or each["station"] not in only_diverted]

    def _forecast(self, part: Part, progress: Progress, known: int) -> Iterator[Fields]:
        journey = part.match.journey
        if not self._forecasts or progress.expected is None or part.match.update.cancelled:
            return
        # Until a feed has seen a train that has other stock, its times are those of a unit that will never come.
        has_other_stock = journey.of is not None or self._decided.has_other_stock(journey.train.id)
        if has_other_stock and not self._dispatcher.ledger.reports(journey.train.id):
            return
        if forecast := new_forecast(self._dispatcher, journey, progress.expected, known):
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

    def _track_locks(self, journey: Journey, part: Part, progress: Progress) -> Iterator[Fields]:
        """A platform other than the timetable's is somebody's decision, unless it is our own come back."""
        locked = {(each.station, each.track) for each in self._in_force(journey) if isinstance(each, TrackLock)}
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

    def _in_force(self, journey: Journey) -> list[_ServiceChange]:
        """This feed's own changes to a train. Those of people, options and other feeds are not its to take back."""
        events = self._dispatcher.ledger.incidents_of(journey.train.id)
        own = (event for event in events if event.source == self._name and event.recovery_option is None)
        return [event for event in own if isinstance(event, _ServiceChange)]

    def _reconcile(self, match: Match, wanted: list[Fields], known: int) -> Iterator[Fields]:
        """Revokes the changes that the feed no longer says, and adds those that it says anew."""
        missing = list(wanted)
        for event in self._in_force(match.journey):
            fields = event.model_dump(include=_COMPARED)
            if fields in missing:
                missing.remove(fields)
            elif known >= self._dispatcher.map.day.seconds(event.time) and _speaks_for(match, event):
                yield {"type": "revoke", "event": event.id}
        yield from (fields for fields in missing if not self._decided.covers(fields, match, known))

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
    if event.station not in stations:
        return False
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
