"""The trains that are already in the map, as obstacles."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from models.engine.warm_up import warm_up
from models.errors import NoPlanError
from models.planning.maps import timed
from models.planning.pathing.path import LAST_ARRIVAL, Path, Timing
from models.planning.pathing.patterns import rules_of
from models.railway.checker import cost_of
from models.railway.map.journey import Run, Runs
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.plans.plan import Plan, PlannedCall, PlannedTrain
from models.railway.state.ledger import Ledger
from models.rescheduling.hindsight import plan_in_hindsight
from models.rescheduling.settings import EngineSettings
from models.solvers.limits import Limits

# Ends the name of the path that has a train's timetable. No id can end in a space.
_AS_PRINTED = " "
_SETTLING_SECONDS = 2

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
        self.runs = _settled_runs(running_map, limits)
        journeys = running_map.journeys
        self.off_timetable = [name for name, journey in journeys.items() if journey.timetable != self.runs[name].times]
        self.paths: list[Path] = []
        for name, journey in journeys.items():
            run = self.runs[name]
            self.paths.append(Path.standing(name, journey.stations, run.times, [[track] for track in run.tracks]))
        for name in self.off_timetable:
            journey = journeys[name]
            self.paths.append(Path.standing(name + _AS_PRINTED, journey.stations, journey.timetable, []))

    @staticmethod
    def train_of(path: Path) -> str:
        return path.name.removesuffix(_AS_PRINTED)

    def around(self, new: list[Path]) -> list[Path]:
        """The obstacles for these paths. Where the map names no track for a train, it may change track to make room."""
        visits: _Visits = defaultdict(list)
        for path in new:
            for call, station in enumerate(path.stations):
                visits[station].append((path.earliest[2 * call], path.latest[2 * call + 1]))
        pinned = self._back_to_back()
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
        runs = {name: Run(run.times, tracks.get(name, run.tracks)) for name, run in self.runs.items()}
        runs |= {new.name: Run(new.timing.times, new.timing.tracks) for new in added}
        planned = [_planned(whole, name, run) for name, run in runs.items()]
        cost = cost_of(Ledger(whole).situation(None, hindsight=True), runs)
        return whole, Plan(line=whole.line, revision=1, cost=cost, trains=planned)

    def _track_options(self, path: Path, call: int, visits: _Visits, pinned: set[_Stand]) -> list[str]:
        """The track that the train has, and then any that it could change to."""
        train = self.map.journeys[path.name].train
        if train.calls[call].track or (path.name, call) in pinned:
            return path.tracks[call]
        arrives = path.earliest[2 * call] - self.rules.track_clearance
        leaves = path.earliest[2 * call + 1] + self.rules.track_clearance
        if not any(start < leaves and arrives < end for start, end in visits[path.stations[call]]):
            return path.tracks[call]
        return list(dict.fromkeys(path.tracks[call] + self.map.fitting_tracks(train, train.calls[call])))

    def _back_to_back(self) -> set[_Stand]:
        """Stands with no second between them. The map allows that, and the planning model does not."""
        stands = defaultdict(list)
        for name, run in self.runs.items():
            for call, station in enumerate(self.map.journeys[name].stations):
                for time in set(run.times[2 * call : 2 * call + 2]):
                    stands[station, run.tracks[call], time].append((name, call))
        return {stand for sharing in stands.values() if len(sharing) > 1 for stand in sharing}


def _settled_runs(running_map: RunningMap, limits: Limits) -> Runs:
    """How the daemon would run the map's trains on a day without incidents."""
    warm_up()
    seconds = min(_SETTLING_SECONDS, 0.2 * limits.left)
    settings = EngineSettings(threads=limits.threads, seed=limits.seed)
    outcome = plan_in_hindsight(running_map, [], seconds, settings)
    for notice in outcome.notices:
        if notice.kind == "deadlock":
            raise NoPlanError(f"the map's own trains cannot run: {notice.text}")
    return outcome.runs


def _planned(running_map: RunningMap, name: str, run: Run) -> PlannedTrain:
    journey = running_map.journeys[name]
    calls = []
    for call, station in enumerate(journey.stations):
        arrival = running_map.day.iso(run.times[2 * call])
        departure = running_map.day.iso(run.times[2 * call + 1])
        calls.append(PlannedCall(station=station, track=run.tracks[call], arrival=arrival, departure=departure))
    delay = max(0, run.times[LAST_ARRIVAL] - journey.timetable[LAST_ARRIVAL])
    return PlannedTrain(id=name, delay=delay, calls=calls)
