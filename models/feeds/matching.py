"""Finds which train of the map an update is about, and which of its calls."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from statistics import median_low
from typing import NamedTuple

from models.feeds.updates import CallUpdate, JourneyUpdate
from models.railway.map.clock import DAY, HOUR, ServiceDay
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap

# How far from the timetable an update may be. A number alone is weaker evidence than a trip's id or a date.
_SAME_DAY = 12 * HOUR
_SAME_NUMBER = 3 * HOUR
# Further off than either of those.
_ANOTHER_TRAIN = DAY

# An update's calls in running order, each after its place in the journey. Those at other stations are left out.
Aligned = list[tuple[int, CallUpdate]]


class Match(NamedTuple):
    """An update, and the train that it is about."""

    update: JourneyUpdate
    journey: Journey
    calls: Aligned


class _Platform(NamedTuple):
    station: str
    track: str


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
        self._by_trip: dict[str, list[Journey]] = defaultdict(list)
        self._by_number: dict[str, list[Journey]] = defaultdict(list)
        self._known: set[str] = set()

    def learn(self, trains: Mapping[str, Journey]) -> None:
        """Takes in the trains that are new since the last call, such as extra ones."""
        if len(trains) <= len(self._known):
            return
        for name in trains.keys() - self._known:
            train = trains[name].train
            self._known.add(name)
            self._by_trip[train.source.trip_id or train.number].append(trains[name])
            self._by_number[(train.source.number or train.number).lstrip("0")].append(trains[name])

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
        journeys = self._by_trip.get(update.trip_id or "")
        is_by_trip = bool(journeys)
        if not is_by_trip and update.number:
            journeys = self._by_number.get(update.number.lstrip("0"))
        if not journeys:
            return "not in the map"
        best: Match | str = "in the map, but for another day, time or route"
        least: float = _SAME_DAY if is_by_trip or update.day else _SAME_NUMBER
        for journey in journeys:
            match = Match(update, journey, self._align(journey, update))
            # Other lines use the same numbers, so a train that is found by its number must share stations too.
            if not is_by_trip and len(match.calls) < min(2, len(update.calls)):
                continue
            distance = self._distance(match, now)
            if distance < least:
                best = match
                least = distance
        return best

    def _track_of_stop(self, station: str, stop_id: str | None) -> str | None:
        platform = self._platforms.get(stop_id or "")
        if platform and platform.station == station:
            return platform.track
        return None

    def _align(self, journey: Journey, update: JourneyUpdate) -> Aligned:
        """Finds each call's place in the journey. Calls should come in running order, so a later place is preferred."""
        sequences = {
            call.stop_sequence: index for index, call in enumerate(journey.calls) if call.stop_sequence is not None
        }
        aligned: Aligned = []
        taken: set[int] = set()
        previous = -1
        for call in update.calls:
            places = self._possible_places(journey, call, sequences)
            onward = [index for index in places if index > previous]
            free = onward or [index for index in places if index not in taken]
            if free:
                previous = self._nearest_in_time(journey, call, free)
                aligned.append((previous, call))
                taken.add(previous)
        return sorted(aligned, key=itemgetter(0))

    def _possible_places(self, journey: Journey, call: CallUpdate, sequences: dict[int, int]) -> list[int]:
        """The train's calls at the station. A sequence number chooses among them, or stands in for the stop."""
        station = self.station(call, journey.stations)
        places = [index for index, own in enumerate(journey.stations) if own == station]
        if call.sequence is None:
            return places
        # A map that is not from GTFS has no sequence numbers, and its calls count from 1.
        numbered = sequences.get(call.sequence, -1) if sequences else call.sequence - 1
        if numbered in places or (call.stop is None and 0 <= numbered < len(journey.calls)):
            return [numbered]
        return places

    def _nearest_in_time(self, journey: Journey, call: CallUpdate, places: list[int]) -> int:
        """Of two calls at one station, the one that is nearer in time of day is meant."""
        if call.time is None:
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
        update, journey, calls = match
        timetable = journey.timetable
        epoch = self.map.day.epoch
        own_start = journey.train.source.start_time
        if own_start is not None and update.start_time is not None and (own_start - update.start_time) % DAY:
            return _ANOTHER_TRAIN
        offsets = [abs(call.time - epoch - timetable[2 * index + 1]) for index, call in calls if call.time is not None]
        if offsets:
            return median_low(offsets)
        from_now = max(timetable[0] - now, now - timetable[-1], 0)
        if update.day is None:
            return from_now
        if update.start_time is not None:
            start = ServiceDay(update.day, self.map.timezone).epoch + update.start_time
            from_start = abs(start - epoch - timetable[1])
            if from_start <= HOUR:
                return from_start
        if update.day != (journey.train.service_date or self.map.service_date):
            return _ANOTHER_TRAIN
        # Worse than any train whose start fits. Among the day's trains, the one nearest to now is best.
        return HOUR + min(from_now / DAY, 1)
