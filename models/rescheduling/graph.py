"""The running map as the engine's problem, before any event. Operation k of a train starts at its move k."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import ABSENT, NONE, TICK_BITS, Solution, Table
from models.railway.constraints import Place
from models.railway.map.journey import Journey, Move, Run, Runs
from models.railway.rules.separation import TrafficRules, section_resources, track_resource
from models.railway.state.situation import Situation
from models.rescheduling.claims import use_of
from models.rescheduling.weights import Weights


class AlternativeGraph:
    """Each train as a row of operations, a stand and a run in turn, that claim resources by the traffic rules.

    It is built once and serves until a route or a locked track changes. `problem.py` writes the events into a copy.
    """

    def __init__(self, situation: Situation, priority_factor: int) -> None:
        self.map = situation.map
        self.journeys = situation.journeys
        self.names = list(self.journeys)
        self.weights = Weights(self.journeys, priority_factor)
        self._track_ranks = _track_ranks(situation)
        self._rules = TrafficRules.of(self.map)
        self._builder = ProblemBuilder()
        # The track behind each use, or "" if it is not of a station track.
        self._track_of_use: list[str] = []
        # For each train and call, the use behind each track.
        self._uses_by_track: dict[str, list[dict[str, int]]] = {}
        # All trains make the same claims at a place.
        self._track_uses: dict[str, dict[str, Use]] = {}
        self._section_uses: dict[tuple[str, str], Use] = {}
        for journey in self.journeys.values():
            self._add_train(journey)
        self.problem = self._builder.build()
        self.first_op: dict[str, int] = dict(zip(self.names, self.problem.train_starts.tolist(), strict=False))
        for name, journey in self.journeys.items():
            self._add_preferences(self.first_op[name], journey)

    def serves(self, situation: Situation) -> bool:
        same_trains = list(self.journeys.items()) == list(situation.journeys.items())
        return same_trains and self._track_ranks == _track_ranks(situation)

    def resources_of(self, place: Place) -> list[int]:
        """Those that any train uses."""
        index = self._builder.resource_index
        resources = section_resources(place) if isinstance(place, str) else [track_resource(*place)]
        return [index[resource] for resource in resources if resource in index]

    def uses_of(self, resource: int) -> Table:
        order, bounds = self._by_resource
        return self.problem.uses[order[bounds[resource] : bounds[resource + 1]]]

    def guide(self, runs: Runs) -> Solution:
        """The trains that the runs cover from end to end."""
        covered = {}
        for name, journey in self.journeys.items():
            run = runs[name].on(journey) if name in runs else None
            if run and len(run.tracks) == len(journey.calls):
                covered[name] = run
        seconds, picks = self._blank_tables()
        self._write(covered, seconds, picks)
        return _solution(seconds, picks)

    def facts(self, past: Runs, last: "GraphPlan | None") -> Solution:
        """The moves that have happened. Most are as the last plan had them, and are copied from it at once."""
        seconds, picks = self._blank_tables()
        as_planned: dict[str, int] = {}
        if last:
            as_planned = {name: run.passed for name, run in past.items() if run.begins(last.runs[name])}
            starts = self.problem.train_starts
            ends = starts[:-1] + np.array([as_planned.get(name, 0) for name in self.names], np.int32)
            copied = np.arange(len(seconds)) < np.repeat(ends, np.diff(starts))
            seconds[copied] = last.seconds[copied]
            picks[copied] = last.picks[copied]
        self._write({name: run for name, run in past.items() if name not in as_planned}, seconds, picks)
        return _solution(seconds, picks)

    def runs(self, seconds: Table, picks: Table, past: Runs, last: "GraphPlan | None" = None) -> Runs:
        """Trains that run as in the last plan share its lists, which makes them quick to compare."""
        runs = {}
        spans = pairwise(self.problem.train_starts.tolist())
        changes = self._changes_by_train(seconds, picks, last)
        for name, (first, end), is_changed in zip(self.names, spans, changes, strict=True):
            passed = past[name].passed
            if last is None or is_changed:
                tracks = list(map(self._track_of_use.__getitem__, picks[first:end:2].tolist()))
                runs[name] = Run(seconds[first:end].tolist(), tracks, passed, self.journeys[name].first)
            elif last.runs[name].passed == passed:
                runs[name] = last.runs[name]
            else:
                runs[name] = replace(last.runs[name], passed=passed)
        return runs

    @cached_property
    def _by_resource(self) -> tuple[Table, Table]:
        """The uses in order of resource, and where each resource's begin."""
        resources = self.problem.uses["resource"]
        order = np.argsort(resources, kind="stable")
        return order, np.searchsorted(resources[order], np.arange(len(self.problem.resources) + 1))

    def _changes_by_train(self, seconds: Table, picks: Table, last: "GraphPlan | None") -> list[int]:
        """How many of each train's operations differ from the last plan."""
        starts = self.problem.train_starts
        count = len(self.problem.operations)
        differs = np.ones(count, np.bool_)
        if last:
            differs = (seconds[:count] != last.seconds) | (picks[:count] != last.picks)
        so_far = np.concatenate([[0], np.cumsum(differs)])
        changes: list[int] = np.diff(so_far[starts]).tolist()
        return changes

    def _blank_tables(self) -> tuple[Table, Table]:
        count = len(self.problem.operations)
        return np.full(count, ABSENT, np.int64), np.full(count, NONE, np.int32)

    def _write(self, runs: Runs, seconds: Table, picks: Table) -> None:
        """Fills in the time of each operation that the runs reach, and the pick of each stand."""
        firsts = np.array([self.first_op[name] for name in runs], np.int64)
        times = [run.times for run in runs.values()]
        uses = [list(map(dict.__getitem__, self._uses_by_track[name], run.tracks)) for name, run in runs.items()]
        _scatter(times, seconds, firsts, step=1)
        _scatter(uses, picks, firsts, step=2)

    def _add_train(self, journey: Journey) -> None:
        self._uses_by_track[journey.train.id] = []
        for call in range(len(journey.calls)):
            self._add_stand(journey, call)
            self._add_run(journey, call)
        self._builder.end_train()

    def _add_stand(self, journey: Journey, index: int) -> None:
        """From the arrival at a call to the departure, on one of the station's tracks."""
        call = journey.calls[index]
        reception = []
        if index > 0 and (claim := self._rules.reception(journey.stations[index - 1], call.station)):
            reception.append(use_of(self._builder, claim))
            self._track_of_use.append("")

        fitting = self.map.fitting_tracks(journey.train, call)
        if self._track_ranks and (ranks := self._track_ranks.get(Move(journey.train.id, 2 * index))):
            fitting.sort(key=lambda track: ranks.get(track, 0))
        # A train can be reported on a track that no plan would give it.
        others = [track.id for track in self.map.station[call.station].tracks if track.id not in fitting]
        tracks = fitting + others
        first_use = len(self._track_of_use)
        self._uses_by_track[journey.train.id].append({track: use for use, track in enumerate(tracks, first_use)})
        self._track_of_use += tracks

        earliest = 0
        if index == 0:
            earliest = min(journey.timetable[0], journey.timetable[1] - call.dwell)
        weight = self.weights.of_call(journey, index)
        self._builder.operation(
            successors=[2 * index + 1],
            earliest=earliest,
            least=call.dwell,
            uses=reception,
            choices=self._uses_of_tracks(call.station, fitting),
            spare=self._uses_of_tracks(call.station, others),
            costs=[(journey.timetable[2 * index], weight, 0)] if weight else [],
        )

    def _uses_of_tracks(self, station: str, tracks: list[str]) -> list[Use]:
        known = self._track_uses.setdefault(station, {})
        for track in tracks:
            if track not in known:
                known[track] = use_of(self._builder, self._rules.station_track(station, track))
        return [known[track] for track in tracks]

    def _add_run(self, journey: Journey, index: int) -> None:
        """From the departure from a call to the next arrival. After the last call the train is off the line."""
        earliest = journey.calls[index].departure or 0
        if index == 0:
            earliest = journey.timetable[1]
        if index == journey.last_call:
            self._builder.operation(successors=[], earliest=earliest)
            return
        leg = journey.stations[index], journey.stations[index + 1]
        if leg not in self._section_uses:
            self._section_uses[leg] = use_of(self._builder, self._rules.section(*leg), counted=True)
        self._track_of_use.append("")
        self._builder.operation(
            successors=[2 * index + 2],
            earliest=earliest,
            least=journey.least[2 * index + 1],
            uses=[self._section_uses[leg]],
        )

    def _add_preferences(self, first: int, journey: Journey) -> None:
        """When a train would like to be where, and where it had better not wait: in a section or at a halt."""
        ops = self.problem.operations[first : first + len(journey.timetable)]
        ops["target"] = journey.timetable
        nominal = np.maximum(np.diff(journey.timetable), journey.least)
        later_stands = nominal[2::2]
        can_wait = [not self.map.station[station].is_halt for station in journey.stations[1:]]
        later_stands[can_wait] = NONE
        ops["nominal"][:-1] = nominal
        calls = zip(journey.calls, self._uses_by_track[journey.train.id], strict=True)
        ops["usual_pick"][::2] = [uses[call.track] if call.track else NONE for call, uses in calls]


