"""Which train an update is about, and which of its calls."""

from collections import defaultdict
from collections.abc import Mapping

from models.feeds.updates import CallUpdate, JourneyUpdate
from models.railway.map.clock import DAY, HOUR, ServiceDay
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap

# How far from the timetable an update may be. A number alone is weaker evidence than a trip's id.
_SAME_DAY, _SAME_NUMBER = 12 * HOUR, 3 * HOUR

Aligned = list[tuple[int, CallUpdate]]


class Matcher:
    def __init__(self, running_map: RunningMap) -> None:
        self.map = running_map
        self._stations = {code: station.id for station in running_map.stations for code in station.codes}
        self.tracks = {t.stop_id: (s.id, t.id) for s in running_map.stations for t in s.tracks if t.stop_id}
        self._stations |= {code: station for code, (station, _) in self.tracks.items()} | {
            s: s for s in running_map.station
        }
        self._by_trip: dict[str, list[Journey]] = defaultdict(list)
        self._by_number: dict[str, list[Journey]] = defaultdict(list)
        self._known: set[str] = set()

    def learn(self, trains: Mapping[str, Journey]) -> None:
        for name in trains.keys() - self._known if len(trains) > len(self._known) else ():
            train = trains[name].train
            self._known.add(name)
            self._by_trip[train.source.trip_id or train.number].append(trains[name])
            self._by_number[(train.source.number or train.number).lstrip("0")].append(trains[name])

    def station(self, call: CallUpdate, among: list[str] | None = None) -> str | None:
        """By its id or one of its platforms'. Failing that, by its name among a train's own stations."""
        if found := self._stations.get(call.stop or "") or self._stations.get(call.assigned_stop or ""):
            return found
        name = (call.name or "").casefold()
        labels = {station: self.map.station[station].label.casefold() for station in among or ()} if name else {}
        named = [s for s, label in labels.items() if label == name] or [
            s for s, label in labels.items() if label.rpartition(" ")[0] == name
        ]
        return named[0] if len(named) == 1 else None

    def match(self, update: JourneyUpdate, now: int) -> tuple[Journey, Aligned] | str:
        """The train and its calls, or why there is none. `now` counts from the map's day."""
        by_trip = self._by_trip.get(update.trip_id or "")
        by_number = self._by_number.get((update.number or "").lstrip("0"), []) if update.number else []
        candidates = [(journey, self.align(journey, update)) for journey in by_trip or by_number]
        if not candidates:
            return "not in the map"
        if not by_trip:
            candidates = [(j, calls) for j, calls in candidates if len(calls) >= min(2, len(update.calls))]
        limit = _SAME_DAY if by_trip or update.day else _SAME_NUMBER
        scored = [
            (self._distance(journey, calls, update, now), number) for number, (journey, calls) in enumerate(candidates)
        ]
        distance, best = min(scored, default=(limit, 0))
        return candidates[best] if distance < limit else "in the map, but for another day, time or route"

    def align(self, journey: Journey, update: JourneyUpdate) -> Aligned:
        """Calls come in running order. Of two calls at one station, the one nearer in time is meant."""
        sequences = {
            call.stop_sequence: index for index, call in enumerate(journey.calls) if call.stop_sequence is not None
        }
        aligned: Aligned = []
        for call in update.calls:
            station, after = self.station(call, journey.stations), aligned[-1][0] if aligned else -1
            options = [index for index, own in enumerate(journey.stations) if own == station]
            numbered = (
                None
                if call.sequence is None
                else sequences.get(call.sequence, None if sequences else call.sequence - 1)
            )
            if numbered is not None and (
                numbered in options or (call.stop is None and 0 <= numbered < len(journey.calls))
            ):
                options = [numbered]
            options = [index for index in options if index > after] or [
                i for i in options if all(i != own for own, _ in aligned)
            ]
            if options and call.time is not None:
                time = call.time - self.map.day.epoch
                options.sort(
                    key=lambda index: abs((journey.timetable[2 * index + 1] - time + DAY // 2) % DAY - DAY // 2)
                )
            aligned += [(index, call) for index in options[:1]]
        return sorted(aligned, key=lambda each: each[0])

    def _distance(self, journey: Journey, calls: Aligned, update: JourneyUpdate, now: int) -> float:
        """Times say most. A feed's date can be the calendar's and not the service day's, so it comes second."""
        epoch, source = self.map.day.epoch, journey.train.source
        own_day = journey.train.service_date or self.map.service_date
        if (
            source.start_time is not None
            and update.start_time is not None
            and (source.start_time - update.start_time) % DAY
        ):
            return DAY
        offsets = sorted(
            abs(call.time - epoch - journey.timetable[2 * index + 1]) for index, call in calls if call.time is not None
        )
        if offsets:
            return offsets[(len(offsets) - 1) // 2]
        away = max(journey.timetable[0] - now, now - journey.timetable[-1], 0)
        if update.day is None:
            return away
        start = (
            None if update.start_time is None else ServiceDay(update.day, self.map.timezone).epoch + update.start_time
        )
        if start is not None and abs(start - epoch - journey.timetable[1]) <= HOUR:
            return abs(start - epoch - journey.timetable[1])
        return HOUR + min(away / DAY, 1) if update.day == own_day else DAY
