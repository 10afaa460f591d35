"""Finds which train of the map an update is about, and which of its calls."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from statistics import median_low
from typing import NamedTuple

from models.feeds.naming import TrainIndex
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment
from models.railway.map.clock import DAY, HOUR, ServiceDay
from models.railway.map.days import local_date
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap

# How far from the timetable an update may be. A number alone is weaker evidence than a trip's id or a date.
_SAME_DAY = 12 * HOUR
_SAME_NUMBER = 3 * HOUR
# Further off than either of those.
_ANOTHER_TRAIN = DAY
# A train after midnight is taken to be named by its calendar date only if it is so near to running.
_ABOUT_TO_RUN = 2 * HOUR

# An update's calls in running order, each after its place in the journey. Those at other stations are left out.
Aligned = list[tuple[int, CallUpdate]]


class Match(NamedTuple):
    """An update, and the train that it is about."""

    update: JourneyUpdate
    journey: Journey
    calls: Aligned
    # Whether it may have begun its journey, so that a feed may have dropped its first calls.
    is_under_way: bool = False

    def moments(self) -> Iterator[tuple[int, Moment]]:
        """By the moves of the whole train."""
        for index, call in self.calls:
            yield 2 * index, call.arrival
            yield 2 * index + 1, call.departure


class _Platform(NamedTuple):
    station: str
    track: str


def same_call(journey: Journey, call: int, stations: list[str]) -> int | None:
    """The place of a call among the stations of another route of its train, if that route has it."""
    station = journey.stations[call]
    visit = journey.stations[:call].count(station)
    places = [index for index, own in enumerate(stations) if own == station]
    return places[visit] if visit < len(places) else None


def _as_one_call(first: CallUpdate, second: CallUpdate) -> CallUpdate:
    """Two rows at one station, as for a change of platform, or an arrival and a departure apart."""
    if first.is_cancelled:
        return second
    if second.is_cancelled:
        return first
    return replace(
        second,
        arrival=second.arrival if first.arrival == Moment() else first.arrival,
        departure=first.departure if second.departure == Moment() else second.departure,
        platform=second.platform or first.platform,
    )


class Matcher:
    """Looks up a feed's names for trains, stations and tracks in one map."""

    def __init__(self, running_map: RunningMap) -> None:
        self.map = running_map
        self._platforms = {
            track.stop_id: _Platform(station.id, track.id)
            for station in running_map.stations
            for track in station.tracks
            if track.stop_id
        }
        # Where one name has several uses, a station's id comes before a platform's, and that before another code.
        self._stations = {code: station.id for station in running_map.stations for code in station.codes}
        self._stations |= {stop_id: platform.station for stop_id, platform in self._platforms.items()}
        self._stations |= {name: name for name in running_map.station}
        self._index = TrainIndex(running_map, self._stations)
        # Each train on the route that it now takes, and on that of its timetable.
        self._trains: Mapping[str, Journey] = {}
        self._timetabled: dict[str, Journey] = {}

    def learn(self, trains: Mapping[str, Journey], timetabled: Callable[[str], Journey] | None = None) -> None:
        """Takes in the trains as they now run, such as extra ones. `timetabled` is needed if any is diverted."""
        self._trains = trains
        if len(trains) <= len(self._timetabled):
            return
        for name in trains.keys() - self._timetabled.keys():
            journey = timetabled(name) if timetabled else trains[name]
            self._timetabled[name] = journey
            # No feed knows the id of a part, and its source is that of its train.
            if journey.of is None:
                self._index.add(journey)

    def timetabled_trip(self, trip_id: str | None) -> Journey | None:
        """One of the map's own trains that has this trip id."""
        return next(iter(self._index.timetabled(trip_id)), None)

    def station(self, call: CallUpdate, among: Sequence[str] = ()) -> str | None:
        """By its id or one of its platforms'. Failing that, by its name `among` a train's own stations."""
        found = self._stations.get(call.stop or "") or self._stations.get(call.assigned_stop or "")
        if found or not call.name:
            return found
        name = call.name.casefold()
        labels = {station: self.map.station[station].label.casefold() for station in among}
        named = [station for station, label in labels.items() if label == name]
        if not named:
            # The timetable's name may end in a word such as "station".
            named = [station for station, label in labels.items() if label.rpartition(" ")[0] == name]
        return named[0] if len(named) == 1 else None

    def track(self, station: str, call: CallUpdate) -> str | None:
        """The track that the feed names, if the station has it: by an assigned stop, a platform's name, or the stop."""
        if assigned := self._track_of_stop(station, call.assigned_stop):
            return assigned
        if not call.platform:
            return self._track_of_stop(station, call.stop)
        if any(track.id == call.platform for track in self.map.station[station].tracks):
            return call.platform
        return None

    def match(self, update: JourneyUpdate, now: int) -> Match | str:
        """The train and its calls, or why there is none. `now` counts from the map's day."""
        names, is_by_trip = self._index.candidates(update)
        if not names and not is_by_trip:
            return "not in the map"
        limit = _SAME_DAY if is_by_trip or update.day else _SAME_NUMBER
        fits: list[tuple[float, Match]] = []
        for name in names:
            for reading in self._readings(update):
                match = self.on_route(reading, self._trains[name])
                likeliest = self._on_likeliest_route(match)
                # Other lines use the same numbers, so a train that is found by its number must share stations too.
                if not is_by_trip and len(likeliest.calls) < min(2, len(update.calls)):
                    continue
                distance = self._distance(likeliest, now)
                if distance < limit and not self._is_another_run(match):
                    fits.append((distance, match))
        if not fits:
            return "in the map, but for another day, time or route"
        if not is_by_trip and not update.number:
            fits = [fit for fit in fits if _runs_its_way(fit[1])]
            if len({match.journey.train.number for _, match in fits}) != 1:
                return "it has no id, and its start does not single out a train"
        return min(fits, key=itemgetter(0))[1]

    def _readings(self, update: JourneyUpdate) -> list[JourneyUpdate]:
        """In an hour that the clocks repeat there are two, unless the later has things happen after its stamp."""
        later = update.later_reading
        if later is None:
            return [update]
        actuals = [moment.actual for call in later.calls for moment in (call.arrival, call.departure) if moment.actual]
        if later.recorded and max(actuals, default=0) > later.recorded + 60:
            return [update]
        return [update, later]

    def _is_another_run(self, match: Match) -> bool:
        """An added trip may have the id or the number of a timetabled train. It is that train only at its times."""
        update = match.update
        timetable = match.journey.timetable
        if not update.added or not update.trip_id or match.journey.train.id not in self.map.journeys:
            return False
        if update.start_time is not None:
            return (update.start_time - timetable[1]) % DAY != 0
        epoch = self.map.day.epoch
        return not any(moment.time == epoch + timetable[move] for move, moment in match.moments())

    def on_route(self, update: JourneyUpdate, journey: Journey) -> Match:
        """An update that is known to be about this train, on any one of its routes."""
        return Match(update, journey, self._align(journey, update))

    def _on_likeliest_route(self, match: Match) -> Match:
        """The route that has the most of the update's calls."""
        timetabled = self._timetabled[match.journey.train.id]
        routes = [timetabled, *self.map.rerouter.allowed(timetabled).values()]
        others = [self.on_route(match.update, route) for route in routes if route.via != match.journey.via]
        return max([match, *others], key=lambda each: len(each.calls))

    def _track_of_stop(self, station: str, stop_id: str | None) -> str | None:
        platform = self._platforms.get(stop_id or "")
        if platform and platform.station == station:
            return platform.track
        return None

    def _align(self, journey: Journey, update: JourneyUpdate) -> Aligned:
        """Finds each call's place in the journey. Calls should come in running order, so a later place is preferred."""
        sequences = self._sequences(journey)
        aligned: Aligned = []
        taken: set[int] = set()
        previous = -1
        all_places = [self._possible_places(journey, call, sequences) for call in update.calls]
        for row, call in enumerate(update.calls):
            places = all_places[row]
            onward = [index for index in places if index > previous]
            free = onward or [index for index in places if index not in taken]
            if previous in places and (not free or _completes(aligned[-1][1], call)):
                aligned[-1] = (previous, _as_one_call(aligned[-1][1], call))
            elif free:
                if call.time is None and len(free) > 1:
                    previous = self._nearest_to_stamp(journey, update, call, _leaving_room(free, all_places[row + 1 :]))
                else:
                    previous = self._nearest_in_time(journey, call, free)
                aligned.append((previous, call))
                taken.add(previous)
        return sorted(aligned, key=itemgetter(0))

    def _nearest_to_stamp(self, journey: Journey, update: JourneyUpdate, call: CallUpdate, places: list[int]) -> int:
        """Of two calls at one station, a bare delay is for the one that the train is nearer to."""
        delay = call.arrival.delay if call.departure.delay is None else call.departure.delay
        if delay is None or update.recorded is None:
            return places[0]
        on_time = update.recorded - self.map.day.epoch - delay
        return min(places, key=lambda index: abs(journey.timetable[2 * index + 1] - on_time))

    def _sequences(self, journey: Journey) -> dict[int, int]:
        """The call that each sequence number means. Where the map has none, the timetable's calls count from 1."""
        timetabled = self._timetabled.get(journey.train.id, journey)
        calls = enumerate(timetabled.calls)
        sequences = {call.stop_sequence: index for index, call in calls if call.stop_sequence is not None}
        sequences = sequences or {index + 1: index for index in range(len(timetabled.calls))}
        if not journey.via:
            return sequences
        places = {number: same_call(timetabled, index, journey.stations) for number, index in sequences.items()}
        return {number: index for number, index in places.items() if index is not None}

    def _possible_places(self, journey: Journey, call: CallUpdate, sequences: dict[int, int]) -> list[int]:
        """The train's calls at the station. A sequence number chooses among them, or stands in for the stop."""
        station = self.station(call, journey.stations)
        places = [index for index, own in enumerate(journey.stations) if own == station]
        if call.sequence is None or call.sequence not in sequences:
            return places
        numbered = sequences[call.sequence]
        if numbered in places or call.stop is None:
            return [numbered]
        return places

    def _nearest_in_time(self, journey: Journey, call: CallUpdate, places: list[int]) -> int:
        """Of two calls at one station, the one that is nearer in time of day is meant."""
        if call.time is None or len(places) == 1:
            return places[0]
        time = call.time - self.map.day.epoch

        def apart(index: int) -> int:
            seconds = (journey.timetable[2 * index + 1] - time) % DAY
            return min(seconds, DAY - seconds)

        return min(places, key=apart)

    def _distance(self, match: Match, now: int) -> float:
        """How far an update is from a train's timetable, in seconds.

        Times say most. A feed's date can be the calendar's and not the service day's, so it comes second.
        """
        update, journey, calls, _ = match
        timetable = journey.timetable
        epoch = self.map.day.epoch
        early = self.map.early_of(journey.train)
        delays = [call.time - epoch - timetable[2 * index + 1] for index, call in calls if call.time is not None]
        if delays:
            # As far as it may run early, it is not off its timetable.
            return median_low(max(delay, -delay - early, 0) for delay in delays)
        from_now = max(timetable[0] - early - now, now - timetable[-1], 0)
        if update.day is None:
            return from_now
        if update.start_time is not None:
            start = ServiceDay(update.day, self.map.timezone).epoch + update.start_time
            from_start = abs(start - epoch - timetable[1])
            if from_start <= HOUR:
                return from_start
        if update.day != (journey.train.service_date or self.map.service_date):
            if from_now <= _ABOUT_TO_RUN and update.day == local_date(epoch + timetable[1], self.map.day):
                # Worse than any train of that service day.
                return HOUR + 2
            return _ANOTHER_TRAIN
        # Worse than any train whose start fits. Among the day's trains, the one nearest to now is best.
        return HOUR + min(from_now / DAY, 1)


def _completes(before: CallUpdate, call: CallUpdate) -> bool:
    """Whether a row has only the departure that the row before it lacks."""
    return (
        before.arrival.is_timed
        and not before.departure.is_timed
        and call.departure.is_timed
        and not call.arrival.is_timed
    )


def _leaving_room(places: list[int], later_rows: list[list[int]]) -> list[int]:
    """The places after which the next row can still follow."""
    following = next((max(row) for row in later_rows if row), None)
    if following is None:
        return places
    return [index for index in places if index < following] or places


def _runs_its_way(match: Match) -> bool:
    """Whether the update's calls are in the train's order, and it neither only leaves its end nor reaches its start."""
    placed = [call for _, call in match.calls]
    if [call for call in match.update.calls if call in placed] != [
        call for call in placed if call in match.update.calls
    ]:
        return False
    for index, call in match.calls:
        if index == 0 and call.arrival.is_timed and not call.departure.is_timed:
            return False
        if index == match.journey.last_call and call.departure.is_timed and not call.arrival.is_timed:
            return False
    return True
