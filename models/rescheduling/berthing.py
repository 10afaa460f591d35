"""Stock between trains. A companion holds the track from the first arrival to the last departure, or goes to a siding.

The stands of the trains themselves then hold nothing, and take their track from it.
"""

from collections.abc import Sequence

import numpy as np

from models.engine.builder import Use
from models.engine.problem import ABSENT, NEVER, NONE, TICK_BITS, Table
from models.railway.constraints import Berth
from models.railway.map.journey import Move
from models.railway.state.berths import common_tracks, tracks_in_berth
from models.rescheduling.companions import Companion, Step
from models.rescheduling.concessions import Wish
from models.rescheduling.constraints import Constraints
from models.rescheduling.graph import Timings

_Route = list[tuple[Step, int, int | None]]


def open_berths(tables: Constraints) -> list[Companion] | None:
    """Those that still have a train to come. None if the locks leave one of them no track."""
    companions: list[Companion] = []
    for berth in tables.situation.berths:
        if all(map(tables.is_fact, berth.stands)):
            continue
        wishes = [Wish.of_berth(berth), *map(Wish.of_link, berth.links)]
        if any(map(tables.concessions.waives, wishes)) or _is_overtaken_by_events(tables, berth):
            tables.unasked.add(Wish.of_berth(berth))
            continue
        unit = _Unit(tables, berth)
        if not unit.steps:
            return None
        companions.append(unit)
    return companions


def _gone_to_siding(tables: Constraints, berth: Berth) -> int | None:
    """When it did, if the last plan put that before now."""
    inward = berth.stands[0]
    time = tables.usual.sidings.get(inward.train) if tables.usual and berth.has_siding else None
    now = tables.situation.now
    if time is None or now is None or time >= now or not tables.is_fact(inward.plus(1)):
        return None
    return time if time >= tables.facts.seconds[tables.op(*inward) + 1] else None


def _is_overtaken_by_events(tables: Constraints, berth: Berth) -> bool:
    """Whether what has happened shows that the stock is not where the berth would have it."""
    for link in berth.links:
        if tables.is_fact(link.after) and not tables.is_fact(link.before):
            return True
    made = [tables.op(*stand) for stand in berth.stands if tables.is_fact(stand)]
    if not made or _gone_to_siding(tables, berth) is not None:
        return False
    if not tables.is_fact(berth.stands[0]):
        return True
    facts = tables.facts
    if len(set(facts.ways[made].tolist())) > 1:
        return True
    # Another train has come to that track since, or has not left it.
    graph = tables.graph
    there = graph.stands_at(berth.station)
    there = there[(facts.ways[there] == facts.ways[made[0]]) & ~np.isin(there, made)]
    left = facts.seconds[there + 1]
    return bool(((left == ABSENT) | (left > facts.seconds[made].min())).any())


