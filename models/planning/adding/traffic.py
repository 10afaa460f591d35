"""The trains that are already in the map, as obstacles."""

from collections import defaultdict
from dataclasses import replace

from models.engine.warm_up import warm_up
from models.errors import NoPlanError
from models.planning.maps import timed
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.patterns import rules_of
from models.railway.checker import cost_of
from models.railway.map.journey import Run
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.plans.plan import Plan, PlannedCall, PlannedTrain
from models.railway.state.ledger import Ledger
from models.rescheduling.hindsight import plan_in_hindsight
from models.rescheduling.settings import EngineSettings
from models.solvers.limits import Limits

# No id can end in a space.
_AS_PRINTED = " "
_SETTLING_SECONDS = 2


class Traffic:
    """A timetable may have conflicts of its own. New trains keep clear both of it and of how it would really run."""

    def __init__(self, running_map: RunningMap, limits: Limits) -> None:
        warm_up()
        seconds, settings = (
            min(_SETTLING_SECONDS, 0.2 * limits.left),
            EngineSettings(threads=limits.threads, seed=limits.seed),
        )
        outcome = plan_in_hindsight(running_map, [], seconds, settings)
        for notice in outcome.notices:
            if notice.kind == "deadlock":
                raise NoPlanError(f"the map's own trains cannot run: {notice.text}")
        self.map, self.rules, self.runs = running_map, rules_of(running_map), outcome.runs
        self.paths: list[Path] = []
        self.off_timetable = [
            n for n, journey in running_map.journeys.items() if journey.timetable != self.runs[n].times
        ]
        for name, journey in running_map.journeys.items():
            run = self.runs[name]
            self.paths.append(Path.standing(name, journey.stations, run.times, [[track] for track in run.tracks]))
        for name in self.off_timetable:
            journey = running_map.journeys[name]
            self.paths.append(Path.standing(name + _AS_PRINTED, journey.stations, journey.timetable, []))

    @staticmethod
    def train_of(path: Path) -> str:
        return path.name.removesuffix(_AS_PRINTED)

    def around(self, new: list[Path]) -> list[Path]:
        """The obstacles for these paths. Where the map names no track for a train, it may change track to make room."""
        pinned, spans = self._back_to_back(), defaultdict(list)
        for path in new:
            for call, station in enumerate(path.stations):
                spans[station].append((path.earliest[2 * call], path.latest[2 * call + 1]))

        def options(path: Path, call: int) -> list[str]:
            train, gap = self.map.journeys[path.name].train, self.rules.track_clearance
            arrives, leaves = path.earliest[2 * call] - gap, path.earliest[2 * call + 1] + gap
            in_the_way = any(start < leaves and arrives < end for start, end in spans[path.stations[call]])
            if not in_the_way or train.calls[call].track or (path.name, call) in pinned:
                return path.tracks[call]
            return list(dict.fromkeys(path.tracks[call] + self.map.fitting_tracks(train, train.calls[call])))

        loose = [replace(path, tracks=[options(path, call) for call in range(len(path.tracks))]) for path in self.paths]
        movers = new + [path for path in loose if path.has_track_choice]
        return [path for path in loose if any(self.rules.may_meet(path, other) for other in movers)]

    def with_trains(
        self, added: list[tuple[Train, str, Timing]], tracks: dict[str, list[str]]
    ) -> tuple[RunningMap, Plan]:
        """The map with each (pattern, name, timing) added, and its plan. `tracks` has those that others change to."""
        trains = [timed(pattern, name, timing) for pattern, name, timing in added]
        whole = RunningMap.model_validate(
            {name: getattr(self.map, name) for name in RunningMap.model_fields} | {"trains": self.map.trains + trains}
        )
        runs = {name: Run(run.times, tracks.get(name, run.tracks)) for name, run in self.runs.items()}
        runs |= {name: Run(timing.times, timing.tracks) for _, name, timing in added}
        planned = [_planned(whole, name, run) for name, run in runs.items()]
        cost = cost_of(Ledger(whole).situation(None, hindsight=True), runs)
        return whole, Plan(line=whole.line, revision=1, cost=cost, trains=planned)

    def _back_to_back(self) -> set[tuple[str, int]]:
        """Stands with no second between them. The map allows that, and the planning model does not."""
        stands = defaultdict(list)
        for name, run in self.runs.items():
            for call, station in enumerate(self.map.journeys[name].stations):
                for time in set(run.times[2 * call : 2 * call + 2]):
                    stands[station, run.tracks[call], time].append((name, call))
        return {stand for sharing in stands.values() if len(sharing) > 1 for stand in sharing}


def _planned(running_map: RunningMap, name: str, run: Run) -> PlannedTrain:
    journey, iso = running_map.journeys[name], running_map.day.iso
    calls = [
        PlannedCall(
            station=station, track=run.tracks[i], arrival=iso(run.times[2 * i]), departure=iso(run.times[2 * i + 1])
        )
        for i, station in enumerate(journey.stations)
    ]
    return PlannedTrain(id=name, delay=max(0, run.times[-2] - journey.timetable[-2]), calls=calls)
