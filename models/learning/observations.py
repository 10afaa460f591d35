"""What a day's reports say of how trains run when nothing is in their way."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from models.learning.profile import Measure, Observation, Subject
from models.railway.map.clock import STAMP_TOLERANCE
from models.railway.map.journey import Journey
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
    return journey.train.service_date or situation.map.service_date


def subject_of(measure: Measure, journey: Journey, call: int) -> Subject:
    to = journey.stations[call + 1] if call + 1 < len(journey.stations) else None
    return Subject(measure, journey.stations[call], to, journey.train.number)


def stops_of(journey: Journey, call: int) -> tuple[bool, bool]:
    return journey.calls[call].stop, call + 1 < len(journey.calls) and journey.calls[call + 1].stop


def observe(situation: Situation) -> Iterator[Observation]:
    times = {name: _reported_times(situation, name) for name in situation.reports}
    passages = _passages_by_track(situation, times)
    for name in times:
        yield from _Observer(situation, name, times[name], passages).all()


def _reported_times(situation: Situation, name: str) -> dict[int, int]:
    """A train that runs through a station is often reported only once there."""
    times = {move: report.at for move, report in situation.reports[name].items()}
    for index, call in enumerate(situation.journeys[name].calls):
        if index and not call.stop and 2 * index + 1 in times:
            times.setdefault(2 * index, times[2 * index + 1] - call.dwell)
    return times


def _passages_by_track(situation: Situation, times: dict[str, dict[int, int]]) -> dict[tuple[str, str], list[_Passage]]:
    passages = defaultdict(list)
    for name, own in times.items():
        journey = situation.journeys[name]
        for entry in range(1, len(journey.least), 2):
            if entry + 1 in own:
                entered = own.get(entry, own[entry + 1] - journey.least[entry])
                origin, destination = journey.stations[entry // 2 : entry // 2 + 2]
                passages[situation.track_between(origin, destination)].append(_Passage(entered, own[entry + 1], origin))
    return {track: sorted(own) for track, own in passages.items()}


class _Observer:
    def __init__(
        self, situation: Situation, name: str, times: dict[int, int], passages: dict[tuple[str, str], list[_Passage]]
    ) -> None:
        self._situation = situation
        self._name = name
        self._journey = situation.journeys[name]
        self._times = times
        self._passages = passages

    def all(self) -> Iterator[Observation]:
        reports = self._situation.reports[self._name]
        for move in range(max(reports) + 1):
            measure: Measure = "departure reported" if move % 2 else "arrival reported"
            yield self._observation(measure, move // 2, 0, int(move in reports))
        for call in range(len(self._journey.calls) - 1):
            if 2 * call + 1 in self._times:
                yield from self._departure(call)
                yield from self._run(call)

    def _departure(self, call: int) -> Iterator[Observation]:
        journey, move = self._journey, 2 * call + 1
        arrived, left = self._times.get(move - 1), self._times[move]
        due, dwell = journey.timetable[move], journey.least[move - 1]
        if self._is_explained(move) or (arrived is None and call):
            return
        ready = due if arrived is None else max(due, arrived + dwell)
        ahead = self._train_ahead(call, left)
        if ahead and ahead.origin == journey.stations[call] and ahead.left > left + 2 * STAMP_TOLERANCE:
            yield self._observation("follow", call, 0, left - ahead.entered)
        elif ahead and ahead.left > ready:
            is_opposing = ahead.origin != journey.stations[call]
            if is_opposing and -STAMP_TOLERANCE <= left - ahead.left <= _LONGEST_RESTART:
                yield self._observation("restart", call, 0, left - ahead.left)
            return
        if call == 0:
            yield self._observation("first start", call, 0, left - due)
        if arrived is not None and arrived + dwell >= due:
            yield self._observation("dwell", call, dwell, left - arrived)
        elif arrived is not None:
            yield self._observation("start", call, 0, left - due)

    def _run(self, call: int) -> Iterator[Observation]:
        journey, move = self._journey, 2 * call + 1
        if move + 1 not in self._times or self._is_explained(move + 1) or self._is_restricted(move):
            return
        left, arrived = self._times[move], self._times[move + 1]
        is_reported = move + 1 in self._situation.reports[self._name]
        if not is_reported and call + 2 < len(journey.calls):
            ahead = self._train_ahead(call + 1, arrived)
            if self._is_explained(move + 2) or (ahead and ahead.left > left + journey.least[move]):
                return  # It may have stood at the next station.
        due = journey.timetable[move + 1]
        had_time = left + journey.least[move] < due and arrived <= due + _ON_TIME
        yield self._observation("easy run" if had_time else "run", call, journey.least[move], arrived - left)

    def _train_ahead(self, call: int, left: int) -> _Passage | None:
        """The last one through the section that this train entered at that time."""
        track = self._situation.track_between(*self._journey.stations[call : call + 2])
        passages = self._passages.get(track, [])
        before = bisect_left(passages, (left,))
        return passages[before - 1] if before else None

    def _is_explained(self, move: int) -> bool:
        """An incident, a lock or a wait for a connection is no habit."""
        situation, own = self._situation, (self._name, move)
        time, place = self._times[move], situation.place(self._name, move, []) if move % 2 else None
        return (
            move in situation.holds.get(self._name, {})
            or any(lock.move == own for lock in situation.locks)
            or any(
                span.place == place and span.start <= time <= situation.end_of(span) + _LONGEST_RESTART
                for span in situation.closures
            )
            or any(link.after == own and self._waited_for(link.before, link.seconds, move) for link in situation.links)
        )

    def _waited_for(self, other: tuple[str, int], seconds: int, move: int) -> bool:
        report = self._situation.reports.get(other[0], {}).get(other[1])
        return report is not None and report.at + seconds > self._journey.timetable[move]

    def _is_restricted(self, move: int) -> bool:
        situation = self._situation
        place, time = situation.place(self._name, move, []), self._times[move]
        return any(
            span.place == place and span.start <= time < situation.end_of(span) for span in situation.restrictions
        )

    def _observation(self, measure: Measure, call: int, on_map: int, seconds: int) -> Observation:
        journey = self._journey
        subject, day = subject_of(measure, journey, call), day_of(self._situation, journey)
        return Observation(subject, journey.train.kind, stops_of(journey, call), on_map, day, seconds)
