"""A tried service as an option that a person can weigh."""

from collections.abc import Iterator

from models.railway.events import Revoke
from models.railway.events.base.event import Event
from models.railway.map.clock import HOUR
from models.railway.map.wording import Wording
from models.railway.state.situation import Situation
from models.recovery.applying import as_message
from models.recovery.blockages import Blockage
from models.recovery.choice.outlook import Prospect
from models.recovery.messages import BlockedPlace, MisplacedUnits, Option, Outlook
from models.recovery.options.buses import buses_needed
from models.recovery.options.titles import turns_by_station
from models.recovery.options.trial import Tried
from models.recovery.passengers import Passengers
from models.recovery.service.scene import Scene, is_changed
from models.recovery.service.trips import by_trip
from models.rescheduling.outcome import Outcome

# The mean delay is of those who set out from so long before the blockages until so long after.
_BEFORE = HOUR // 2
_AFTER = 3 * HOUR // 2
# A train that is less late than this runs to the timetable.
_ON_TIME = 180
_QUIET = 3 * HOUR // 2


def blocked_place(situation: Situation, blockage: Blockage) -> BlockedPlace:
    words = Wording(situation.map, situation.now)
    events = [situation.incidents[name] for name in blockage.events if name in situation.incidents]
    return BlockedPlace(
        events=list(blockage.events),
        text=" ".join(event.describe(words) for event in events),
        sections=list(blockage.sections),
        start=situation.map.day.iso(blockage.start),
        until=situation.map.day.iso(blockage.until),
        open_end=blockage.is_open_ended,
        total=blockage.is_total,
    )


class Summaries:
    """`published` is the plan that holds until an option is applied."""

    def __init__(self, scene: Scene, passengers: Passengers, published: Outcome, since: int) -> None:
        self._scene = scene
        self._passengers = passengers
        self._published = published
        self._words = Wording(scene.map, scene.known_at)
        self._until = until = max([scene.now, *(blockage.until for blockage in scene.blockages)])
        self._is_concerned = (passengers.ready >= since - _BEFORE) & (passengers.ready <= until + _AFTER)

    def option(self, tried: Tried, prospects: list[Prospect]) -> Option:
        scene = self._scene
        iso = scene.map.day.iso
        service = tried.circulation.service
        running = by_trip(service)
        timetabled = [trip for trip in scene.trips.values() if not trip.is_extra]
        turns = turns_by_station(service)
        back = self._back_to_timetable(tried)
        decide_by = min(self._deadlines(tried), default=None) if tried.events else None
        return Option(
            id=tried.id,
            kind=tried.kind,
            title=tried.title,
            passenger_minutes=round(tried.passenger_minutes),
            minutes_each=round(self._minutes_each(tried), 1),
            freight_minutes=round(tried.freight_minutes),
            outlook=[
                Outlook(until=iso(own.until), passenger_minutes=round(own.passenger_minutes)) for own in prospects
            ],
            cancelled=[trip.name for trip in timetabled if trip.name not in running],
            part_cancelled=[
                own.name for own in timetabled if own.name in running and is_changed(own, running[own.name])
            ],
            extra_trains=[name for working, name in tried.names.items() if working.trip.is_extra],
            diverted=[name for name in tried.names.values() if tried.outcome.runs[name].via],
            turning_stations=[station.id for station in scene.map.stations if station.id in turns],
            buses=buses_needed(self._passengers, tried.outcome),
            out_of_place=self._out_of_place(tried),
            back_to_timetable=None if back is None else iso(back),
            decide_by=None if decide_by is None else iso(decide_by),
            steps=[self._in_words(event) for event in tried.events],
            events=[as_message(event) for event in tried.events],
        )

    def _minutes_each(self, tried: Tried) -> float:
        sizes = self._passengers.size[self._is_concerned]
        return float(sizes @ tried.delays[self._is_concerned] / (sizes.sum() or 1) / 60)

    def _in_words(self, event: Event) -> str:
        if isinstance(event, Revoke) and (revoked := self._published.situation.incidents.get(event.event)):
            return f"No longer: {revoked.describe(self._words)}"
        return event.describe(self._words)

    def _out_of_place(self, tried: Tried) -> list[MisplacedUnits]:
        has_several = len({trip.stock for trip in self._scene.trips.values()}) > 1
        return [
            MisplacedUnits(station=pool.station, units=count, stock=pool.stock if has_several else None)
            for pool, count in tried.circulation.out_of_place(self._scene).items()
        ]

    def _back_to_timetable(self, tried: Tried) -> int | None:
        """A train that is late after a quiet spell is so for another reason."""
        back = None
        for time in sorted(self._disturbed_until(tried)):
            if time > max(self._until, back or 0) + _QUIET:
                break
            back = time
        return back

    def _disturbed_until(self, tried: Tried) -> Iterator[int]:
        for working, name in tried.names.items():
            is_cut = working.starts_late or working.ends_short
            if not working.trip.is_extra and (is_cut or tried.outcome.delay(name) >= _ON_TIME):
                yield tried.outcome.runs[name].times[-2]
        running = by_trip(tried.circulation.service)
        trips = self._scene.trips.values()
        yield from (trip.journey.timetable[-2] for trip in trips if trip.name not in running and not trip.is_extra)

    def _deadlines(self, tried: Tried) -> Iterator[int]:
        """When the published plan does what the option cannot undo, or the option was to start something new."""
        before = self._published
        after = tried.outcome
        for name, run in before.runs.items():
            old = before.situation.journeys[name]
            new = after.situation.journeys.get(name)
            if new is None or new.first != old.first:
                yield run.times[1]
            elif new.stations != old.stations:
                shared = [one == other for one, other in zip(old.stations, new.stations, strict=False)]
                fork = shared.index(False) - 1 if False in shared else len(shared) - 1
                yield run.times[2 * fork + 1]
        for name, run in after.runs.items():
            if name not in before.runs or before.runs[name].first != run.first:
                yield run.times[1]
        if not before.has_times_of(after):
            yield self._until