@dataclass(frozen=True, eq=False)
class GraphPlan:
    """A plan of every train, both as runs and as a time and a pick for each of a graph's operations."""

    graph: AlternativeGraph
    runs: Runs
    seconds: Table
    picks: Table

    @property
    def guide(self) -> Solution:
        return _solution(self.seconds, self.picks)


def _solution(seconds: Table, picks: Table) -> Solution:
    return Solution(np.where(seconds == ABSENT, ABSENT, seconds << TICK_BITS), picks)


def _scatter(rows: list[list[int]], table: Table, firsts: Table, step: int) -> None:
    """Writes each row into the table from its first index on, to every `step`-th place, all in one go."""
    lengths = np.array(list(map(len, rows)), np.int64)
    before = np.cumsum(lengths) - lengths
    indexes = np.repeat(firsts - step * before, lengths) + step * np.arange(lengths.sum())
    table[indexes] = np.fromiter(chain.from_iterable(rows), np.int64, len(indexes))


def _track_ranks(situation: Situation) -> dict[Move, dict[str, int]]:
    """A track that is locked goes first among a stand's choices, and one that is avoided goes last."""
    ranks: dict[Move, dict[str, int]] = {}
    for lock in situation.locks:
        if lock.track:
            ranks.setdefault(lock.move, {})[lock.track] = 1 if lock.avoids else -1
    return ranks
