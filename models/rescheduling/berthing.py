"""Stock between trains. A companion holds the track from the first arrival to the last departure, or goes to a siding.

The stands of the trains themselves then hold nothing, and take their track from it.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from models.engine.problem import ABSENT, NEVER, TICK_BITS, Table
from models.railway.constraints import Berth
from models.railway.map.journey import Move
from models.rescheduling.berth_steps import BerthSteps, BerthTerms, Siding
from models.rescheduling.companions import Companion, Route, Script, Step
from models.rescheduling.concessions import Wish
from models.rescheduling.constraints import Constraints

_NOT_RUN = ABSENT >> TICK_BITS
# Where there is time, a unit stands at the platform for so long before it goes to a siding.
_ALIGHTING_SECONDS = 120


def open_berths(tables: Constraints) -> list[Companion] | None:
    """Those that still have a train to come. None if the locks leave one of them no track."""
    companions: list[Companion] = []
    for berth in tables.situation.berths:
        if all(map(tables.is_fact, berth.stands)):
            continue
        if _is_waived(tables, berth) or _is_overtaken_by_events(tables, berth):
            tables.unasked.add(Wish.of_berth(berth))
            continue
        is_one_for_one = _is_one_for_one(tables, berth)
        terms = _turn(tables, berth) if is_one_for_one else _split_or_join(tables, berth)
        steps = tables.graph.parts.berth(terms)
        if steps.script is None:
            return None
        companions.append(_Unit(tables, berth, steps, steps.script))
    return companions


def _is_waived(tables: Constraints, berth: Berth) -> bool:
    if tables.concessions.wishes == frozenset():
        return False
    return any(map(tables.concessions.waives, [Wish.of_berth(berth), *map(Wish.of_link, berth.links)]))


def _is_overtaken_by_events(tables: Constraints, berth: Berth) -> bool:
    """Whether what has happened shows that the stock is not where the berth would have it."""
    made = [tables.op(*stand) for stand in berth.stands if tables.is_fact(stand)]
    if not made or _gone_to_siding(tables, berth) is not None:
        return False
    left_too_soon = any(tables.is_fact(link.after) and not tables.is_fact(link.before) for link in berth.links)
    facts = tables.facts
    if left_too_soon or not tables.is_fact(berth.stands[0]) or len(set(facts.ways[made].tolist())) > 1:
        return True
    # Another train has come to that track since, or has not left it.
    there = tables.graph.stands_at(berth.station)
    there = there[(facts.ways[there] == facts.ways[made[0]]) & ~np.isin(there, made)]
    left = facts.seconds[there + 1]
    return bool(((left == ABSENT) | (left > facts.seconds[made].min())).any())


def _gone_to_siding(tables: Constraints, berth: Berth) -> int | None:
    """When it did, if the last plan put that before now."""
    inward = berth.stands[0]
    time = tables.usual.sidings.get(inward.train) if tables.usual and berth.has_siding else None
    now = tables.situation.now
    if time is None or now is None or time >= now or not tables.is_fact(inward.plus(1)):
        return None
    return time if time >= tables.facts.seconds[tables.op(*inward) + 1] else None


def _is_one_for_one(tables: Constraints, berth: Berth) -> bool:
    inward, outward, *others = berth.stands
    return not others and outward.number == 0 and inward.call == tables.situation.journeys[inward.train].last_call


def _turn(tables: Constraints, berth: Berth) -> BerthTerms:
    """One train ends, and its unit forms another. The berth makes the claims of that arrival and that departure."""
    situation = tables.situation
    inward, outward = berth.stands
    terms = _plain_terms(tables, berth)._replace(arrivals=(), departures=(outward.plus(1),))
    tables.lag(tables.op(*inward) + 1, tables.op(*outward), situation.map.clearance)
    if situation.map.station[berth.station].conflicting_moves:
        terms = terms._replace(ahead=situation.station_of(outward.plus(2)))
        tables.crossing_in_berths.append(tables.op(*outward) + 1)
        if terms.reached is None:
            terms = terms._replace(behind=situation.station_of(inward.plus(-2)))
            tables.crossing_in_berths.append(tables.op(*inward))
    if not berth.has_siding:
        return terms
    formed = tables.op(*outward)
    from_tracks, to_tracks = berth.tracks
    siding = Siding(
        from_tracks=_not_barred(tables, berth, from_tracks, [inward]),
        to_tracks=_not_barred(tables, berth, to_tracks, [outward]),
        gone=_gone_to_siding(tables, berth),
        soonest_back=max(terms.soonest, int(tables.ops["earliest"][formed])),
        longest_back=_longest_stand(tables, outward),
        usual_track=int(tables.usual_ways[formed]),
    )
    return terms._replace(siding=siding, tracks=terms.tracks if siding.gone is None else ())


def _split_or_join(tables: Constraints, berth: Berth) -> BerthTerms:
    """The trains claim their own crossings, so their track is settled beforehand if those depend on it."""
    terms = _plain_terms(tables, berth)
    station = tables.situation.map.station[berth.station]
    arriving = [stand for stand in berth.stands if stand.call > 0]
    for ahead, behind in pairwise(arriving):
        if not tables.is_fact(behind):
            tables.lag(tables.op(*ahead), tables.op(*behind), 0)
    for formed in terms.arrivals:
        tables.lag(tables.op(*terms.first), tables.op(*formed), 0)
    tables.unasked |= {Wish.of_move("standing", *stand) for stand in berth.stands}
    if not terms.tracks or not any(each.one.tracks or each.other.tracks for each in station.conflicting_moves):
        return terms
    track = terms.reached
    if track is None:
        indexes = [station.track_index[own] for own in terms.tracks]
        track = terms.usual_track if terms.usual_track in indexes else indexes[0]
        terms = terms._replace(tracks=(station.tracks[track].id,))
        tables.is_narrowed = True
    tables.pinned |= {tables.op(*stand): track for stand in berth.stands}
    return terms


def _plain_terms(tables: Constraints, berth: Berth) -> BerthTerms:
    first, *others = berth.stands
    start = tables.unhindered(first)
    to_come = [stand for stand in berth.stands if not tables.is_fact(stand)]
    suitable = [own for stand, own in zip(berth.stands, berth.tracks, strict=True) if stand in to_come]
    common = [track for track in suitable[0] if all(track in own for own in suitable)]
    tables.in_berths += [tables.op(*stand) for stand in berth.stands]
    usual_track = int(tables.usual_ways[tables.op(*first)])
    return BerthTerms(
        station=berth.station,
        first=first,
        arrivals=tuple(stand for stand in others if stand in to_come),
        departures=tuple(stand.plus(1) for stand in berth.stands),
        start=start,
        soonest=max(start, tables.situation.now or start),
        reached=None if first in to_come else usual_track,
        tracks=_not_barred(tables, berth, common, to_come),
        usual_track=usual_track,
        behind=None,
        ahead=None,
        siding=None,
    )


def _not_barred(tables: Constraints, berth: Berth, tracks: Iterable[str], stands: Sequence[Move]) -> tuple[str, ...]:
    """Those that no lock on these stands rules out."""
    if not tables.barred:
        return tuple(tracks)
    index = tables.situation.map.station[berth.station].track_index
    barred = set().union(*(tables.barred.get(tables.op(*stand), ()) for stand in stands))
    return tuple(track for track in tracks if index[track] not in barred)


def _longest_stand(tables: Constraints, first_stand: Move) -> int:
    limit = tables.situation.journeys[first_stand.train].calls[0].max_dwell
    if limit is None or tables.concessions.waives(Wish.of_move("limit", first_stand.train, 1)):
        return NEVER
    return limit


class _Unit(Companion):
    def __init__(self, tables: Constraints, berth: Berth, steps: BerthSteps, script: Script) -> None:
        self.script = script
        self._steps = steps
        self._inward = berth.stands[0].train
        self._stands = [tables.op(*stand) for stand in berth.stands]
        self._to_come = [tables.op(*stand) for stand in berth.stands if not tables.is_fact(stand)]

    def route(self, seconds: list[int], ways: list[int], sidings: dict[str, int]) -> Route:
        steps = self._steps
        first = self._stands[0]
        formed = self._stands[-1]
        start = seconds[first]
        departures = [seconds[stand + 1] for stand in self._stands]
        if ABSENT in departures:
            return []
        route: Route = [(steps.entry, start - 1, None)]
        if steps.arrived:
            route.append((steps.arrived, start, None))
        if steps.siding and (self._inward in sidings or not steps.holds):
            route += _on(steps.briefs, ways[first], start)
            route.append((steps.siding, sidings.get(self._inward, departures[0]), None))
            route += _on(steps.backs, ways[formed], seconds[formed])
        else:
            route += _on(steps.holds, ways[first], start)
        last, _, _ = route[-1]
        end = max(departures)
        return [*route, (last.then[0], end, None), (steps.exit, end + 1, None)]

    def targets(self, seconds: Table) -> list[tuple[Step, int]]:
        siding = self._steps.siding
        if siding is None:
            return []
        return [(siding, int(seconds[self._stands[0]]) + _ALIGHTING_SECONDS)]

    def read(
        self, own_seconds: list[int], own_picks: list[int], seconds: Table, ways: Table, sidings: dict[str, int]
    ) -> None:
        def track_of(stands: dict[int, Step]) -> int | None:
            for track, step in stands.items():
                if own_seconds[step.index] != _NOT_RUN:
                    return own_picks[step.index] if step.choices else track
            return None

        steps = self._steps
        held = track_of(steps.holds)
        if held is not None:
            for stand in self._to_come:
                ways[stand] = held
            return
        assert steps.siding is not None
        inward, outward = self._stands
        sidings[self._inward] = own_seconds[steps.siding.index]
        if steps.briefs:
            ways[inward] = track_of(steps.briefs)
        ways[outward] = track_of(steps.backs)
        # It is the outward train from when it is back.
        seconds[outward] = max(own_seconds[step.index] for step in steps.backs.values())


def _on(stands: dict[int, Step], track: int, time: int) -> Route:
    """The step for a track, or any other if that has none."""
    if not stands:
        return []
    if track not in stands:
        track = next(iter(stands))
    return [(stands[track], time, track if stands[track].choices else None)]
