"""Turns a feed's snapshots into events, so that the ledger agrees with what the feed says now."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from models.errors import InputError
from models.feeds.actuals import Progress, read_progress
from models.feeds.changes import Changes
from models.feeds.decided import Decided
from models.feeds.dropped_stops import last_arrival, with_dropped_stops
from models.feeds.estimates import UNKNOWN_DELAY, first_unknown
from models.feeds.finding import Finder, require_usable
from models.feeds.holdings import Holdings
from models.feeds.matching import Match, Matcher
from models.feeds.movements import Movements, Reported
from models.feeds.parts import Part, parts_of, second_parts
from models.feeds.routes import sighting_off_route
from models.feeds.service_changes import Fields, at_move
from models.feeds.stamps import Stamps
from models.feeds.updates import JourneyUpdate, Snapshot
from models.feeds.withdrawals import Channel, withdrawals
from models.railway.events import Event
from models.railway.map.journey import Journey
from models.rescheduling.dispatcher import Dispatcher

# Puts an event in the ledger and returns it, or returns None for a repeat, or raises InputError.
Accept = Callable[[Event], Event | None]
_Readings = list[tuple[Part, Progress]]

# An unchanged update is read again when its next move is due, and at least after so many seconds.
_READ_AGAIN = 300
# A topic for each trip makes new channels all day. The oldest are forgotten.
_MOST_CHANNELS = 20_000


@dataclass
class Tally:
    """What became of one snapshot."""

    events: list[Event] = field(default_factory=list)
    matched: int = 0
    unmatched: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class _Heard(NamedTuple):
    """The newest update about a train."""

    known: int
    version: int | None
    # A hash of what it said, and of the route, the parts and the steps of options that it was read on. It is None
    # if any of its events was refused, so that the same words are tried again.
    content: int | None
    # Until then, the same words can make no event.
    quiet_until: int
    reported: Reported
    channel: str
    entity: str | None
    # The moves that it says are still to come, and its estimates for each working.
    awaited: frozenset[int] = frozenset()
    estimates: Mapping[str, Mapping[int, int]] = {}


class _Message:
    """One snapshot on its way through: it sends the events, and keeps count."""

    def __init__(self, snapshot: Snapshot, stamps: Stamps, holdings: Holdings, accept: Accept) -> None:
        self.snapshot = snapshot
        self.stamps = stamps
        self.tally = Tally(faults=list(snapshot.faults))
        self.refusals = 0
        # Whether a newer full snapshot has come before it.
        self.is_outdated = False
        # The start that it gives for each train that it speaks of, and the ids of the trips that could not be used.
        self.starts: dict[str, int | None] = {}
        self.unused = set(snapshot.unread)
        self._holdings = holdings
        self._accept = accept

    def send(self, events: Iterable[Fields], label: str, known: int) -> None:
        """Each event is in the ledger before the next is worked out."""
        for fields in events:
            try:
                if event := self._accept(self._holdings.new_event(fields, known, self.snapshot.channel)):
                    self.tally.events.append(event)
            except InputError as error:
                self.refusals += 1
                self.tally.faults.append(f"{label}: {error}")


class Translator:
    """One feed's translator. `name` is the source of its events.

    With `forecasts` off, expected times make none. With `withdraws` off, a train that a full snapshot leaves out
    keeps all that was said of it.
    """

    def __init__(self, name: str, dispatcher: Dispatcher, *, forecasts: bool = True, withdraws: bool = True) -> None:
        self._name = name
        self._dispatcher = dispatcher
        self._forecasts = forecasts
        self._withdraws = withdraws
        self._matcher = Matcher(dispatcher.map)
        self._holdings = Holdings(name, dispatcher)
        self._heard: dict[str, _Heard] = {}
        self._channels: dict[str, Channel] = {}
        self._second_parts: dict[str, Journey] = {}

    def take(self, snapshot: Snapshot, now: int | None, accept: Accept) -> Tally:
        """Hands each event to `accept` as it is made. `now` stands in for the time of an update that has none."""
        self._follow_map()
        self._follow_ledger()
        latest = self._dispatcher.ledger.latest
        has_clock = now is not None and (latest is None or now > latest)
        message = _Message(snapshot, Stamps(self._dispatcher.map.day.epoch, now, has_clock), self._holdings, accept)
        full_at = self._time_if_full(message)
        for update in snapshot.deleted:
            self._guarded(self._take_deletion, update, message)
        for update in snapshot.journeys:
            self._guarded(self._take_journey, update, message)
        if full_at is not None:
            self._withdraw_the_missing(message, full_at)
        return message.tally

    def _follow_map(self) -> None:
        """A calendar or a new timetable gives the dispatcher another map."""
        if self._matcher.map is self._dispatcher.map:
            return
        shift = self._matcher.map.day.epoch - self._dispatcher.map.day.epoch
        self._matcher = Matcher(self._dispatcher.map)
        trains = self._dispatcher.ledger.trains
        kept = {name: heard for name, heard in self._heard.items() if name in trains}
        # Times count from the map's day.
        self._heard = {name: heard._replace(known=heard.known + shift, quiet_until=0) for name, heard in kept.items()}
        for channel in self._channels.values():
            channel.known = None

    def _follow_ledger(self) -> None:
        ledger = self._dispatcher.ledger
        self._second_parts = second_parts(self._dispatcher)
        self._decided = Decided(ledger, self._second_parts, self._name)
        self._finder = Finder(ledger, self._matcher, self._second_parts)
        self._changes = Changes(self._dispatcher, self._matcher, self._holdings, self._decided)
        self._movements = Movements(self._dispatcher, self._matcher, self._holdings, self._decided)

    def _guarded(
        self, take: Callable[[JourneyUpdate, _Message], None], update: JourneyUpdate, message: _Message
    ) -> None:
        """One journey's fault does not lose the others."""
        try:
            take(update, message)
        except (ValueError, OverflowError, OSError) as error:
            message.tally.faults.append(f"{update.label}: {error}")
            message.unused.add(update.trip_id or "")

    # One journey.

    def _take_journey(self, update: JourneyUpdate, message: _Message) -> None:
        tally = message.tally
        known = message.stamps.of_update(update)
        if message.is_outdated:
            # It must not add a train that a newer snapshot does not have.
            match = self._finder.match(update, known) if update.is_train else "not a train"
        else:
            match = self._finder.match_or_add(update, known, lambda extra: message.send([extra], update.label, known))
        if isinstance(match, str):
            tally.unmatched.append(f"{update.label}: {match}")
            message.unused.add(update.trip_id or "")
            return
        if match.update is not update:
            known = message.stamps.of_update(match.update)
        name = match.journey.train.id
        start = message.starts.setdefault(name, update.start_time)
        if update.unscheduled and start != update.start_time:
            raise ValueError(f"another run in the message is taken for train {name} already")
        events = len(tally.events)
        refusals = message.refusals
        self._agree_with(match, known, message)
        if message.refusals == refusals or len(tally.events) > events:
            tally.matched += 1

    def _agree_with(self, match: Match, known: int, message: _Message) -> None:
        update = match.update
        name = match.journey.train.id
        before = self._heard.get(name)
        is_latest = not message.is_outdated and not _is_older(update, known, before, message.stamps)
        content = self._content(match, known)
        is_repeat = before is not None and before.content == content
        if before and is_repeat and before.known <= known < before.quiet_until:
            if is_latest:
                self._heard[name] = before._replace(
                    known=known, version=update.version, channel=message.snapshot.channel
                )
            return
        events = len(message.tally.events)
        refusals = message.refusals
        has_changes = is_latest and not is_repeat
        route_before = match.journey
        match = self._settle_route(match, known, message, has_changes=has_changes)
        require_usable(match, self._dispatcher.ledger.timetabled(name), self._matcher)
        readings = self._read(match, known)
        if has_changes:
            readings = self._change_service(match, readings, known, message)
        if before and not is_latest:
            readings = [(part, _without(progress, before.awaited)) for part, progress in readings]
        elif before and match.journey is route_before:
            readings = [(part, _since(before, part, progress, known)) for part, progress in readings]
        message.tally.faults += _remarks(match, readings)
        reported: Reported = {}
        for part, progress in readings:
            if is_latest:
                message.send(self._movements.retractions(part.match, progress, known), update.label, known)
            # An update that is older than one before it can still fill a gap in what has happened.
            said = before.reported if before else {}
            positions = self._movements.positions(part.match, progress, known, said, reported, may_correct=is_latest)
            message.send(positions, update.label, known)
            if is_latest and self._forecasts:
                forecast = self._movements.forecast(part.match, progress, known, is_repeat=is_repeat)
                message.send(forecast, update.label, known)
        if not is_latest:
            return
        channel = message.snapshot.channel
        heard = _Heard(known, update.version, content, _quiet_until(readings, known), reported, channel, update.entity)
        heard = heard._replace(
            awaited=frozenset(move for _, progress in readings for move in progress.awaited),
            estimates={part.match.journey.train.id: progress.estimates for part, progress in readings},
        )
        if message.refusals == refusals:
            self._heard[name] = heard
        elif len(message.tally.events) > events:
            self._heard[name] = heard._replace(content=None, reported=before.reported if before else {})
        elif before:
            self._heard[name] = before._replace(content=None)

    def _content(self, match: Match, known: int) -> int:
        name = match.journey.train.id
        steps = tuple(step.id for step in self._decided.steps_at(name, known))
        return hash((match.update, match.journey.via, name in self._second_parts, steps))

    def _settle_route(self, match: Match, known: int, message: _Message, *, has_changes: bool) -> Match:
        """The update, on the route that the train takes once its word on that is in."""
        update = match.update
        name = match.journey.train.id
        ledger = self._dispatcher.ledger
        if has_changes and not update.cancelled:
            message.send(self._holdings.reinstated(name), update.label, known)
        if sighting := sighting_off_route(ledger, self._matcher, match, known):
            message.send([sighting], update.label, known)
        elif has_changes:
            try:
                message.send(self._changes.of_route(match, known), update.label, known)
            except ValueError as error:
                message.tally.faults.append(f"{update.label}: {error}")
        if ledger.trains[name] is match.journey:
            return match
        return self._matcher.on_route(update, ledger.trains[name])

    def _read(self, match: Match, known: int) -> _Readings:
        epoch = self._dispatcher.map.day.epoch
        parts = parts_of(match, self._second_parts.get(match.journey.train.id), self._dispatcher.ledger.trains)
        return [(part, read_progress(part.match, epoch, known, part.moves)) for part in parts]

    def _change_service(self, match: Match, readings: _Readings, known: int, message: _Message) -> _Readings:
        """Returns the readings anew if the train now has a second part. What has happened counts despite a fault."""
        events = len(message.tally.events)
        try:
            message.send(self._changes.of_calls(match, readings, known), match.update.label, known)
        except ValueError as error:
            message.refusals += 1
            message.tally.faults.append(f"{match.update.label}: {error}")
        if not any(event.type == "cut" for event in message.tally.events[events:]):
            return readings
        self._follow_ledger()
        return self._read(match, known)

    # What the feed no longer says.

    def _take_deletion(self, update: JourneyUpdate, message: _Message) -> None:
        known = message.stamps.of_message(update.recorded)
        channel = message.snapshot.channel
        heard = self._heard.items()
        names = [name for name, own in heard if own.entity == update.entity and own.channel == channel]
        if update.trip_id or not names:
            # After a restart the entity is not known, but its id is often that of its trip.
            match = self._finder.match(replace(update, trip_id=update.trip_id or update.entity), known)
            if isinstance(match, str):
                message.tally.unmatched.append(f"{update.trip_id or update.entity!s:.100}: deleted, but {match}")
                return
            names = [match.journey.train.id]
        held = self._holdings.by_train()
        for name in names:
            if not _is_older(update, known, self._heard.get(name), message.stamps):
                self._withdraw(name, held.get(name, []), known, message)
                self._heard[name] = _Heard(known, None, None, known, {}, channel, None)

    def _time_if_full(self, message: _Message) -> int | None:
        """The time of a snapshot that may withdraw things. It notes in `message` if the snapshot is outdated."""
        snapshot = message.snapshot
        if not snapshot.full or snapshot.more_data or not self._withdraws:
            return None
        if snapshot.channel not in self._channels and len(self._channels) >= _MOST_CHANNELS:
            del self._channels[next(iter(self._channels))]
        channel = self._channels.setdefault(snapshot.channel, Channel())
        try:
            known = message.stamps.of_message(snapshot.timestamp)
        except ValueError:
            return None
        if channel.is_for_single_trips(snapshot) or message.stamps.is_ahead(known):
            return None
        message.is_outdated = channel.known is not None and message.stamps.outranks(channel.known, known)
        if message.is_outdated:
            return None
        channel.known = known
        return known

    def _withdraw_the_missing(self, message: _Message, known: int) -> None:
        channel = message.snapshot.channel
        trains = self._dispatcher.ledger.trains
        held = {
            name: own
            for name, events in self._holdings.by_train().items()
            if (own := [event for event in events if self._holdings.came_by(event, channel)])
        }
        if not self._channels[channel].believes(message.snapshot, known, len(held)):
            message.tally.faults.append("the snapshot has lost over half of its journeys; nothing is withdrawn yet")
            return
        self._end_dropped_trips(message, known)
        for name, events in held.items():
            whole = trains[trains[name].of or name].train
            heard = self._heard.get(whole.id)
            is_spoken_of = name in message.starts or whole.id in message.starts
            is_unreadable = (whole.source.trip_id or whole.number) in message.unused
            is_on_another_channel = heard is not None and heard.channel != channel
            if not (is_spoken_of or is_unreadable or is_on_another_channel):
                self._withdraw(name, events, known, message)

    def _end_dropped_trips(self, message: _Message, known: int) -> None:
        """A feed may drop a trip as it ends, and so never give its last arrival."""
        ledger = self._dispatcher.ledger
        for name, heard in self._heard.items():
            if name in message.starts or heard.channel != message.snapshot.channel or name not in ledger.trains:
                continue
            journey = ledger.trains[name]
            move = 2 * journey.last_call
            time = last_arrival(journey, heard.estimates.get(name, {}), heard.known, known)
            if time is None or move in ledger.reports(name) or journey.train.source.trip_id in message.unused:
                continue
            arrival = {"type": "position", **at_move(journey, move), "at": ledger.map.day.iso(time)}
            message.send([arrival], name, known)

    def _withdraw(self, name: str, events: list[Event], known: int, message: _Message) -> None:
        message.send(withdrawals(self._dispatcher.ledger, self._holdings, name, events, known), name, known)
        # If the same words come back, they are news again.
        whole = self._dispatcher.ledger.trains[name].of or name
        if heard := self._heard.get(whole):
            self._heard[whole] = heard._replace(content=None)


