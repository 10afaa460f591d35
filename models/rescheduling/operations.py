"""Writes each journey as the engine's operations: a stand and a run in turn, each in all its variants."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import FREE, NONE
from models.railway.map.journey import Journey, Move
from models.railway.map.layout import as_driven
from models.railway.rules.separation import Claim, TrafficRules
from models.railway.state.situation import Situation
from models.rescheduling.claims import use_of
from models.rescheduling.layout import Direction, Layout, Variant
from models.rescheduling.weights import Weights

_ONLY_WAY = Variant()


class VariantRow(NamedTuple):
    """What tells an operation from the others of its move."""

    op: int
    # The number of the road that it is for, or 0; and the move, counted from its own, that enters that road.
    road: int
    road_move: int
    # Where the flags begin that say which of its call's tracks it is for, or NONE.
    tracks: int
    # What its road adds to its duration.
    extra: int
    is_spare: bool
    is_unusual: bool


@dataclass
class Sidenotes:
    """What the operations mean, beyond what the engine knows."""

    # For each move: how many operations it has, the section that it enters or NONE, and that one's usual road.
    counts: list[int] = field(default_factory=list)
    sections: list[int] = field(default_factory=list)
    usual_roads: list[int] = field(default_factory=list)
    # And whether it enters that section at its `from`.
    is_forward: list[bool] = field(default_factory=list)
    variants: list[VariantRow] = field(default_factory=list)
    track_flags: list[bool] = field(default_factory=list)
    # Operations that only lead to the variants of a first stand.
    forks: list[int] = field(default_factory=list)
    pooled: list[int] = field(default_factory=list)
    # By the stretch that they enter, the runs that need a cause. Their first use is of that stretch's permission.
    wrong_way: dict[tuple[Direction, ...], list[int]] = field(default_factory=lambda: defaultdict(list))
    longest_detour: int = 0


def permission(stretch: tuple[Direction, ...]) -> tuple[object, ...]:
    """The resource that is closed whenever trains may not be sent to the other side of a stretch."""
    return "wrong way", stretch


def transfer(arrival: Move, departure: Move) -> tuple[object, ...]:
    """The resource that is closed until the passengers of a connection have changed."""
    return "transfer", arrival, departure


class OperationWriter:
    """Call `add_train` for each journey, and then read `builder` and `notes`."""

    def __init__(self, situation: Situation, rules: TrafficRules, weights: Weights, layout: Layout | None) -> None:
        """Without a layout, every train keeps to its usual road."""
        self.builder = ProblemBuilder()
        self.notes = Sidenotes()
        self._map = situation.map
        self._rules = rules
        self._weights = weights
        self._layout = layout
        self._section_numbers = {section.id: number for number, section in enumerate(self._map.sections)}
        # Most trains make the same claims at a place.
        self._uses: dict[Claim, Use] = {}
        self._choices: dict[tuple[str, tuple[str, ...]], list[Use]] = {}
        self._sections: dict[tuple[str, str, str, str | None], tuple[Use, list[Use]]] = {}
        self._transfers: dict[Move, list[Use]] = defaultdict(list)
        for link in situation.links:
            if link.price is not None:
                resource = self.builder.resource(transfer(link.before, link.after))
                self._transfers[link.after].append(Use(resource, 0, 0, 0))

    def use(self, claim: Claim) -> Use:
        if claim not in self._uses:
            self._uses[claim] = use_of(self.builder, claim)
        return self._uses[claim]

    def add_train(self, journey: Journey) -> None:
        variants = self._layout.variants(journey) if self._layout else None
        if variants is None:
            for call in range(len(journey.calls)):
                self._add_stand(journey, call, _ONLY_WAY, [2 * call + 1])
                self._add_run(journey, call, _ONLY_WAY, [2 * call + 2])
            self.notes.counts += [1] * len(journey.timetable)
        else:
            self._add_variants(journey, variants)
        for origin, destination in zip(journey.stations, journey.stations[1:], strict=False):
            section = self._map.between[origin, destination]
            self.notes.sections += NONE, self._section_numbers[section.id]
            self.notes.usual_roads += NONE, int(section.usual_road(origin))
            self.notes.is_forward += False, origin == section.from_
        self.notes.is_forward += False, False
        self.notes.sections += NONE, NONE
        self.notes.usual_roads += NONE, NONE
        self.builder.end_train()

    def _add_variants(self, journey: Journey, variants: list[list[Variant]]) -> None:
        counts = [len(own) for own in variants]
        # The engine starts each train at one operation.
        if counts[0] > 1:
            self.notes.forks.append(self.builder.operation(successors=range(1, counts[0] + 1)))
            counts[0] += 1
        next_first = 0
        detour = 0
        for move, (own, following) in enumerate(zip(variants, [*variants[1:], []], strict=True)):
            next_first += counts[move]
            detour = detour + len(own) if len(own) > 1 else 0
            self.notes.longest_detour = max(self.notes.longest_detour, detour + 2)
            for variant in own:
                onward = enumerate(following, next_first)
                successors = [op for op, other in onward if variant.leads_to(other, is_stand=move % 2 == 0)]
                if move % 2:
                    op = self._add_run(journey, move // 2, variant, successors)
                else:
                    op = self._add_stand(journey, move // 2, variant, successors)
                if len(own) > 1:
                    self._note_variant(op, journey, move, variant)
        self.notes.counts += counts

    def _add_stand(self, journey: Journey, index: int, variant: Variant, successors: list[int]) -> int:
        """From the arrival at a call to the departure. Its choices are all the station's tracks, in their order."""
        call = journey.calls[index]
        uses = [self.use(claim) for claim in variant.crossings]
        if index > 0 and (
            claim := self._rules.reception(journey.stations[index - 1], call.station, journey.train.kind)
        ):
            uses.append(self.use(claim))
        earliest = 0
        if index == 0:
            earliest = min(journey.timetable[0], journey.timetable[1] - call.dwell) - self._map.early_of(journey.train)
        weight = self._weights.of_call(journey, index)
        return self.builder.operation(
            successors=successors,
            earliest=earliest,
            least=call.dwell,
            uses=uses,
            choices=self.track_choices(call.station, self._usable(journey, index, variant)),
            costs=[(journey.timetable[2 * index], weight, 0)] if weight else [],
        )

    def _usable(self, journey: Journey, index: int, variant: Variant) -> list[str]:
        if variant is _ONLY_WAY:
            return self._map.usable_tracks(journey, index)
        wrong_way = variant.road is not None and int(variant.road) % 2 == 0
        usable = self._map.usable_tracks(journey, index, wrong_way=wrong_way)
        return [track for track in usable if variant.tracks is None or track in variant.tracks]

    def track_choices(self, station: str, usable: list[str]) -> list[Use]:
        """A train can be reported on a track that no plan would give it, so those are listed too."""
        key = station, tuple(usable)
        if key not in self._choices:
            self._choices[key] = [
                self.use(self._rules.station_track(station, track.id))._replace(
                    barred=track.id not in usable, brief=not track.platform
                )
                for track in self._map.station[station].tracks
            ]
        return self._choices[key]

    def _add_run(self, journey: Journey, index: int, variant: Variant, successors: list[int]) -> int:
        """From the departure from a call to the next arrival. After the last call the train is off the line."""
        departure = journey.timetable[1] if index == 0 else journey.calls[index].departure
        earliest = 0 if departure is None else departure - self._map.early_of(journey.train)
        if index == journey.last_call:
            return self.builder.operation(successors=[], earliest=earliest)
        section, blocks = self._section_uses(journey, index, variant)
        uses = [section, *map(self.use, variant.crossings)]
        if variant.needs_cause:
            uses.insert(0, Use(self.builder.resource(permission(variant.needs_cause), FREE, FREE), 0, 0, 0))
        if self._transfers:
            uses += self._transfers.get(Move(journey.train.id, 2 * index + 1), [])
        least = journey.least[2 * index + 1]
        op = self.builder.operation(successors=successors, earliest=earliest, least=least, uses=uses, choices=blocks)
        if blocks:
            self.notes.pooled.append(op)
        if variant.needs_cause:
            self.notes.wrong_way[variant.needs_cause].append(op)
        return op

    def _section_uses(self, journey: Journey, index: int, variant: Variant) -> tuple[Use, list[Use]]:
        """Of the road, and of its blocks."""
        origin, destination = journey.stations[index : index + 2]
        key = origin, destination, variant.road or "1", journey.train.kind
        if key not in self._sections:
            section = self._map.between[origin, destination]
            road = as_driven(section, origin, variant.road or "1")
            claim = self._rules.section(origin, destination, road=road, kind=journey.train.kind)
            blocks = [self.use(block) for block in self._rules.blocks(section, road)]
            self._sections[key] = use_of(self.builder, claim, counted=True), blocks
        return self._sections[key]

    def _note_variant(self, op: int, journey: Journey, move: int, variant: Variant) -> None:
        call = move // 2
        tracks = NONE
        if variant.tracks is not None:
            tracks = len(self.notes.track_flags)
            station = self._map.station[journey.stations[call]]
            self.notes.track_flags += [track in variant.tracks for track in station.track_index]
        is_spare = variant.is_spare if move % 2 else not self._usable(journey, call, variant)
        row = VariantRow(op, 0, move % 2 - 1, tracks, 0, is_spare, is_unusual=False)
        if variant.road is not None:
            left = (move - 1) // 2
            origin = journey.stations[left]
            section = self._map.between[origin, journey.stations[left + 1]]
            road = as_driven(section, origin, variant.road)
            row = row._replace(road=int(road))
            if move % 2:
                timetabled = journey.calls[call + 1].section_track or section.usual_road(origin)
                extra = section.wrong_way_extra if section.is_wrong_way(origin, road) else 0
                row = row._replace(extra=extra, is_unusual=road != timetabled)
        self.notes.variants.append(row)
