"""Orders about where a train runs: its station tracks, its roads and its route."""

from collections.abc import Iterator
from functools import cached_property

from models.advice.blockages import Blockages
from models.advice.book.proposal import Proposal, Proposer
from models.advice.book.terms import diverted, on_road, on_track
from models.advice.wording import lateness_of, over_track, way_of
from models.railway.events.base.answers import Terms
from models.railway.map.journey import Move, time_of
from models.railway.map.layout import keeps_road, stretches
from models.railway.map.trains import number_of
from models.railway.plans.roads import diverted_calls, is_off_its_road, planned_road
from models.railway.state.routing import ordered_routes


class WayOrders(Proposer):
    """Each tells one difference from the timetable, and none tells what follows from another."""

    def all(self) -> Iterator[Proposal]:
        for name in self._losses:
            yield from self._diversion(name)
            yield from self._roads(name)
            yield from self._tracks(name)

    @cached_property
    def _blockages(self) -> Blockages:
        return Blockages(self._situation, self._runs)

    @cached_property
    def _locked_stands(self) -> set[Move]:
        return {lock.move for lock in self._situation.locks if lock.track and not lock.avoids}

    @cached_property
    def _ordered_routes(self) -> dict[str, str]:
        return ordered_routes(self._situation.incidents.values())

    def _diversion(self, name: str) -> Iterator[Proposal]:
        """One that the plan has chosen."""
        journey = self._situation.journeys[name]
        if not journey.via or journey.of or name in self._ordered_routes:
            return
        calls = diverted_calls(journey)
        fork = Move(name, 2 * calls.start + 1)
        if not 0 <= calls.start < journey.last_call or not self._is_to_come(fork):
            return
        text = f"Divert {number_of(name)} {way_of(journey.via, self._words)}"
        cause = self._told(self._blockages.avoided_by(name)) or ["The trains then lose less in all."]
        why = [f"It then {lateness_of(journey, self._runs[name].times[-2], self._words)}.", *cause]
        prospect = self._prospect("divert", [name], journey.via[0], text, self._ready(fork), None, why)
        yield Proposal(
            prospect=prospect.model_copy(update={"via": list(journey.via)}),
            accepted=Terms(action=diverted(self._situation, journey)),
            declined=Terms(keeps_route=True),
            spots=self._spots(fork),
        )

    def _roads(self, name: str) -> Iterator[Proposal]:
        journey = self._situation.journeys[name]
        run = self._runs[name]
        if not run.roads and not any(call.section_track for call in journey.calls):
            return
        for stretch in stretches(self._map, journey.stations):
            entry = Move(name, 2 * stretch.start + 1)
            if not self._is_to_come(entry) or not is_off_its_road(self._map, journey, run, stretch.start):
                continue
            road = planned_road(self._map, journey, run, stretch.start)
            stations = journey.stations[stretch.start : stretch.stop + 1]
            text = f"Run {number_of(name)} {over_track(road, stations, self._words)}"
            why = self._told(self._blockages.cause_of_road(entry)) or self._why_another_road(entry, stretch)
            due = time_of(entry, self._runs)
            until = run.times[2 * stretch.stop]
            prospect = self._prospect("section_track", [name], stations[0], text, due, until, why)
            # With no crossover on the way, the first section settles the others.
            lock = on_road(self._situation, entry, road)
            yield Proposal(
                prospect=prospect.model_copy(update={"via": stations, "section_track": road}),
                accepted=Terms(locks=[lock]),
                declined=Terms(not_on=lock),
                spots=self._spots(entry),
            )

    def _why_another_road(self, entry: Move, stretch: range) -> list[str]:
        """Where nothing blocks its own: the trains that it passes on the way, or that pass it."""
        stations = self._situation.journeys[entry.train].stations[stretch.start : stretch.stop + 1]
        why = []
        for pair, station in self._reading.meetings.items():
            if pair.kind == "overtaking" and entry.train in pair.trains and station in stations:
                why.append(f"{number_of(pair.one)} overtakes {number_of(pair.other)} on the way.")
        return why or ["The trains then lose less in all."]

    def _tracks(self, name: str) -> Iterator[Proposal]:
        calls = self._situation.journeys[name].calls
        run = self._runs[name]
        for index in range((run.passed + 1) // 2, len(calls)):
            usual = calls[index].track
            track = run.tracks[index]
            if usual in (None, track):
                continue
            arrival = Move(name, 2 * index)
            if arrival in self._locked_stands or self._follows_from_road(arrival) or self._follows_from_stock(arrival):
                continue
            text = f"Put {number_of(name)} on track {track} at {self._station_name(arrival)} instead of {usual}"
            lock = on_track(self._situation, arrival, track)
            due = time_of(arrival, self._runs)
            yield Proposal(
                prospect=self._prospect("track", [name], self._station(arrival), text, due, None, []),
                accepted=Terms(locks=[lock]),
                declined=Terms(not_on=lock),
                spots=self._spots(arrival),
            )

    def _follows_from_road(self, arrival: Move) -> bool:
        """With no crossover, a train that comes on another road can only stand on that side."""
        journey = self._situation.journeys[arrival.train]
        if arrival.call == 0 or not keeps_road(self._map, journey.stations, arrival.call):
            return False
        return is_off_its_road(self._map, journey, self._runs[arrival.train], arrival.call - 1)

    def _follows_from_stock(self, stand: Move) -> bool:
        """A train starts where its stock stands, and the train that brings that there has the order."""
        berth = self._situation.berth_of.get(stand)
        if berth is None or stand.number > 0:
            return False
        inward = berth.stands[0]
        run = self._runs[inward.train]
        timetabled = self._situation.journeys[inward.train].calls[inward.call].track
        is_told = timetabled not in (None, run.tracks[inward.call]) or not self._is_to_come(inward)
        return run.to_siding is None and is_told
