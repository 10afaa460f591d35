"""What a day's reports say of how trains run when nothing is in their way."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

from models.learning.profile import Measure, Observation, Stops, Subject
from models.railway.constraints import WRONG_WAY_MARGIN, Link
from models.railway.map.clock import STAMP_TOLERANCE
from models.railway.map.journey import Journey
from models.railway.map.kinds import PASSING_SECONDS
from models.railway.plans.roads import diverted_calls, section_after, stretch_of, timetabled_road
from models.railway.rules.separation import Resource, TrafficRules
from models.railway.state.situation import Situation

# An arrival no later than this is on time, and so says nothing of how quick the train can be.
_ON_TIME = 20
# A train that leaves later than this after an opposing one has come was waiting for something else.
_LONGEST_RESTART = 600


class _Passage(NamedTuple):
    """A train's way through a section, as far as it is reported."""

    entered: int
    left: int
    origin: str


def day_of(situation: Situation, journey: Journey) -> date:
    """The service day that a train belongs to."""
    return journey.train.service_date or situation.map.service_date


def subject_of(measure: Measure, journey: Journey, call: int) -> Subject:
    to = journey.stations[call + 1] if call + 1 < len(journey.stations) else None
    return Subject(measure, journey.stations[call], to, journey.train.number)


def stops_of(journey: Journey, call: int) -> Stops:
    stops_at_the_next = call < journey.last_call and journey.calls[call + 1].stop
    return journey.calls[call].stop, stops_at_the_next


def reported_measure(move: int) -> Measure:
    return "departure reported" if move % 2 else "arrival reported"


def observe(situation: Situation) -> Iterator[Observation]:
    """All that can be learnt from the reports that count."""
    times = {name: _reported_times(situation, name) for name in situation.reports}
    traffic = _Traffic(situation, times)
    for name in times:
        # A part of a train runs for one day only, under an id that the timetable does not have.
        if situation.journeys[name].of is None:
            yield from _Observer(situation, name, times[name], traffic).all()


def _reported_times(situation: Situation, name: str) -> dict[int, int]:
    """A train that runs through a station is often reported only once there."""
    times = {move: report.at for move, report in situation.reports[name].items()}
    for index, call in enumerate(situation.journeys[name].calls):
        if index and not call.stop and 2 * index + 1 in times:
            times.setdefault(2 * index, times[2 * index + 1] - call.dwell)
    return times


def _road(situation: Situation, name: str, call: int) -> str:
    """From a call on: as reported, or else as timetabled."""
    return situation.reported_road(name, call) or timetabled_road(situation.map, situation.journeys[name], call)


