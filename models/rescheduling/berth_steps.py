"""The steps of a unit between two trains.

    entry -> hold ---------------------> leave -> exit
          -> brief -> siding -> back --/

A lag of 0 is one tick, so two such lags cannot tie two moments together. The entry and the leave therefore last a
second, and a lag of -1 does it.
"""

from typing import NamedTuple

from models.engine.builder import Use
from models.engine.problem import NONE
from models.railway.map.journey import Move
from models.railway.map.network import Station
from models.railway.rules.separation import TrafficRules
from models.rescheduling.claims import Resources
from models.rescheduling.companions import Script, Step
from models.rescheduling.layout import Layout


class Siding(NamedTuple):
    """The tracks that the inward train may use if its unit then goes to a siding, and those of the outward train."""

    from_tracks: tuple[str, ...]
    to_tracks: tuple[str, ...]
    # When it went, if it has.
    gone: int | None
    soonest_back: int
    longest_back: int
    usual_track: int


class BerthTerms(NamedTuple):
    """All that the steps depend on."""

    station: str
    # The first arrival; the others that must come after the track is taken; and the departures before it is left.
    first: Move
    arrivals: tuple[Move, ...]
    departures: tuple[Move, ...]
    # When the first arrival was or can be, and the soonest time of anything that is yet to come.
    start: int
    soonest: int
    # The index of the track that it has come to, if it has.
    reached: int | None
    # Those on which it may stay, and the index of the one that is no change, or NONE.
    tracks: tuple[str, ...]
    usual_track: int
    # Where the first train comes from, and the last goes to, if the berth makes the claims of those moves.
    behind: str | None
    ahead: str | None
    siding: Siding | None


class BerthSteps:
    """`script` is None if the unit has no track to go to. The dictionaries are by the index of a track."""

    def __init__(
        self, terms: BerthTerms, station: Station, layout: Layout, rules: TrafficRules, resources: Resources
    ) -> None:
        self._terms = terms
        self._station = station
        self._layout = layout
        self._rules = rules
        self._resources = resources
        self._leaves: dict[tuple[Use, ...], Step] = {}
        self.entry = Step(terms.start - 1, least=1)
        self.exit = Step(terms.soonest)
        self.arrived: Step | None = None
        self.holds: dict[int, Step] = {}
        self.briefs: dict[int, Step] = {}
        self.siding: Step | None = None
        self.backs: dict[int, Step] = {}

        fork = self._add_arrival()
        fork.then = _distinct(self.holds)
        if terms.siding and terms.siding.to_tracks and (terms.siding.from_tracks or self.arrived):
            fork.then += self._add_siding(terms.siding)
        if terms.ahead:
            self.exit.before = [(terms.departures[-1], -1)]
        self.script = self._script() if fork.then else None

    def _script(self) -> Script:
        between = [self.arrived, *_distinct(self.holds), *_distinct(self.briefs), self.siding, *_distinct(self.backs)]
        return Script([self.entry, *(step for step in between if step), *self._leaves.values(), self.exit])

    def _add_arrival(self) -> Step:
        """Returns the step after which it either holds its track, or goes to a siding."""
        terms = self._terms
        if terms.reached is None:
            self.entry.after = [(terms.first, -1)]
            self.holds = self._stands_on(terms.tracks, terms.start, terms.usual_track, terms.behind, leaves=True)
            for hold in _distinct(self.holds):
                hold.before = [(arrival, 0) for arrival in (terms.first, *terms.arrivals)]
            return self.entry
        track = self._station.tracks[terms.reached].id
        uses = [self._resources.use(self._rules.station_track(self._station.id, track))]
        self.arrived = Step(terms.start, uses=uses).as_fact(terms.start)
        self.entry.as_fact(terms.start - 1).then = [self.arrived]
        if track in terms.tracks:
            self.holds = {terms.reached: Step(terms.soonest, uses=uses, then=[self._leave(track)])}
        return self.arrived

    def _add_siding(self, way: Siding) -> list[Step]:
        """Returns the steps by which it begins to go there."""
        terms = self._terms
        self.backs = self._stands_on(way.to_tracks, way.soonest_back, way.usual_track, None, leaves=True)
        for back in _distinct(self.backs):
            back.before = [(terms.departures[-1].plus(-1), 0)]
            back.fields["most"] = way.longest_back
        sidings = [self._resources.use(claim) for claim in self._rules.sidings(self._station.id)]
        self.siding = Step(terms.soonest, self._station.shunting, choices=sidings, then=_distinct(self.backs))
        # Of two plans that cost the same, the one with less shunting is the better.
        self.siding.fields = {"pooled": True, "unusual": way.gone is None, "usual": terms.start}
        if way.gone is None:
            self.siding.after = [(terms.first.plus(1), 0)]
        else:
            self.siding.as_fact(way.gone)
        if self.arrived:
            return [self.siding]
        self.briefs = self._stands_on(way.from_tracks, terms.start, terms.usual_track, terms.behind, leaves=False)
        for brief in _distinct(self.briefs):
            brief.before = [(terms.first, 0)]
            brief.then = [self.siding]
        return _distinct(self.briefs)

    def _stands_on(
        self, tracks: tuple[str, ...], earliest: int, usual: int, behind: str | None, *, leaves: bool
    ) -> dict[int, Step]:
        """A step for each group of these tracks that cross the same paths."""
        station = self._station
        steps: dict[int, Step] = {}
        for group in self._layout.track_groups(station.id, behind, self._terms.ahead if leaves else None):
            own = [track for track in tracks if group.tracks and track in group.tracks]
            if not own:
                continue
            indexes = [station.track_index[track] for track in own]
            choices = self._resources.track_choices(station.id, own)
            step = Step(earliest, uses=self._resources.crossing_uses(group.crossings), choices=choices)
            step.fields["usual"] = earliest
            if usual in indexes:
                step.fields["usual_pick"] = usual
            elif usual != NONE and station.tracks[usual].id in tracks:
                step.fields["unusual"] = True
            if leaves:
                step.then = [self._leave(own[0])]
            steps |= dict.fromkeys(indexes, step)
        return steps

    def _leave(self, track: str) -> Step:
        """The moment at which the last train leaves from a track."""
        terms = self._terms
        claims = self._layout.crossings(self._station.id, track, terms.ahead, is_departure=True)
        uses = tuple(self._resources.crossing_uses(claims))
        if uses not in self._leaves:
            after = [(departure, 0) for departure in terms.departures]
            self._leaves[uses] = Step(terms.soonest, least=1, uses=uses, then=[self.exit], after=after)
        return self._leaves[uses]


def _distinct(steps: dict[int, Step]) -> list[Step]:
    return list(dict.fromkeys(steps.values()))