def _is_older(update: JourneyUpdate, known: int, before: _Heard | None, stamps: Stamps) -> bool:
    if before is None:
        return False
    if update.version and before.version:
        return update.version < before.version
    return stamps.outranks(before.known, known)


def _since(before: _Heard, part: Part, progress: Progress, known: int) -> Progress:
    """With what the change from the update before shows to have happened."""
    estimates = before.estimates.get(part.match.journey.train.id, {})
    return with_dropped_stops(part.match, progress, estimates, before.known, known)


def _without(progress: Progress, awaited: frozenset[int]) -> Progress:
    """An older update cannot report a move that a newer one is still waiting for."""
    return progress._replace(actual={move: time for move, time in progress.actual.items() if move not in awaited})


def _quiet_until(readings: _Readings, known: int) -> int:
    """When the same words may next mean something else. A time that was left out may be right a moment later."""
    if any(progress.dropped for _, progress in readings):
        return known + 1
    due = (each.time for _, progress in readings for each in progress.ahead if each.time > known)
    return min([known + _READ_AGAIN, *due])


def _remarks(match: Match, readings: _Readings) -> list[str]:
    """What a controller should know of how an update was read."""
    remarks = []
    if dropped := sum(progress.dropped for _, progress in readings):
        remarks.append(f"left out {dropped} times that run backwards, lie ahead or are a day off")
    furthest = max((move for _, progress in readings for move in progress.actual), default=0)
    unknown = first_unknown(match, furthest)
    if unknown is not None and not match.update.cancelled:
        station = match.journey.stations[unknown // 2]
        remarks.append(f"its delay at {station} is unknown, and taken to be at least {UNKNOWN_DELAY // 60} min more")
    return [f"{match.update.label}: {remark}" for remark in remarks]