class _Traffic:
    """The reported passages over each track of each section, in order of entry."""

    def __init__(self, situation: Situation, times: dict[str, dict[int, int]]) -> None:
        self._situation = situation
        self._claim = cache(TrafficRules.of(situation.map).section)
        self._passages: dict[Resource, list[_Passage]] = defaultdict(list)
        for name, own in times.items():
            self._add(situation.journeys[name], own)
        for passages in self._passages.values():
            passages.sort()

    def last_before(self, journey: Journey, call: int, time: int) -> _Passage | None:
        """The train ahead of one that leaves a call at that time."""
        passages = self._passages.get(self._resource(journey, call), [])
        earlier = bisect_left(passages, (time,))
        if not earlier:
            return None
        return passages[earlier - 1]

    def _add(self, journey: Journey, times: dict[int, int]) -> None:
        for entry in range(1, len(journey.least), 2):
            if entry + 1 not in times:
                continue
            left = times[entry + 1]
            entered = times.get(entry, left - journey.least[entry])
            origin = journey.stations[entry // 2]
            self._passages[self._resource(journey, entry // 2)].append(_Passage(entered, left, origin))

    def _resource(self, journey: Journey, call: int) -> Resource:
        origin, destination = journey.stations[call : call + 2]
        return self._claim(origin, destination, road=_road(self._situation, journey.train.id, call)).resource


class _Observer:
    """Turns the reports of one train into observations."""

    def __init__(self, situation: Situation, name: str, times: dict[int, int], traffic: _Traffic) -> None:
        self._situation = situation
        self._name = name
        self._journey = situation.journeys[name]
        self._times = times
        self._traffic = traffic
        self._may_run_early = situation.map.early_of(self._journey.train) > 0

    def all(self) -> Iterator[Observation]:
        reports = self._situation.reports[self._name]
        for move in range(max(reports) + 1):
            yield self._observation(reported_measure(move), move // 2, 0, int(move in reports))
        diverted = diverted_calls(self._journey)
        # An extra stop, and the runs on both sides of it, say nothing of how this train usually runs there.
        added = {call - self._journey.first for call in self._journey.added}
        for call in range(self._journey.last_call):
            if 2 * call + 1 not in self._times or call in diverted or call in added or self._may_be_off_its_road(call):
                continue
            yield from self._departure(call)
            if call + 1 not in added:
                yield from self._run(call)

    def _departure(self, call: int) -> Iterator[Observation]:
        journey = self._journey
        move = 2 * call + 1
        arrived = self._times.get(move - 1)
        if self._is_explained(move) or (arrived is None and call):
            return
        left = self._times[move]
        due = journey.timetable[move]
        dwell = journey.least[move - 1]
        ready = due if arrived is None else max(due, arrived + dwell)
        ahead = self._train_ahead(call, left)
        if ahead:
            is_opposing = ahead.origin != journey.stations[call]
            if not is_opposing and ahead.left > left + 2 * STAMP_TOLERANCE:
                yield self._observation("follow", call, 0, left - ahead.entered)
            elif ahead.left > ready:
                # It had to wait for the section, so its time here is no habit of its own.
                if is_opposing and -STAMP_TOLERANCE <= left - ahead.left <= _LONGEST_RESTART:
                    yield self._observation("restart", call, 0, left - ahead.left)
                return
        if self._may_run_early and (arrived is None or arrived + dwell < due):
            return  # It went when the plan had a gap for it.
        if call == 0 and journey.first == 0 and not self._may_run_early:
            yield self._observation("first start", call, 0, left - due)
        if arrived is None:
            return
        if arrived + dwell >= due:
            yield self._observation("dwell", call, dwell, left - arrived)
        else:
            yield self._observation("start", call, 0, left - due)

    def _run(self, call: int) -> Iterator[Observation]:
        journey = self._journey
        move = 2 * call + 1
        if move + 1 not in self._times or self._is_explained(move + 1) or self._is_restricted(move):
            return
        if self._has_lost_time_by_a_stop(call):
            return
        left = self._times[move]
        arrived = self._times[move + 1]
        is_reported = move + 1 in self._situation.reports[self._name]
        if not is_reported and call + 1 < journey.last_call:
            ahead = self._train_ahead(call + 1, arrived)
            if self._is_explained(move + 2) or (ahead and ahead.left > left + journey.least[move]):
                return  # It may have stood at the next station.
        due = journey.timetable[move + 1]
        had_time = left + journey.least[move] < due and arrived <= due + _ON_TIME and not self._may_run_early
        yield self._observation("easy run" if had_time else "run", call, journey.least[move], arrived - left)

    def _train_ahead(self, call: int, left: int) -> _Passage | None:
        return self._traffic.last_before(self._journey, call, left)

    def _may_be_off_its_road(self, call: int) -> bool:
        """Reports seldom name the road, so no train counts near an obstruction, in either direction."""
        situation = self._situation
        journey = self._journey
        if _road(situation, self._name, call) != timetabled_road(situation.map, journey, call):
            return True
        if not situation.obstructions:
            return False
        stretch = stretch_of(situation.map, journey, call)
        sections = {section_after(situation.map, journey, each).id for each in stretch}
        left = self._times[2 * call + 1]
        return any(
            each.section in sections and each.start - WRONG_WAY_MARGIN <= left <= each.until + WRONG_WAY_MARGIN
            for each in situation.obstructions
        )

    def _has_lost_time_by_a_stop(self, call: int) -> bool:
        """Plans add that to the run from a call themselves, so it must not be in the usual time too."""
        running_map = self._situation.map
        if not running_map.is_heavy(self._journey):
            return False
        _, starting = running_map.stop_losses(self._journey, call)
        stopping, _ = running_map.stop_losses(self._journey, call + 1)
        return bool(starting and self._has_stood(call)) or bool(stopping and self._has_stood(call + 1))

    def _has_stood(self, call: int) -> bool:
        arrived = self._times.get(2 * call)
        left = self._times.get(2 * call + 1)
        return arrived is not None and left is not None and left - arrived > PASSING_SECONDS

    def _is_explained(self, move: int) -> bool:
        """An incident, a lock or a wait for a connection is no habit."""
        situation = self._situation
        own = self._name, move
        return (
            move in situation.holds.get(self._name, {})
            or any(lock.move == own for lock in situation.locks)
            or self._follows_a_closure(move)
            or any(link.after == own and self._waited_for(link) for link in situation.links)
        )

    def _follows_a_closure(self, move: int) -> bool:
        if move % 2 == 0:
            return False
        situation = self._situation
        section = situation.place(self._name, move, [])
        time = self._times[move]
        return any(
            span.place == section and span.start <= time <= situation.end_of(span) + _LONGEST_RESTART
            for span in situation.closures
        )

    def _waited_for(self, link: Link) -> bool:
        report = self._situation.reports.get(link.before.train, {}).get(link.before.number)
        return report is not None and report.at + link.seconds > self._journey.timetable[link.after.number]

    def _is_restricted(self, move: int) -> bool:
        situation = self._situation
        place = situation.place(self._name, move, [])
        time = self._times[move]
        return any(
            span.place == place and span.start <= time < situation.end_of(span) for span in situation.restrictions
        )

    def _observation(self, measure: Measure, call: int, on_map: int, seconds: int) -> Observation:
        journey = self._journey
        subject = subject_of(measure, journey, call)
        day = day_of(self._situation, journey)
        return Observation(subject, journey.train.kind, stops_of(journey, call), on_map, day, seconds)
