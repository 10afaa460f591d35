"""A journey's operations without their times: a stand and a run in turn, each in all its variants."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import NONE, Problem, Table, record
from models.railway.map.journey import Journey
from models.railway.map.layout import as_driven
from models.railway.map.running_map import RunningMap
from models.railway.rules.separation import TrafficRules
from models.rescheduling.claims import Resources
from models.rescheduling.layout import ONLY_WAY, Direction, Variant

# What a move means, beyond what the engine knows.
MOVE_NOTE = record(
    count="i4",  # of its operations
    section="i4",  # the number of the one that it enters, or NONE
    usual_road="i4",  # or NONE
    is_forward="?",  # it enters that section at its `from`
)
# What tells an operation from the others of its move.
VARIANT_NOTE = record(
    road="i4",  # the number of the one that it is for, or 0
    road_move="i4",  # the move that enters that road, counted from its own
    tracks="i4",  # where the flags begin that say which of its call's tracks it is for, or NONE
    extra="i4",  # what its road adds to its duration
    is_spare="?",  # only a fact can be this
    is_unusual="?",  # its road is not the timetabled one
    is_fork="?",  # it only leads to the variants of a first stand
)


class _VariantNote(NamedTuple):
    road: int = 0
    road_move: int = 0
    tracks: int = NONE
    extra: int = 0
    is_spare: bool = False
    is_unusual: bool = False
    is_fork: bool = False


@dataclass(frozen=True, eq=False)
class Pattern:
    """What all trains have in common that take one route with the same stops. Its problem has one train."""

    problem: Problem
    moves: Table
    # For each operation.
    variants: Table
    track_flags: Table
    # By the stretch that they enter, the runs that need a cause. Their first use is of that stretch's permission.
    wrong_way: Mapping[tuple[Direction, ...], list[int]]


class PatternWriter:
    """Writes the pattern of one journey. `transfers` has, by move, the resources of its connections with a price."""

    def __init__(
        self,
        running_map: RunningMap,
        rules: TrafficRules,
        resources: Resources,
        journey: Journey,
        transfers: Mapping[int, tuple[int, ...]],
    ) -> None:
        self._map = running_map
        self._rules = rules
        self._resources = resources
        self._journey = journey
        self._transfers = transfers
        self._builder = ProblemBuilder()
        self._notes: list[_VariantNote] = []
        self._track_flags: list[bool] = []
        self._pooled: list[int] = []
        self._wrong_way: dict[tuple[Direction, ...], list[int]] = defaultdict(list)

    def pattern(self, variants: list[list[Variant]], section_numbers: Mapping[str, int]) -> Pattern:
        """`variants` are those of each move."""
        counts = [len(own) for own in variants]
        # The engine starts each train at one operation.
        if counts[0] > 1:
            self._builder.operation(successors=range(1, counts[0] + 1))
            self._notes.append(_VariantNote(is_fork=True))
            counts[0] += 1
        next_first = 0
        for move, (own, following) in enumerate(zip(variants, [*variants[1:], []], strict=True)):
            next_first += counts[move]
            for variant in own:
                onward = enumerate(following, next_first)
                successors = [op for op, other in onward if variant.leads_to(other, is_stand=move % 2 == 0)]
                if move % 2:
                    self._add_run(move // 2, variant, successors)
                else:
                    self._add_stand(move // 2, variant, successors)
                self._notes.append(self._note(move, variant) if len(own) > 1 else _VariantNote())
        self._builder.end_train()
        problem = self._builder.build(longest_detour=_longest_detour(counts))
        problem.operations["pooled"][self._pooled] = True
        notes = np.array(self._notes, VARIANT_NOTE)
        flags = np.array(self._track_flags, np.bool_)
        return Pattern(problem, self._move_notes(counts, section_numbers), notes, flags, dict(self._wrong_way))

    def _move_notes(self, counts: list[int], section_numbers: Mapping[str, int]) -> Table:
        rows = [(count, NONE, NONE, False) for count in counts]
        for call, (origin, destination) in enumerate(pairwise(self._journey.stations)):
            section = self._map.between[origin, destination]
            move = 2 * call + 1
            usual = int(section.usual_road(origin))
            rows[move] = counts[move], section_numbers[section.id], usual, origin == section.from_
        return np.array(rows, MOVE_NOTE)

    def _add_stand(self, index: int, variant: Variant, successors: list[int]) -> None:
        """From the arrival at a call to the departure, on one of the station's tracks."""
        journey = self._journey
        station = journey.stations[index]
        uses = self._resources.crossing_uses(variant.crossings)
        if index > 0 and (claim := self._rules.reception(journey.stations[index - 1], station, journey.train.kind)):
            uses.append(self._resources.use(claim))
        choices = self._resources.track_choices(station, self._usable(index, variant))
        self._builder.operation(successors=successors, uses=uses, choices=choices)

    def _usable(self, index: int, variant: Variant) -> list[str]:
        wrong_way = variant.road is not None and int(variant.road) % 2 == 0
        usable = self._map.usable_tracks(self._journey, index, wrong_way=wrong_way)
        if variant.tracks is None:
            return usable
        return [track for track in usable if track in variant.tracks]

    def _add_run(self, index: int, variant: Variant, successors: list[int]) -> None:
        """From the departure from a call to the next arrival. After the last call the train is off the line."""
        journey = self._journey
        resources = self._resources
        if index == journey.last_call:
            self._builder.operation(successors=[])
            return
        origin, destination = journey.stations[index : index + 2]
        section = self._map.between[origin, destination]
        road = section.usual_road(origin) if variant is ONLY_WAY else as_driven(section, origin, variant.road or "1")
        uses = [
            resources.use(self._rules.section(origin, destination, road=road, kind=journey.train.kind), counted=True)
        ]
        uses += resources.crossing_uses(variant.crossings)
        uses += [Use(resource, 0, 0, 0) for resource in self._transfers.get(2 * index + 1, ())]
        if variant.needs_cause:
            uses.insert(0, Use(resources.permission(variant.needs_cause), 0, 0, 0))
        blocks = [resources.use(block) for block in self._rules.blocks(section, road)]
        op = self._builder.operation(successors=successors, uses=uses, choices=blocks)
        if blocks:
            self._pooled.append(op)
        if variant.needs_cause:
            self._wrong_way[variant.needs_cause].append(op)

    def _note(self, move: int, variant: Variant) -> _VariantNote:
        journey = self._journey
        call = move // 2
        is_spare = variant.is_spare if move % 2 else not self._usable(call, variant)
        note = _VariantNote(road_move=move % 2 - 1, is_spare=is_spare)
        if variant.tracks is not None:
            note = note._replace(tracks=len(self._track_flags))
            self._track_flags += [
                track in variant.tracks for track in self._map.station[journey.stations[call]].track_index
            ]
        if variant.road is None:
            return note
        left = (move - 1) // 2
        origin = journey.stations[left]
        section = self._map.between[origin, journey.stations[left + 1]]
        road = as_driven(section, origin, variant.road)
        if move % 2 == 0:
            return note._replace(road=int(road))
        timetabled = journey.calls[call + 1].section_track or section.usual_road(origin)
        extra = section.wrong_way_extra if section.is_wrong_way(origin, road) else 0
        return note._replace(road=int(road), extra=extra, is_unusual=road != timetabled)


def _longest_detour(counts: list[int]) -> int:
    """The most operations in a row that are all variants, with the fork and the join."""
    longest = 0
    so_far = 0
    for count in counts:
        so_far = so_far + count if count > 1 else 0
        longest = max(longest, so_far)
    return longest + 2
