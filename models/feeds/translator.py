"""Turns a feed's snapshots into events. It says only what the ledger does not have yet."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import orjson

from models.errors import InputError
from models.feeds.actuals import Progress, read_progress
from models.feeds.matching import Aligned, Matcher
from models.feeds.service_changes import Fields, added_train, at_call, cancellations, track_of
from models.feeds.updates import JourneyUpdate, Snapshot
from models.railway.events import Cancel, Event, LateStart, ShortTurn, SkipStop, TrackLock, parse_event
from models.railway.map.clock import HOUR
from models.railway.map.journey import Journey
from models.rescheduling.dispatcher import Dispatcher

# Feeds round their times, and a forecast moves by seconds all the time.
_TOLERANCE = 45
_Standing = Cancel | LateStart | ShortTurn | SkipStop | TrackLock


@dataclass
class Tally:
    """What became of one snapshot."""

    events: list[Event] = field(default_factory=list)
    matched: int = 0
    unmatched: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class Translator:
    def __init__(self, name: str, dispatcher: Dispatcher, *, forecasts: bool = True) -> None:
        self._name, self._dispatcher, self._forecasts = name, dispatcher, forecasts
        self._matcher = Matcher(dispatcher.map)
        # For each train, how new its last update was, and what that said.
        self._last: dict[str, tuple[int, int]] = {}

    def take(self, snapshot: Snapshot, now: int | None, accept: Callable[[Event], Event | None]) -> Tally:
        """`accept` puts an event in the ledger, or raises InputError. `now` stands in for a missing time."""
        if self._matcher.map is not self._dispatcher.map:
            self._matcher = Matcher(self._dispatcher.map)
            self._last = {name: last for name, last in self._last.items() if name in self._dispatcher.ledger.trains}
        tally = Tally(faults=list(snapshot.faults))
        for update in snapshot.journeys:
            try:
                self._take_journey(update, now, accept, tally)
            except (ValueError, OverflowError, OSError) as error:
                tally.faults.append(f"{update.label}: {error}")
        return tally

    def _take_journey(
        self, update: JourneyUpdate, now: int | None, accept: Callable[[Event], Event | None], tally: Tally
    ) -> None:
        day, ledger = self._dispatcher.map.day, self._dispatcher.ledger
        known = _known_at(update, day.epoch, now)

        def send(fields: Fields) -> None:
            try:
                if event := accept(self._event(fields, known)):
                    tally.events.append(event)
            except InputError as error:
                tally.faults.append(f"{update.label}: {error}")

        self._matcher.learn(ledger.trains)
        found = self._matcher.match(update, known) if update.is_train else "not a train"
        if isinstance(found, str) and update.added and update.is_train and not update.cancelled:
            found = self._add(update, known, send)
        if isinstance(found, str):
            tally.unmatched.append(f"{update.label}: {found}")
            return
        tally.matched += 1
        journey, calls = found
        newness, content = update.version or known, hash(update)
        latest, last_content = self._last.get(journey.train.id, (newness, None))
        self._last[journey.train.id] = (newness, content) if newness >= latest else (latest, last_content or 0)
        if content == last_content:
            return
        progress = read_progress(journey, calls, update, day.epoch, known)
        if progress.dropped:
            tally.faults.append(
                f"{update.label}: left out {progress.dropped} times that run backwards, lie ahead or are a day off"
            )
        for fields in self._news(journey, calls, update, progress, known, is_latest=newness >= latest):
            send(fields)

    def _add(self, update: JourneyUpdate, known: int, send: Callable[[Fields], None]) -> tuple[Journey, Aligned] | str:
        trains, plain = self._dispatcher.ledger.trains, update.number or update.label
        name = next(own for own in (plain, *(f"{plain}-{n}" for n in range(2, len(trains) + 3))) if own not in trains)
        try:
            send(added_train(self._matcher, update, name))
        except ValueError as error:
            return f"an added train that cannot run on this map: {error}"
        self._matcher.learn(trains)
        return self._matcher.match(update, known)

    def _news(
        self,
        journey: Journey,
        calls: Aligned,
        update: JourneyUpdate,
        progress: Progress,
        known: int,
        *,
        is_latest: bool,
    ) -> Iterator[Fields]:
        """An update that is older than one before it can still fill a gap in what has happened."""
        if is_latest:
            wanted = list(cancellations(journey, calls, update))
            yield from self._standing(
                journey, [*wanted, *self._platforms(journey, calls, progress)], calls, update, known
            )
        reports, by_index = self._dispatcher.ledger.reports(journey.train.id), dict(calls)
        for move, time in progress.actual.items():
            track, old = track_of(self._matcher, journey.stations[move // 2], by_index[move // 2]), reports.get(move)
            differs = old is None or old.at != time or track not in (None, old.track)
            if differs and (old is None or (is_latest and known >= old.known)):
                kind, at = "departure" if move % 2 else "arrival", self._dispatcher.map.day.iso(time)
                yield {"type": "position", **at_call(journey, move // 2), "kind": kind, "at": at, "track": track}
        if is_latest and self._forecasts and progress.expected and not update.cancelled:
            yield from self._forecast(journey, *progress.expected, known)

    def _platforms(self, journey: Journey, calls: Aligned, progress: Progress) -> Iterator[Fields]:
        """A platform other than the timetable's is somebody's decision, unless it is our own come back."""
        locked = {(e.station, e.track) for e in self._own(journey) if isinstance(e, TrackLock)}
        for index, update in calls:
            call, track = journey.calls[index], track_of(self._matcher, journey.stations[index], update)
            changed = track not in (None, call.track) and (call.track is not None or update.assigned_stop is not None)
            if not changed or update.arrival.cancelled or update.departure.cancelled:
                continue
            to_come = 2 * index > max(progress.actual, default=-1)
            ours = any(
                run.tracks[index - run.first : index - run.first + 1] == [track]
                for run in self._dispatcher.told(journey.train.id)
            )
            if (call.station, track) in locked or (
                to_come and not ours and track in self._matcher.map.fitting_tracks(journey.train, call)
            ):
                yield {"type": "track_lock", **at_call(journey, index), "track": track}

    def _own(self, journey: Journey) -> list[_Standing]:
        events = self._dispatcher.ledger.incidents_of(journey.train.id)
        return [event for event in events if isinstance(event, _Standing) and event.source == self._name]

    def _standing(
        self, journey: Journey, wanted: list[Fields], calls: Aligned, update: JourneyUpdate, known: int
    ) -> Iterator[Fields]:
        """Revokes what the feed no longer says, and adds what it says anew."""
        seconds, mentioned = self._dispatcher.map.day.seconds, {journey.stations[index] for index, _ in calls}
        first_mentioned = min((index for index, _ in calls), default=0)
        for event in self._own(journey):
            fields: dict[str, Any] = event.model_dump(include={"type", "train", "station", "visit", "track"})
            station = fields.get("station")
            # Feeds drop the calls that are behind a train.
            ahead = station is None or journey.stations.index(station) >= first_mentioned
            if fields in wanted:
                wanted.remove(fields)
            elif known >= seconds(event.time) and (
                station is None or station in mentioned or (update.complete and ahead)
            ):
                if isinstance(event, LateStart) and first_mentioned:
                    continue
                yield {"type": "revoke", "event": event.id}
        yield from wanted

    def _forecast(self, journey: Journey, move: int, time: int, known: int) -> Iterator[Fields]:
        """Only the next move, and only where it is later than we know: the rest of the run is ours to plan."""
        dispatcher, name, day = self._dispatcher, journey.train.id, self._dispatcher.map.day
        standing, reports = dispatcher.ledger.forecast(name), dispatcher.ledger.counted_reports(name)
        last = max(reports, default=-1)
        if move <= last or (standing and standing[1].known > known):
            return
        held = standing[1].until if standing and standing[0] > last else None
        if standing and held is not None and standing[0] == move and abs(time - held) <= _TOLERANCE:
            return
        told = [
            run.times[move - 2 * run.first]
            for run in dispatcher.told(name)
            if 0 <= move - 2 * run.first < len(run.times)
        ]
        unhindered = max(journey.timetable[move], reports[last].at + sum(journey.least[last:move]) if reports else 0)
        fields = {"type": "forecast", **at_call(journey, move // 2), "kind": "departure" if move % 2 else "arrival"}
        if time <= unhindered + _TOLERANCE:
            yield from [fields] * (held is not None)
            return
        eases = standing is not None and held is not None and standing[0] == move and time < held
        first = next((run.first for run in dispatcher.told(name)[-1:]), 0)
        forecasts = dispatcher.learner.said(name, move - 2 * first)
        is_echo = any(abs(time - own) <= _TOLERANCE for own in (*told, *forecasts))
        if eases or (not is_echo and (held is not None or not told or time > told[-1])):
            yield fields | {"at": day.iso(time)}

    def _event(self, fields: Fields, known: int) -> Event:
        """The id depends on the place in the journal too, since a feed can return to something that it said before."""
        data = fields | {"time": self._dispatcher.map.day.iso(known), "source": self._name}
        digest = hashlib.blake2b(orjson.dumps([data, len(self._dispatcher.ledger)]), digest_size=8).hexdigest()
        return parse_event(data | {"id": f"{self._name}-{digest}"})


def _known_at(update: JourneyUpdate, epoch: int, now: int | None) -> int:
    """An actual time well after the message's own is not believed, so that it cannot drag the clock."""
    known = (now or 0) if update.recorded is None else update.recorded - epoch
    actuals = [
        m.actual - epoch for call in update.calls for m in (call.arrival, call.departure) if m.actual is not None
    ]
    # If a whole row of them is hours later, it is the stamp that is wrong.
    stamp_is_off = len(actuals) > 2 and known + HOUR < min(actuals) and max(actuals) < known + 6 * HOUR
    return max([known, *(time for time in actuals if stamp_is_off or time <= known + _TOLERANCE)])
