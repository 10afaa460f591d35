"""Where reported trains can have got to since their last reports, so that none of them is stuck.

Reports go missing. Trains that would block each other where they were last seen may long have moved on.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from models.engine import repair
from models.engine.deadlock import quick_plan
from models.engine.problem import Solution, Table, joined
from models.engine.workspace import Workspace
from models.railway.map.clock import DAY, STAMP_TOLERANCE
from models.railway.map.journey import Move, Run, Runs
from models.railway.state.situation import Situation
from models.rescheduling.graph import AlternativeGraph
from models.rescheduling.parts import Parts


def catch_up(situation: Situation, past: Runs, trains: Collection[str], solver_seconds: float) -> Runs | None:
    """Each train's moves from the call of its last report until now. None if the reports leave no way out."""
    sighting = _Sightings(situation, past, trains)
    for keeps_timetable in (True, False):
        workspace = sighting.workspace(keeps_timetable)
        if repair.untangle(workspace, workspace.no_guide(), np.arange(len(trains))):
            return sighting.until_now(workspace.finish())
    # Two trains have so few orders that the branch and bound has tried them all.
    if len(trains) > 2 and solver_seconds > 0:
        guide = quick_plan(workspace, np.arange(len(trains)), solver_seconds).guide
        if guide is not None:
            return sighting.until_now(guide)
    return None


class _Sightings:
    """A small problem of its own, in which each train begins where it was last seen."""

    def __init__(self, situation: Situation, past: Runs, trains: Collection[str]) -> None:
        self._situation = situation
        self._last_moves = {name: situation.last_known(name) for name in sorted(trains)}
        self._seen_at = {name: past[name].times[move] for name, move in self._last_moves.items()}
        journeys = {}
        for name, move in self._last_moves.items():
            journey = situation.journeys[name]
            journeys[name] = replace(journey, first=journey.first + move // 2)
        sighted = Situation(situation.map, journeys, situation.routes)
        self._graph = AlternativeGraph(sighted, priority_factor=1, parts=Parts(situation.map, is_plain=True))

    def workspace(self, keeps_timetable: bool) -> Workspace:
        ops = joined(self._graph.problem.operations)
        uses = joined(self._graph.problem.uses)
        for name in self._last_moves:
            first = self._graph.first_move[name]
            self._bound(name, ops[first : first + len(self._graph.journeys[name].timetable)], keeps_timetable)
            self._keep_to_reported_track(name, uses[ops["choice_start"][first] : ops["choice_end"][first]])
        return Workspace(replace(self._graph.problem, operations=ops, uses=uses))

    def until_now(self, solution: Solution) -> Runs:
        empty = {name: Run() for name in self._last_moves}
        runs = self._graph.runs(self._graph.read(solution.seconds, solution.picks), empty)
        now = self._situation.now or 0
        # A stamp may be early, so the state in which every reported move has been made can lie just after now.
        cut = max(now, *(runs[name].times[move % 2] for name, move in self._last_moves.items()))
        onward = {}
        for name, move in self._last_moves.items():
            times = [min(now, max(time, self._seen_at[name])) for time in runs[name].times if time <= cut]
            onward[name] = Run(times, runs[name].tracks[: (len(times) + 1) // 2], len(times), move // 2)
        return onward

    def _bound(self, name: str, ops: Table, keeps_timetable: bool) -> None:
        situation = self._situation
        move = self._last_moves[name]
        seen_at = self._seen_at[name]
        # Operation 0 is the stand at the station, and 1 the run from it.
        seen = move % 2
        if not keeps_timetable:
            ops["earliest"] = seen_at - STAMP_TOLERANCE
        ops["least"][:seen] = 0
        ops["earliest"][: seen + 1] = seen_at - STAMP_TOLERANCE
        ops["latest"][: seen + 1] = seen_at + STAMP_TOLERANCE
        if move not in situation.reports.get(name, {}):
            # A stall says where the train is, but not since when.
            ops["earliest"][: seen + 1] = seen_at - DAY
        for held, hold in situation.holds.get(name, {}).items():
            if held > move:
                op = held - move + seen
                ops["earliest"][op] = max(ops["earliest"][op], situation.end_of(hold))

    def _keep_to_reported_track(self, name: str, choices: Table) -> None:
        seen = Move(name, self._last_moves[name])
        if track := self._situation.reported_track(name, seen.call):
            station = self._situation.map.station[self._situation.station_of(seen)]
            choices["barred"] = np.arange(len(choices)) != station.track_index[track]
