"""A train on one of its routes, and the names of its moves and choices."""

from itertools import pairwise

from models.railway.map.journey import Journey
from models.railway.map.kinds import TrainKind
from models.railway.map.trains import Call


def trips_of(situation, name):
    """One for each route that a plan may give the train."""
    journey = situation.journeys[name]
    timetabled = Trip(situation.map, journey, list(enumerate(journey.calls)))
    yield timetabled
    allowed = timetabled.kind.diversions if journey.train.diversions is None else journey.train.diversions
    tied = {move for link in situation.links for move in (link.before, link.after)}
    tied |= {lock.move for lock in situation.locks}
    for diversion in allowed:
        trip = _diverted(timetabled, journey, diversion)
        if trip and all(trip.move(move.number) for move in tied if move.train == name):
            yield trip


def _diverted(timetabled, journey, diversion):
    """None if the diversion does not fit the train."""
    start, *between, end = diversion.via
    stations = journey.stations
    if start not in stations or end not in stations[stations.index(start) :] or set(between) & set(stations):
        return None
    fork = stations.index(start)
    join = stations.index(end)
    *passed, last = _calls_along(timetabled, diversion)
    calls = list(enumerate(journey.calls))
    rejoining = join, journey.calls[join].model_copy(update={"run": last.run})
    calls[fork + 1 : join + 1] = [*((None, call) for call in passed), rejoining]
    trip = Trip(timetabled.map, journey, calls)
    missed = sum(call.stop for call in journey.calls[fork + 1 : join])
    trip.price = missed * trip.kind.missed_stop * journey.train.weight
    return trip


def _calls_along(trip, diversion):
    for index, leg in enumerate(pairwise(diversion.via)):
        if diversion.runs:
            yield Call(station=leg[1], run=diversion.runs[index])
            continue
        runs = _runs_through(trip.map, leg) or _runs_through(trip.map, leg[::-1])
        alike = [call for kind, call in runs if kind == trip.train.kind]
        model = min(alike, key=_run_of) if alike else max((call for _, call in runs), key=_run_of)
        stops = trip.has_passengers and model.stop and model.station == leg[1]
        yield Call(station=leg[1], run=model.run, stop=stops, dwell=model.dwell if stops else 0)


def _runs_through(running_map, leg):
    runs = ((train, *calls) for train in running_map.trains for calls in pairwise(train.calls))
    return [(train.kind, call) for train, before, call in runs if (before.station, call.station) == leg]


def _run_of(call):
    return call.run


class Trip:
    """Its legs are numbered as the calls that they leave."""

    def __init__(self, running_map, journey, numbered_calls):
        """Each call comes with its number on the timetabled route, or with None."""
        self.map = running_map
        self.train = journey.train
        self.name = journey.train.id
        self.kind = running_map.train_kinds.get(self.train.kind, TrainKind())
        self.price = 0
        self._numbers = [number for number, _ in numbered_calls]
        self.calls = [call for _, call in numbered_calls]
        self.last = len(self.calls) - 1
        self.stations = [running_map.station[call.station] for call in self.calls]
        self.sections = [running_map.between[here.id, there.id] for here, there in pairwise(self.stations)]
        self._timetable = Journey.whole(self.train.model_copy(update={"calls": self.calls})).timetable
        stops = any(call.stop for call in self.train.calls)
        self.has_passengers = stops if self.kind.passengers is None else self.kind.passengers

    def arrival(self, call):
        return self.name, 2 * call

    def departure(self, call):
        return self.name, 2 * call + 1

    def move(self, timetabled_move):
        """None if this route misses it."""
        call, is_departure = divmod(timetabled_move, 2)
        if call not in self._numbers:
            return None
        return self.name, 2 * self._numbers.index(call) + is_departure

    def timetabled(self, move):
        _, number = move
        return self._timetable[number]

    def track(self, call):
        """The choice of its station track."""
        return "track", self.name, call

    def side(self, leg):
        """The choice of its road, which lasts from one crossover to the next. Odd sides are of its own direction."""
        return "side", self.name, self.stretch(leg).start

    def stretch(self, leg):
        cuts = [0, *(call for call in range(1, self.last) if self.can_cross_over(call)), self.last]
        return next(range(start, end) for start, end in pairwise(cuts) if leg < end)

    def can_cross_over(self, call):
        station = self.stations[call]
        sections = self.sections[max(0, call - 1) : call + 1]
        turns_back = len(sections) == 2 and sections[0] is sections[1]
        if turns_back or sections[0].tracks != sections[-1].tracks:
            return True
        return len(station.tracks) > 1 if station.crossover is None else station.crossover

    def sides(self, leg):
        return range(1, self.sections[leg].tracks + 1)

    def road(self, leg, side):
        """Seen from the far end, the two roads of each pair change places."""
        section = self.sections[leg]
        if self.stations[leg].id == section.from_:
            return str(side)
        return str(min(side + 1, section.tracks) if side % 2 else side - 1)

    def side_of(self, leg, road):
        return next(side for side in self.sides(leg) if self.road(leg, side) == road)

    def suitable_tracks(self, call, *, any_direction=False, wrong_side=False):
        behind = self.stations[call - 1].id if call else None
        ahead = self.stations[call + 1].id if call < self.last else None
        if wrong_side:
            behind, ahead = ahead, behind
        sections = {section.id for section in self.sections[max(0, call - 1) : call + 1]}
        return [
            track.id
            for track in self.stations[call].tracks
            if self._fits(call, track)
            and sections <= set(track.sections or sections)
            and (any_direction or _serves(track, behind, ahead))
        ]

    def _fits(self, call, track):
        is_long_enough = track.length is None or track.length >= (self.train.length or 0)
        return is_long_enough and (track.platform or not self.calls[call].stop)


def _serves(track, behind, ahead):
    if track.towards is None:
        return True
    return ahead in track.towards if ahead else behind not in track.towards
