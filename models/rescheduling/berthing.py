"""Stock between trains. A companion holds the track from the first arrival to the last departure, or goes to a siding.

The stands of the trains themselves then hold nothing, and take their track from it.
"""

from collections.abc import Hashable
from itertools import pairwise

import numpy as np

from models.engine.problem import ABSENT, NEVER
from models.railway.constraints import Berth
from models.railway.map.journey import Move
from models.rescheduling.berth_sites import Site, sites_of
from models.rescheduling.berth_steps import BerthSteps, BerthTerms, Siding
from models.rescheduling.berth_unit import Unit
from models.rescheduling.companions import Companion
from models.rescheduling.concessions import Wish
from models.rescheduling.constraints import Constraints


def open_berths(tables: Constraints) -> list[Companion] | None:
    """Those that still have a train to come. None if the locks leave one of them no track."""
    if not tables.situation.berths:
        return []
    reader = _Reader(tables)
    companions: list[Companion] = []
    for site in sites_of(tables.graph, tables.situation.berths):
        to_come = [row for row in site.rows if not reader.is_fact[row]]
        if not to_come:
            continue
        has_begun = len(to_come) < len(site.rows)
        if _is_waived(tables, site.berth) or (has_begun and _is_overtaken_by_events(tables, site.berth)):
            tables.unasked.add(Wish.of_berth(site.berth))
            continue
        tables.in_berths += site.rows
        steps = reader.turn(site) if site.is_one_for_one else reader.split_or_join(site)
        if steps.script is None:
            return None
        companions.append(Unit(site, to_come, steps, steps.script))
    return companions


def _is_waived(tables: Constraints, berth: Berth) -> bool:
    if tables.concessions.wishes == frozenset():
        return False
    return any(map(tables.concessions.waives, [Wish.of_berth(berth), *map(Wish.of_link, berth.links)]))


def _is_overtaken_by_events(tables: Constraints, berth: Berth) -> bool:
    """Whether what has happened shows that the stock is not where the berth would have it."""
    made = [tables.op(*stand) for stand in berth.stands if tables.is_fact(stand)]
    if _gone_to_siding(tables, berth) is not None:
        return False
    left_too_soon = any(tables.is_fact(link.after) and not tables.is_fact(link.before) for link in berth.links)
    facts = tables.facts
    if left_too_soon or not tables.is_fact(berth.stands[0]) or len(set(facts.ways[made].tolist())) > 1:
        return True
    # Another train has come to that track since, or has not left it.
    there = tables.graph.stands_at(berth.station)
    there = there[(facts.ways[there] == facts.ways[made[0]]) & ~np.isin(there, made)]
    left = facts.seconds[there + 1]
    since = facts.seconds[made].min()
    return bool(((left == ABSENT) | (left > since) | (facts.seconds[there] >= since)).any())


def _gone_to_siding(tables: Constraints, berth: Berth) -> int | None:
    """When it did, if the last plan put that before now."""
    inward = berth.stands[0]
    time = tables.usual.sidings.get(inward.train) if tables.usual and berth.has_siding else None
    now = tables.situation.now
    if time is None or now is None or time >= now or not tables.is_fact(inward.plus(1)):
        return None
    return time if time >= tables.facts.seconds[tables.op(*inward) + 1] else None


