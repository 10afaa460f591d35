"""The running map as the engine's problem, before any event; and plans as tables with a row for each move."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from models.engine.builder import ProblemBuilder, concatenate
from models.engine.problem import ABSENT, COST, NONE, Table, blank_operations, joined
from models.railway.constraints import Span
from models.railway.map.journey import Move, Run, Runs
from models.railway.rules.separation import Resource, road_resource, track_resource
from models.railway.state.situation import Situation
from models.rescheduling.layout import Direction
from models.rescheduling.parts import Parts
from models.rescheduling.patterns import MOVE_NOTE, Pattern
from models.rescheduling.variants import Variants
from models.rescheduling.weights import Weights

# What a move's operations have from it.
TIME_FIELDS = (
    *("earliest", "latest", "least", "most", "target", "nominal", "usual", "deadlock", "fixed"),
    *("cost_start", "cost_end", "slow_start", "slow_end", "stops_after", "start_loss", "stop_loss", "brief"),
)


@dataclass(frozen=True, eq=False)
class Timings:
    """A plan, or a part of one, by move. A move that it lacks has the time ABSENT and the way NONE."""

    seconds: Table
    # For an arrival the index of the station's track, and for a departure the number of the road.
    ways: Table
    # By train: when its stock goes to a siding.
    sidings: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class GraphPlan:
    """A plan of every train, in both forms."""

    graph: "AlternativeGraph"
    runs: Runs
    timings: Timings


class AlternativeGraph:
    """Each train as a row of moves, whose operations claim resources by the traffic rules.

    It is built once, and serves until a route changes or another road is needed. `moves` has a row for each move, and
    `problem.py` writes the events into a copy of that. Without `variants`, operation k is move k.
    """

    def __init__(
        self,
        situation: Situation,
        priority_factor: int,
        opened: frozenset[Direction] = frozenset(),
        parts: Parts | None = None,
    ) -> None:
        """`parts` are those of an earlier graph of the same map."""
        self.map = situation.map
        self.journeys = situation.journeys
        self.names = list(self.journeys)
        self.weights = Weights(self.journeys, priority_factor)
        self.parts = parts or Parts(self.map)
        self.rules = self.parts.rules
        self.opened = opened
        self._priced = _priced_connections(situation)
        self._stands: dict[str, Table] = {}
        self._schedules = {name: self.parts.schedule(journey) for name, journey in self.journeys.items()}
        schedules = list(self._schedules.values())
        self.move_starts = np.cumsum([0, *(len(own.moves) for own in schedules)])
        self.first_move: dict[str, int] = dict(zip(self.names, self.move_starts.tolist(), strict=False))
        self.moves = joined(blank_operations(0), *(own.moves for own in schedules))
        self.moves["train"] = np.repeat(np.arange(len(schedules)), np.diff(self.move_starts))
        # For each move, how long its operation may last before the train counts as standing where it should not.
        self.standing = _in_a_row([own.standing for own in schedules], np.int64)
        # The arrivals at stations that a train is only to pass.
        self.passes = np.flatnonzero(_in_a_row([own.passes for own in schedules], np.bool_))

        patterns = self._patterns()
        notes = joined(np.zeros(0, MOVE_NOTE), *(pattern.moves for pattern in patterns))
        self.section_of = notes["section"].copy()
        self.usual_roads = notes["usual_road"].copy()
        self.is_forward = notes["is_forward"].copy()
        named = _in_a_row([own.ways for own in schedules], np.int32)
        # The way is NONE where the timetable names no station track.
        self.timetabled = Timings(self.moves["target"].copy(), np.where(named == NONE, self.usual_roads, named))

        problem = concatenate([ProblemBuilder().build(), *(pattern.problem for pattern in patterns)])
        self.problem = replace(problem, resources=self.parts.resources.table, costs=self._add_costs())
        self.variants: Variants | None = None
        if len(problem.operations) > len(self.moves):
            self.variants = Variants(self.problem, notes["count"], patterns)
            return
        for name in TIME_FIELDS:
            problem.operations[name] = self.moves[name]
        self.moves = problem.operations

    def serves(self, situation: Situation, opened: frozenset[Direction]) -> bool:
        same_trains = list(self.journeys.items()) == list(situation.journeys.items())
        return same_trains and opened <= self.opened and self._priced == _priced_connections(situation)

    def index(self, move: Move) -> int:
        """Its row in the tables."""
        return self.first_move[move.train] + move.number

    def resources_of(self, span: Span) -> list[int]:
        """Those that it is about, if any train uses them."""
        resources: list[Resource]
        if isinstance(span.place, str):
            roads = filter(span.covers, self.map.section[span.place].roads)
            resources = [road_resource(span.place, road) for road in roads]
        else:
            resources = [track_resource(*span.place)]
        index = self.parts.resources.index
        return [index[resource] for resource in resources if resource in index]

    def entries_into(self, section: str) -> Table:
        """The moves by which trains enter it, from either end."""
        order, bounds = self._by_section
        number = self.parts.section_numbers[section]
        return order[bounds[number] : bounds[number + 1]]

    def stands_at(self, station: str) -> Table:
        """The moves by which trains arrive there."""
        if station not in self._stands:
            calls = ((name, call) for name, journey in self.journeys.items() for call in journey.calls_at(station))
            self._stands[station] = np.array([self.first_move[name] + 2 * call for name, call in calls], np.int64)
        return self._stands[station]

    @cached_property
    def earliness(self) -> Table:
        """For each move, how long before its timetabled time its train may make it."""
        own = [self.map.early_of(journey.train) for journey in self.journeys.values()]
        return np.repeat(np.array(own, np.int64), np.diff(self.move_starts))

    def timings(self, runs: Runs) -> Timings:
        """Of the trains that the runs cover from end to end."""
        covered = {}
        for name, journey in self.journeys.items():
            run = runs[name].on(journey) if name in runs else None
            if run and len(run.times) == len(journey.timetable):
                covered[name] = run
        timings = self._blank()
        self._write(covered, timings)
        timings.sidings.update((name, run.to_siding) for name, run in covered.items() if run.to_siding is not None)
        return timings

    def facts(self, past: Runs, last: GraphPlan | None) -> Timings:
        """The moves that have happened. Most are as the last plan had them, and are copied from it at once."""
        timings = self._blank()
        as_planned: dict[str, int] = {}
        if last:
            as_planned = {name: run.passed for name, run in past.items() if run.begins(last.runs[name])}
            ends = self.move_starts[:-1] + np.array([as_planned.get(name, 0) for name in self.names], np.int32)
            copied = np.arange(len(self.moves)) < np.repeat(ends, np.diff(self.move_starts))
            timings.seconds[copied] = last.timings.seconds[copied]
            timings.ways[copied] = last.timings.ways[copied]
        self._write({name: run for name, run in past.items() if name not in as_planned}, timings)
        return timings

    def read(self, seconds: Table, picks: Table) -> Timings:
        """From the time and the pick of each operation, in a problem that begins with this graph's."""
        ops = self.variants.on_route(seconds) if self.variants else np.arange(len(self.moves))
        roads = self.variants.roads(ops, self.usual_roads) if self.variants else self.usual_roads
        ways = roads.copy()
        ways[::2] = picks[ops[::2]] - self.problem.operations["choice_start"][ops[::2]]
        return Timings(seconds[ops], ways)

    def runs(self, timings: Timings, past: Runs, last: GraphPlan | None = None) -> Runs:
        """Trains that run as in the last plan share its lists, which makes them quick to compare."""
        runs = {}
        changes = self._changes_by_train(timings, last)
        for name, is_changed in zip(self.names, changes, strict=True):
            passed = past[name].passed
            if last is None or is_changed or last.runs[name].to_siding != timings.sidings.get(name):
                runs[name] = self._run(name, timings, passed)
            elif last.runs[name].passed == passed:
                runs[name] = last.runs[name]
            else:
                runs[name] = replace(last.runs[name], passed=passed)
        return runs

    def _run(self, name: str, timings: Timings, passed: int) -> Run:
        journey = self.journeys[name]
        own = slice(self.first_move[name], self.first_move[name] + len(journey.timetable))
        ways = timings.ways[own]
        tracks = list(map(list.__getitem__, self._schedules[name].tracks, ways[::2].tolist()))
        roads = {}
        if self.variants:
            unusual = np.flatnonzero(ways[1::2] != self.usual_roads[own][1::2])
            roads = {call: str(ways[2 * call + 1]) for call in unusual.tolist()}
        times = timings.seconds[own].tolist()
        return Run(times, tracks, passed, journey.first, roads, journey.via, timings.sidings.get(name))

    def _patterns(self) -> list[Pattern]:
        transfers: dict[str, dict[int, tuple[int, ...]]] = {}
        for arrival, departure in sorted(self._priced):
            own = transfers.setdefault(departure.train, {})
            own[departure.number] = (*own.get(departure.number, ()), self.parts.resources.transfer(arrival, departure))
        return [self.parts.pattern(own, self.opened, transfers.get(name, {})) for name, own in self.journeys.items()]

    def _add_costs(self) -> Table:
        """Returns the table to which it makes the moves point."""
        arrivals = []
        costs = []
        for name, journey in self.journeys.items():
            for call, weight in enumerate(journey.weights):
                if weight:
                    arrivals.append(self.first_move[name] + 2 * call)
                    costs.append((journey.timetable[2 * call], self.weights.of_call(journey, call), 0))
        self.moves["cost_start"][arrivals] = np.arange(len(costs))
        self.moves["cost_end"][arrivals] = np.arange(len(costs)) + 1
        return np.array(costs, COST)

    @cached_property
    def _by_section(self) -> tuple[Table, Table]:
        """The moves in order of the section that they enter, and where each section's begin."""
        order = np.argsort(self.section_of, kind="stable")
        return order, np.searchsorted(self.section_of[order], np.arange(len(self.map.sections) + 1))

    def _changes_by_train(self, timings: Timings, last: GraphPlan | None) -> list[int]:
        """How many of each train's moves differ from the last plan."""
        differs = np.ones(len(self.moves), np.bool_)
        if last:
            differs = (timings.seconds != last.timings.seconds) | (timings.ways != last.timings.ways)
        so_far = np.concatenate([[0], np.cumsum(differs)])
        changes: list[int] = np.diff(so_far[self.move_starts]).tolist()
        return changes

    def _blank(self) -> Timings:
        return Timings(np.full(len(self.moves), ABSENT, np.int64), np.full(len(self.moves), NONE, np.int32))

    def _write(self, runs: Runs, timings: Timings) -> None:
        """Fills in each move that the runs reach."""
        firsts = np.array([self.first_move[name] for name in runs], np.int64)
        written = _scatter([run.times for run in runs.values()], timings.seconds, firsts, step=1)
        timings.ways[written] = self.usual_roads[written]
        tracks = [
            list(map(dict.__getitem__, self._schedules[name].track_indexes, run.tracks)) for name, run in runs.items()
        ]
        _scatter(tracks, timings.ways, firsts, step=2)
        for name, run in runs.items():
            for call, road in run.roads.items():
                timings.ways[self.first_move[name] + 2 * call + 1] = int(road)


def _in_a_row(tables: list[Table], dtype: type) -> Table:
    return np.concatenate([np.zeros(0, dtype), *tables])


def _priced_connections(situation: Situation) -> set[tuple[Move, Move]]:
    return {(link.before, link.after) for link in situation.links if link.price is not None}


def _scatter(rows: list[list[int]], table: Table, firsts: Table, step: int) -> Table:
    """Writes each row into the table from its first index on, to every `step`-th place. Returns those places."""
    lengths = np.array(list(map(len, rows)), np.int64)
    before = np.cumsum(lengths) - lengths
    indexes: Table = np.repeat(firsts - step * before, lengths) + step * np.arange(lengths.sum())
    table[indexes] = np.fromiter(chain.from_iterable(rows), np.int64, len(indexes))
    return indexes
