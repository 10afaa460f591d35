"""The trains that are already in the map, as obstacles."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from models.planning.adding.settling import settled_day
from models.planning.maps import timed
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.patterns import path_of, roads_of, rules_of
from models.railway.checker import cost_of, prices_of
from models.railway.constraints import Berth
from models.railway.map.journey import Journey, Run, time_of
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.plans.plan import Plan
from models.railway.state.ledger import Ledger
from models.rescheduling.outcome import Outcome
from models.solvers.limits import Limits

# A train and one of its calls.
_Stand = tuple[str, int]
# By station: from when to when new trains may be there.
_Visits = dict[str, list[tuple[int, int]]]


class Addition(NamedTuple):
    """A new train that has found its times."""

    pattern: Train
    name: str
    timing: Timing


class Traffic:
    """The trains of a map, as paths whose times are given.

    A timetable may have conflicts of its own. New trains keep clear both of it and of how it would really run.
    """

    def __init__(self, running_map: RunningMap, limits: Limits) -> None:
        self.map = running_map
        self.rules = rules_of(running_map)
        self._settled = settled_day(running_map, limits)
        self.runs = self._settled.runs
        journeys = running_map.journeys
        self.off_timetable = [name for name, journey in journeys.items() if journey.timetable != self.runs[name].times]
        self.paths = [_as_it_runs(journey, self.runs[name]) for name, journey in journeys.items()]
        # By the name of each path that is not a train itself: the train that it goes with. No id can end in a space.
        self._owners: dict[str, str] = {}
        for name in self.off_timetable:
            self._add(self._as_printed(journeys[name]), owner=name)
        self._stock = [self._stock_path(berth) for berth in self._settled.situation.berths]
        for berth, path in zip(self._settled.situation.berths, self._stock, strict=True):
            self._add(path, owner=berth.trains[0])

    def train_of(self, path: Path) -> str:
        return self._owners.get(path.name, path.name)

    def stock_of(self, train: str) -> list[Path]:
        """Where the stock that it brings stands, as paths of one call."""
        return [path for path in self._stock if self.train_of(path) == train]

    def new_path(self, pattern: Train, window: tuple[int, int], slack: int, *, stops_at_a_loss: bool) -> Path:
        """Passengers are not kept standing for long where they cannot get out."""
        path = path_of(pattern, self.map, window, slack, stops_at_a_loss=stops_at_a_loss)
        if not self.map.has_passengers(Journey.whole(pattern)):
            return path
        longest_stands = {}
        for call, station in enumerate(path.stations):
            longest = path.least[2 * call] + self.map.longest_standing
            for track in self.map.station[station].tracks:
                if not track.platform and longest < path.most[2 * call]:
                    longest_stands[call, track.id] = longest
        return replace(path, longest_stands=longest_stands)

    def around(self, new: list[Path]) -> list[Path]:
        """The obstacles for these paths. Where the map names no track for a train, it may change track to make room."""
        visits: _Visits = defaultdict(list)
        for path in new:
            for call, station in enumerate(path.stations):
                visits[station].append((path.earliest[2 * call], path.latest[2 * call + 1]))
        pinned = self._back_to_back() | self._beside_stock()
        loose = []
        for path in self.paths:
            tracks = [self._track_options(path, call, visits, pinned) for call in range(len(path.tracks))]
            loose.append(replace(path, tracks=tracks))
        movers = new + [path for path in loose if path.has_track_choice]
        return [path for path in loose if any(self.rules.may_meet(path, other) for other in movers)]

    def with_trains(self, added: list[Addition], tracks: dict[str, list[str]]) -> tuple[RunningMap, Plan]:
        """The map with the trains added, and its plan. `tracks` has those that the map's own trains change to."""
        fields = {name: getattr(self.map, name) for name in RunningMap.model_fields}
        fields["trains"] = self.map.trains + [timed(new.pattern, new.name, new.timing) for new in added]
        whole = RunningMap.model_validate(fields)
        runs = {name: replace(run, tracks=tracks.get(name, run.tracks)) for name, run in self.runs.items()}
        for new in added:
            runs[new.name] = Run(new.timing.times, new.timing.tracks, roads=roads_of(new.pattern, whole))
        situation = Ledger(whole).situation(None, hindsight=True)
        outcome = Outcome(situation, runs, cost_of(situation, runs), 0, self._settled.notices, None)
        return whole, replace(outcome, prices=prices_of(situation, runs)).plan(1, settled=True)

    def _add(self, path: Path, owner: str) -> None:
        self.paths.append(path)
        self._owners[path.name] = owner

    def _as_printed(self, journey: Journey) -> Path:
        train = journey.train
        path = Path.standing(f"{train.id} ", journey.stations, journey.timetable, [])
        return replace(path, kind=train.kind, roads=roads_of(train, self.map))

    def _stock_path(self, berth: Berth) -> Path:
        """From its arrival until it goes to a siding, or the last of its trains has left."""
        first = berth.stands[0]
        run = self.runs[first.train]
        start = min(time_of(stand, self.runs) for stand in berth.stands)
        end = max(time_of(stand.plus(1), self.runs) for stand in berth.stands)
        if berth.has_siding and run.to_siding is not None:
            end = run.to_siding
        name = f"stock of {first.train} at {first.call} "
        return Path.standing(name, [berth.station], [start, end], [[run.tracks[first.call]]])

    def _track_options(self, path: Path, call: int, visits: _Visits, pinned: set[_Stand]) -> list[str]:
        """The track that the train has, and then any that it could change to."""
        if path.name in self._owners:
            return path.tracks[call]
        journey = self.map.journeys[path.name]
        if journey.calls[call].track or (path.name, call) in pinned:
            return path.tracks[call]
        arrives = path.earliest[2 * call] - self.rules.track_clearance
        leaves = path.earliest[2 * call + 1] + self.rules.track_clearance
        if not any(start < leaves and arrives < end for start, end in visits[path.stations[call]]):
            return path.tracks[call]
        return list(dict.fromkeys(path.tracks[call] + self._other_tracks(journey, call)))

    def _other_tracks(self, journey: Journey, call: int) -> list[str]:
        run = self.runs[journey.train.id]
        station = self.map.station[journey.stations[call]]
        # Off its usual track of the line, it may be on the other side of the station.
        if station.has_tied_tracks and call - 1 in run.roads:
            return []
        usable = self.map.usable_tracks(journey, call)
        stands = run.times[2 * call + 1] - run.times[2 * call]
        if stands > self.map.longest_standing and self.map.has_passengers(journey):
            return [track.id for track in station.tracks if track.id in usable and track.platform]
        return usable

    def _beside_stock(self) -> set[_Stand]:
        """The stands that pass stock on, and those on its track with no second in between."""
        pinned = {(stand.train, stand.call) for stand in self._settled.situation.berth_of}
        held = defaultdict(list)
        for path in self._stock:
            held[path.stations[0], path.tracks[0][0]].append(path.earliest)
        margin = self.rules.track_clearance
        for name, run in self.runs.items():
            for call, place in enumerate(zip(self.map.journeys[name].stations, run.tracks, strict=True)):
                arrives, leaves = run.times[2 * call : 2 * call + 2]
                if any(start < leaves + margin and arrives < end + margin for start, end in held.get(place, ())):
                    pinned.add((name, call))
        return pinned

    def _back_to_back(self) -> set[_Stand]:
        """Stands with no second between them. The map allows that, and the planning model does not."""
        stands = defaultdict(list)
        for name, run in self.runs.items():
            for call, station in enumerate(self.map.journeys[name].stations):
                for time in set(run.times[2 * call : 2 * call + 2]):
                    stands[station, run.tracks[call], time].append((name, call))
        return {stand for sharing in stands.values() if len(sharing) > 1 for stand in sharing}


def _as_it_runs(journey: Journey, run: Run) -> Path:
    path = Path.standing(journey.train.id, journey.stations, run.times, [[track] for track in run.tracks])
    return replace(path, kind=journey.train.kind, roads=run.roads)