class _Reader:
    """Finds the steps of berths. It has the tables' columns as lists, which are quicker to index."""

    def __init__(self, tables: Constraints) -> None:
        self._tables = tables
        self.is_fact: list[bool] = tables.ops["fixed"].tolist()
        self._earliest: list[int] = tables.ops["earliest"].tolist()
        self._unhindered: list[int] = tables.all_unhindered().tolist()
        self._usual_ways: list[int] = tables.usual_ways.tolist()
        self._has_concessions = tables.concessions.wishes != frozenset()

    def turn(self, site: Site) -> BerthSteps:
        """One train ends, and its unit forms another. The berth makes the claims of that arrival and that departure."""
        tables = self._tables
        inward, outward = site.rows
        tables.lag(inward + 1, outward, tables.situation.map.clearance)
        behind = None if self.is_fact[inward] else site.behind
        if site.ahead:
            tables.crossing_in_berths.append(outward + 1)
        if behind:
            tables.crossing_in_berths.append(inward)
        # Most events leave most berths as they were.
        inputs = self._inputs_of(site)
        last = tables.graph.parts.last_steps.get(site.berth)
        if last and last[0] == inputs:
            return last[1]
        siding = self._siding(site) if site.berth.has_siding else None
        is_gone = siding is not None and siding.gone is not None
        tracks = () if is_gone else self._tracks(site)
        departure = site.berth.stands[1].plus(1)
        steps = tables.graph.parts.berth(self._terms(site, (), (departure,), tracks, behind, siding))
        if inputs:
            tables.graph.parts.last_steps[site.berth] = inputs, steps
        return steps

    def _inputs_of(self, site: Site) -> Hashable | None:
        """All that the terms of a turn depend on, or None if it has begun, is locked, or may be excused anything."""
        inward, outward = site.rows
        barred = self._tables.barred
        if self.is_fact[inward] or inward in barred or outward in barred or self._has_concessions:
            return None
        times = self._unhindered[inward], self._soonest(site), self._earliest[outward]
        return times, self._usual_ways[inward], self._usual_ways[outward]

    def split_or_join(self, site: Site) -> BerthSteps:
        tables = self._tables
        stands = site.berth.stands
        arriving = [row for row, stand in zip(site.rows, stands, strict=True) if stand.call > 0]
        for ahead, behind in [*pairwise(arriving), *((site.rows[0], row) for row in site.rows[1:])]:
            if not self.is_fact[behind]:
                tables.lag(ahead, behind, 0)
        tables.unasked |= {Wish.of_move("standing", *stand) for stand in stands}
        arrivals = tuple(stand for stand in stands[1:] if not tables.is_fact(stand))
        departures = tuple(stand.plus(1) for stand in stands)
        terms = self._terms(site, arrivals, departures, self._tracks(site), None, None)
        if terms.tracks and any(each.one.tracks or each.other.tracks for each in site.station.conflicting_moves):
            terms = self._on_one_track(site, terms)
        indexes = [site.station.track_index[track] for track in terms.tracks]
        for row, stand in zip(site.rows, stands, strict=True):
            if 0 < stand.call < tables.situation.journeys[stand.train].last_call:
                tables.going_through[row] = indexes
        return tables.graph.parts.berth(terms)

    def _on_one_track(self, site: Site, terms: BerthTerms) -> BerthTerms:
        """Portions claim their own crossings, so their track is settled beforehand if those depend on it."""
        track = terms.reached
        if track is None:
            indexes = [site.station.track_index[own] for own in terms.tracks]
            track = terms.usual_track if terms.usual_track in indexes else indexes[0]
            terms = terms._replace(tracks=(site.station.tracks[track].id,))
            self._tables.is_narrowed = True
        self._tables.pinned |= dict.fromkeys(site.rows, track)
        return terms

    def _terms(
        self,
        site: Site,
        arrivals: tuple[Move, ...],
        departures: tuple[Move, ...],
        tracks: tuple[str, ...],
        behind: str | None,
        siding: Siding | None,
    ) -> BerthTerms:
        first = site.rows[0]
        usual_track = self._usual_ways[first]
        return BerthTerms(
            station=site.berth.station,
            first=site.berth.stands[0],
            arrivals=arrivals,
            departures=departures,
            start=self._unhindered[first],
            soonest=self._soonest(site),
            reached=usual_track if self.is_fact[first] else None,
            tracks=tracks,
            usual_track=usual_track,
            behind=behind,
            ahead=site.ahead,
            siding=siding,
        )

    def _siding(self, site: Site) -> Siding:
        inward, outward = site.rows
        from_tracks, to_tracks = site.berth.tracks
        return Siding(
            from_tracks=self._not_barred(site, from_tracks, [inward]),
            to_tracks=self._not_barred(site, to_tracks, [outward]),
            gone=_gone_to_siding(self._tables, site.berth) if self.is_fact[inward] else None,
            soonest_back=max(self._soonest(site), self._earliest[outward]),
            longest_back=_longest_stand(self._tables, site.berth.stands[1]),
            usual_track=self._usual_ways[outward],
        )

    def _soonest(self, site: Site) -> int:
        start = self._unhindered[site.rows[0]]
        return max(start, self._tables.situation.now or start)

    def _tracks(self, site: Site) -> tuple[str, ...]:
        """Those that suit all the trains that are yet to come."""
        to_come = [row for row in site.rows if not self.is_fact[row]]
        suitable = [own for row, own in zip(site.rows, site.berth.tracks, strict=True) if row in to_come]
        common = tuple(track for track in suitable[0] if all(track in own for own in suitable))
        return self._not_barred(site, common, to_come)

    def _not_barred(self, site: Site, tracks: tuple[str, ...], stands: list[int]) -> tuple[str, ...]:
        """Those that no lock on these stands rules out."""
        if not self._tables.barred:
            return tracks
        barred = set().union(*(self._tables.barred.get(stand, ()) for stand in stands))
        return tuple(track for track in tracks if site.station.track_index[track] not in barred)


def _longest_stand(tables: Constraints, first_stand: Move) -> int:
    limit = tables.situation.journeys[first_stand.train].calls[0].max_dwell
    if limit is None or tables.concessions.waives(Wish.of_move("limit", first_stand.train, 1)):
        return NEVER
    return limit