class _Unit(Companion):
    """Its steps are empty if it has no track to go to.

    entry -> hold ----------------------> leave -> exit
          -> brief -> siding -> back --/
    """

    def __init__(self, tables: Constraints, berth: Berth) -> None:
        self._tables = tables
        self._berth = berth
        self._station = tables.situation.map.station[berth.station]
        self._stands = [tables.op(*stand) for stand in berth.stands]
        self._first = self._stands[0]
        self._is_there = tables.is_fact(berth.stands[0])
        self._start = tables.unhindered(berth.stands[0])
        self._soonest = max(self._start, tables.situation.now or self._start)
        inward, outward, *others = berth.stands
        self._is_one_for_one = not others and outward.number == 0 and self._is_last(inward)
        # Only then are the claims of its arrival and departure the berth's own.
        self._behind = self._neighbour(inward, -1) if self._is_one_for_one and not tables.is_fact(inward) else None
        self._ahead = self._neighbour(outward, 1) if self._is_one_for_one else None

        self._entry = Step(self._start - 1, least=1)
        self._exit = Step(self._soonest)
        self._arrived: Step | None = None
        self._siding: Step | None = None
        # Each by the index of a track.
        self._holds: dict[int, Step] = {}
        self._briefs: dict[int, Step] = {}
        self._backs: dict[int, Step] = {}
        self._leaves: dict[tuple[Use, ...], Step] = {}
        self._lay_out()
        self._tie_to_trains()

    def route(self, plan: Timings) -> _Route:
        times = plan.seconds[[self._first, *(stand + 1 for stand in self._stands), self._stands[-1]]].tolist()
        if ABSENT in times:
            return []
        start, *departures, back = times
        route: _Route = [(self._entry, start - 1, None)]
        track = int(plan.ways[self._first])
        if self._arrived:
            route.append((self._arrived, start, None))
        to_siding = plan.sidings.get(self._berth.trains[0])
        if self._siding and (to_siding is not None or not self._holds):
            route += [*self._on(self._briefs, track, start), (self._siding, to_siding or departures[0], None)]
            route += self._on(self._backs, int(plan.ways[self._stands[-1]]), back)
        else:
            route += self._on(self._holds, track, start)
        last, _, _ = route[-1]
        end = max(departures)
        return [*route, (last.then[0], end, None), (self._exit, end + 1, None)]

    def read(self, seconds: Table, picks: Table, plan: Timings) -> None:
        def track_of(steps: dict[int, Step]) -> int | None:
            for track, step in steps.items():
                if seconds[step.op] != ABSENT >> TICK_BITS:
                    return int(picks[step.op]) if step.choices else track
            return None

        to_come = [op for op in self._stands if not self._tables.ops["fixed"][op]]
        held = track_of(self._holds)
        if held is not None:
            plan.ways[to_come] = held
            return
        assert self._siding is not None
        inward, outward = self._stands
        plan.sidings[self._berth.trains[0]] = int(seconds[self._siding.op])
        if self._briefs:
            plan.ways[inward] = track_of(self._briefs)
        plan.ways[outward] = track_of(self._backs)
        # It is the outward train from when it is back.
        plan.seconds[outward] = max(seconds[step.op] for step in self._backs.values())

    def _on(self, steps: dict[int, Step], track: int, time: int) -> _Route:
        if not steps:
            return []
        if track not in steps:
            track = next(iter(steps))
        return [(steps[track], time, track if steps[track].choices else None)]

    def _lay_out(self) -> None:
        tables = self._tables
        berth = self._berth
        gone = _gone_to_siding(tables, berth)
        before = self._entry
        if self._is_there:
            track = int(tables.facts.ways[self._first])
            self._entry.as_fact(self._start - 1)
            before = self._arrived = Step(self._start, uses=[self._track_use(track)]).as_fact(self._start)
            self._entry.then = [before]
            if gone is None and self._may_stay_on(track):
                self._holds = {track: Step(self._soonest, uses=before.uses, then=[self._leave(track)])}
        else:
            common = self._allowed(common_tracks(tables.situation.map, tables.situation.journeys, berth), berth.stands)
            self._holds = self._stands_on(
                self._one_group_of(common), self._start, self._first, self._behind, leaves=True
            )
        before.then += _distinct(self._holds)
        if berth.has_siding and not tables.is_fact(berth.stands[-1]):
            self._add_siding(before, gone)
        self.steps = []
        if before.then:
            leaves = [leave for leave in self._leaves.values() if self._leads_to(leave)]
            between = [self._arrived, *_distinct(self._holds), *_distinct(self._briefs), self._siding]
            self.steps = [self._entry, *filter(None, between), *_distinct(self._backs), *leaves, self._exit]

    def _leads_to(self, leave: Step) -> bool:
        return any(step.then[0] is leave for step in (*self._holds.values(), *self._backs.values()))

    def _add_siding(self, before: Step, gone: int | None) -> None:
        tables = self._tables
        inward, outward = self._berth.stands
        formed = self._stands[-1]
        soonest_back = max(self._soonest, int(tables.ops["earliest"][formed]))
        backs = self._stands_on(
            self._allowed(self._tracks_of(outward), [outward]), soonest_back, formed, None, leaves=True
        )
        briefs = {}
        if not self._is_there:
            usable = self._allowed(self._tracks_of(inward), [inward])
            briefs = self._stands_on(usable, self._start, self._first, self._behind, leaves=False)
        if not backs or not (briefs or self._is_there):
            return
        sidings = [tables.graph.writer.use(claim) for claim in tables.graph.rules.sidings(self._station.id)]
        siding = Step(self._soonest, self._station.shunting, choices=sidings, then=_distinct(backs), is_unhurried=False)
        # Of two plans that cost the same, the one with less shunting is the better.
        siding.fields = {"pooled": True, "unusual": gone is None, "usual": self._start}
        if gone is None:
            siding.after = [(self._stands[0] + 1, 0)]
        else:
            siding.as_fact(gone)
        for back in _distinct(backs):
            back.before = [(formed, 0)]
            back.fields["most"] = _longest_stand(tables, outward)
        for brief in briefs.values():
            brief.then = [siding]
        before.then += _distinct(briefs) or [siding]
        self._siding = siding
        self._briefs = briefs
        self._backs = backs

    def _stands_on(
        self, tracks: list[str], earliest: int, like: int, behind: str | None, *, leaves: bool
    ) -> dict[int, Step]:
        """A step for each group of these tracks. Its track and time count as a change where those of `like` would."""
        graph = self._tables.graph
        usual = int(self._tables.usual_ways[like])
        steps: dict[int, Step] = {}
        for group in graph.layout.track_groups(self._station.id, behind, self._ahead if leaves else None):
            own = [track for track in tracks if group.tracks and track in group.tracks]
            indexes = [self._station.track_index[track] for track in own]
            if not own:
                continue
            step = Step(earliest, uses=[graph.writer.use(claim) for claim in group.crossings])
            step.choices = graph.writer.track_choices(self._station.id, own)
            step.fields["usual"] = int(self._tables.ops["usual"][like])
            if usual in indexes:
                step.fields["usual_pick"] = usual
            elif usual != NONE and self._station.tracks[usual].id in tracks:
                step.fields["unusual"] = True
            if leaves:
                step.then = [self._leave(indexes[0])]
            steps |= dict.fromkeys(indexes, step)
        return steps

    def _leave(self, track: int) -> Step:
        """The moment at which the last train leaves from a track."""
        graph = self._tables.graph
        claims = graph.layout.crossings(
            self._station.id, self._station.tracks[track].id, self._ahead, is_departure=True
        )
        uses = tuple(graph.writer.use(claim) for claim in claims)
        if uses not in self._leaves:
            after = [(stand + 1, 0) for stand in self._stands]
            self._leaves[uses] = Step(self._soonest, least=1, uses=uses, then=[self._exit], after=after)
        return self._leaves[uses]

    def _tie_to_trains(self) -> None:
        """A lag of 0 is a tick, so two moments are made one second by way of a step that lasts one."""
        tables = self._tables
        berth = self._berth
        to_come = [op for op in self._stands if not tables.ops["fixed"][op]]
        tables.in_berths += self._stands
        tables.unasked |= {Wish.of_move("standing", *stand) for stand in berth.stands}
        if not self._is_there:
            self._entry.after = [(self._first, -1)]
            for hold in _distinct(self._holds):
                hold.before = [(op, 0) for op in to_come]
            for brief in _distinct(self._briefs):
                brief.before = [(self._first, 0)]
        if not self._is_one_for_one:
            for op in to_come:
                if op != self._first:
                    tables.lag(self._first, op, 0)
            return
        inward, outward = self._stands
        if outward in to_come:
            tables.lag(inward + 1, outward, tables.situation.map.clearance)
        if self._station.conflicting_moves:
            tables.crossing_in_berths += [outward + 1, inward] if self._behind else [outward + 1]
            self._exit.before = [(outward + 1, -1)]

    def _one_group_of(self, tracks: list[str]) -> list[str]:
        """Trains that split or join claim their own crossings, so their track is settled if those depend on it."""
        by_track = (move.tracks for each in self._station.conflicting_moves for move in (each.one, each.other))
        if self._is_one_for_one or not any(by_track) or not tracks:
            return tracks
        usual = self._tables.usual_ways[self._first]
        track = next((own for own in tracks if self._station.track_index[own] == usual), tracks[0])
        self._pin(self._station.track_index[track])
        self._tables.is_narrowed = True
        return [track]

    def _pin(self, track: int) -> None:
        self._tables.pinned |= dict.fromkeys(self._stands, track)

    def _may_stay_on(self, track: int) -> bool:
        """Whether the track suits the trains that are still to come."""
        name = self._station.tracks[track].id
        to_come = [stand for stand in self._berth.stands if not self._tables.is_fact(stand)]
        if not self._is_one_for_one:
            self._pin(track)
        return all(name in self._allowed(self._tracks_of(stand), [stand]) for stand in to_come)

    def _allowed(self, tracks: list[str], stands: Sequence[Move]) -> list[str]:
        """Those that no lock rules out."""
        barred = set().union(*(self._tables.barred.get(self._tables.op(*stand), ()) for stand in stands))
        return [track for track in tracks if self._station.track_index[track] not in barred]

    def _tracks_of(self, stand: Move) -> list[str]:
        situation = self._tables.situation
        return tracks_in_berth(situation.map, situation.journeys[stand.train], stand.call)

    def _track_use(self, track: int) -> Use:
        graph = self._tables.graph
        return graph.writer.use(graph.rules.station_track(self._station.id, self._station.tracks[track].id))

    def _is_last(self, stand: Move) -> bool:
        return stand.call == self._tables.situation.journeys[stand.train].last_call

    def _neighbour(self, stand: Move, step: int) -> str:
        return self._tables.situation.journeys[stand.train].stations[stand.call + step]


def _longest_stand(tables: Constraints, first_stand: Move) -> int:
    limit = tables.situation.journeys[first_stand.train].calls[0].max_dwell
    is_asked = limit is not None and not tables.concessions.waives(Wish.of_move("limit", first_stand.train, 1))
    return limit if limit is not None and is_asked else NEVER


def _distinct(steps: dict[int, Step]) -> list[Step]:
    return list(dict.fromkeys(steps.values()))
