"""From the tables of moves to a problem: each move becomes those of its operations that are still possible."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.engine.problem import ABSENT, COST, NEVER, NONE, SLOW, Problem, Table, joined
from models.railway.constraints import WRONG_WAY_MARGIN
from models.railway.map.journey import Move
from models.railway.map.layout import stretches
from models.railway.state.situation import Situation
from models.rescheduling.constraints import Constraints
from models.rescheduling.graph import TIME_FIELDS
from models.rescheduling.layout import Direction
from models.rescheduling.variants import Variants


class Expansion(NamedTuple):
    """The trains' own part of a problem. It has no lags yet."""

    problem: Problem
    # Which of its operations can be run. None if there is one for each move.
    is_open: Table | None


def expand(tables: Constraints) -> Expansion | None:
    """None if the wishes leave a train no track or no road."""
    graph = tables.graph
    problem = replace(graph.problem, slows=np.array(tables.slows, SLOW))
    if tables.costs:
        problem = replace(problem, costs=joined(problem.costs, np.array(tables.costs, COST)))
    if tables.barred or tables.in_berths or tables.sent:
        problem = replace(problem, uses=joined(problem.uses))
    if graph.variants:
        return _Expander(tables, graph.variants, problem).expansion()
    ops = tables.ops
    ops["most"] = np.minimum(ops["most"], tables.standing)
    problem = replace(problem, operations=ops)
    if not all(_bar_tracks(problem, move, tracks) for move, tracks in _barred_stands(tables)):
        return None
    if any(tables.graph.usual_roads[move] in roads for move, roads in tables.barred.items() if move % 2):
        return None
    _set_usual_picks(problem, np.arange(0, len(ops), 2), tables.usual_ways[::2])
    _leave_to_berths(problem, tables.in_berths, tables.crossing_in_berths, tables)
    return Expansion(problem, None)


def _barred_stands(tables: Constraints) -> Iterator[tuple[int, set[int]]]:
    """A berth sees to those of its own stands."""
    in_berths = set(tables.in_berths)
    return ((move, tracks) for move, tracks in tables.barred.items() if move % 2 == 0 and move not in in_berths)


def _bar_tracks(problem: Problem, op: int, tracks: set[int]) -> bool:
    """Returns whether the stand has a track left."""
    barred = problem.uses["barred"][problem.operations["choice_start"][op] : problem.operations["choice_end"][op]]
    barred[list(tracks)] = True
    return not barred.all()


def _set_usual_picks(problem: Problem, stands: Table, tracks: Table) -> None:
    ops = problem.operations
    picks = ops["choice_start"][stands] + tracks
    is_possible = (tracks != NONE) & (ops["fixed"][stands] | ~problem.uses["barred"][picks])
    ops["usual_pick"][stands] = np.where(is_possible, picks, NONE)


def _leave_to_berths(problem: Problem, stands: list[int], crossing: list[int], tables: Constraints) -> None:
    """These operations give up their claims, since a berth makes them."""
    if not stands:
        return
    ops = problem.operations
    resources = problem.uses["resource"]
    owners = problem.uses["op"]
    is_in_berth = np.zeros(len(ops), np.bool_)
    is_in_berth[stands] = True
    is_choice = np.arange(len(owners)) >= ops["choice_start"][owners]
    resources[is_in_berth[owners] & is_choice] = tables.graph.parts.resources.nowhere
    ops["brief"][stands] = NONE
    ops["unusual"][stands] = False
    if not crossing:
        return
    shared = tables.graph.parts.resources
    crossings = list(shared.crossings)
    is_crossing = np.zeros(len(shared.index), np.bool_)
    is_crossing[crossings] = True
    is_given_up = np.zeros(len(ops), np.bool_)
    is_given_up[crossing] = True
    resources[is_given_up[owners] & is_crossing[resources]] = tables.graph.parts.resources.nowhere


class _Expander:
    """Does the same where some moves have variants."""

    def __init__(self, tables: Constraints, variants: Variants, problem: Problem) -> None:
        self._tables = tables
        self._variants = variants
        self._ops = joined(problem.operations)
        self._problem = replace(problem, operations=self._ops)
        self._is_open = ~variants.table["is_spare"]

    def expansion(self) -> Expansion | None:
        self._copy_moves()
        self._keep_to_locks()
        self._keep_to_own_side()
        self._keep_to_berths()
        connected = self._variants.connect(*self._with_facts())
        if connected is None:
            return None
        is_open, tails, heads = connected
        ops = self._ops
        ops["successor_start"] = np.searchsorted(tails, np.arange(len(ops)))
        ops["successor_end"] = np.searchsorted(tails, np.arange(len(ops)), side="right")
        self._count_changes(is_open)
        # What is pruned can never start, and so is as settled as a fact.
        pruned = np.flatnonzero(~is_open)
        for name, value in (("earliest", NEVER), ("latest", NEVER), ("usual", ABSENT), ("fixed", True)):
            ops[name][pruned] = value
        tables = self._tables
        _leave_to_berths(self._problem, self._ops_of(tables.in_berths), self._ops_of(tables.crossing_in_berths), tables)
        return Expansion(replace(self._problem, successors=heads.astype(np.int32)), is_open)

    def _ops_of(self, moves: list[int]) -> list[int]:
        return [op for move in moves for op in self._variants.of_move(move)]

    def _copy_moves(self) -> None:
        ops = self._ops
        variants = self._variants
        for name in TIME_FIELDS:
            ops[name] = self._tables.ops[name][variants.move_of]
        extra = variants.table["extra"]
        ops["least"] += extra
        ops["nominal"] += extra
        ops["most"] = np.minimum(ops["most"], self._tables.standing[variants.move_of] + extra)
        self._is_open &= (extra == 0) | (ops["least"] <= ops["most"])
        forks = variants.forks
        for name, value in (("least", 0), ("most", NEVER), ("cost_start", 0), ("cost_end", 0), ("brief", NONE)):
            ops[name][forks] = value

    def _keep_to_locks(self) -> None:
        variants = self._variants
        for move, tracks in _barred_stands(self._tables):
            for op in variants.of_move(move):
                self._is_open[op] &= _bar_tracks(self._problem, op, tracks)
        for move, track in self._tables.pinned.items():
            for op in variants.of_move(move):
                self._is_open[op] &= variants.is_for_track(op, track)
        for move, roads in self._tables.barred.items():
            if move % 2:
                usual = self._tables.graph.usual_roads[move]
                for op in variants.of_move(move):
                    self._is_open[op] &= (variants.table["road"][op] or usual) not in roads

    def _keep_to_own_side(self) -> None:
        """A train crosses to where it is not signalled only round an obstruction, or if it is sent there."""
        tables = self._tables
        graph = tables.graph
        sent = self._ops_of([graph.index(self._start_of_stretch(move)) for move in tables.sent])
        for stretch, ops in self._variants.wrong_way.items():
            is_sent = np.isin(ops, sent)
            if is_sent.any():
                self._problem.uses["resource"][self._ops["use_start"][ops[is_sent]]] = graph.parts.resources.nowhere
            closed = _times_without_cause(tables.situation, stretch)
            if closed is None:
                self._is_open[ops[~is_sent]] = False
            else:
                resource = graph.parts.resources.permission(stretch)
                tables.closures += [(resource, start, until) for start, until in closed]

    def _keep_to_berths(self) -> None:
        """A train that splits or joins on its way cannot come by a road from which it misses its berth's tracks."""
        for move, tracks in self._tables.going_through.items():
            for op in self._variants.of_move(move):
                choices = self._ops["choice_start"][op] + np.array(tracks, np.int64)
                if self._is_open[op] and self._problem.uses["barred"][choices].any():
                    self._is_open[op] = False
                    self._tables.is_narrowed = True

    def _start_of_stretch(self, departure: Move) -> Move:
        situation = self._tables.situation
        route = situation.journeys[departure.train].stations
        stretch = next(own for own in stretches(situation.map, route) if departure.call in own)
        return Move(departure.train, 2 * stretch.start + 1)

    def _with_facts(self) -> tuple[Table, Table]:
        """The open operations, of which a move that has been made has just one; and those ones."""
        variants = self._variants
        is_made = self._tables.ops["fixed"]
        facts = variants.matching(self._tables.facts.ways, np.ones(len(self._ops), np.bool_))[is_made]
        is_open = (self._is_open & ~is_made[variants.move_of]) | variants.is_fork
        is_open[facts] = True
        return is_open, facts

    def _count_changes(self, is_open: Table) -> None:
        """Another group of tracks than in the usual plan is a change. So is any road but the timetabled one."""
        variants = self._variants
        ways = self._tables.usual_ways
        stands = np.flatnonzero((variants.move_of % 2 == 0) & ~variants.is_fork)
        tracks = ways[variants.move_of[stands]]
        _set_usual_picks(self._problem, stands, tracks)
        is_elsewhere = (tracks != NONE) & (self._ops["usual_pick"][stands] == NONE)
        self._ops["unusual"] = variants.table["is_unusual"]
        self._ops["unusual"][stands] = is_elsewhere & (variants.table["tracks"][stands] != NONE)
        self._ops["unusual"] &= is_open & ~self._ops["fixed"]


def _times_without_cause(situation: Situation, stretch: tuple[Direction, ...]) -> list[tuple[int, int]] | None:
    """When nothing obstructs the own side of a stretch. None if nothing will again."""
    origins = dict(stretch)
    spans = sorted(
        (each.start - WRONG_WAY_MARGIN, each.until + WRONG_WAY_MARGIN)
        for each in situation.obstructions
        if each.section in origins
        and not situation.map.section[each.section].is_wrong_way(origins[each.section], each.road)
    )
    since = 0 if situation.now is None else situation.now
    if all(until < since for _, until in spans):
        return None
    closed = []
    since -= WRONG_WAY_MARGIN
    for start, until in spans:
        if start > since:
            closed.append((since, start))
        since = max(since, until)
    return [*closed, (since, NEVER)]
