"""One train's past, from its own reports and from the bounds that other trains put on it."""

from dataclasses import replace
from itertools import pairwise

from models.railway.map.journey import Move, Run
from models.railway.map.layout import as_driven, stretches
from models.railway.plans.occupancy import STILL_THERE
from models.railway.rules.running import restricted_exits
from models.railway.state.situation import Situation


def assumed_part(guess: Run, now: int | None) -> Run:
    """The moves that a plan put before now."""
    count = guess.passed
    if count == len(guess.times):
        return guess
    while now is not None and count < len(guess.times) and guess.times[count] < now:
        count += 1
    return guess.up_to(count)


def agrees_with_news(situation: Situation, name: str, assumed: Run) -> bool:
    """Whether the assumed moves fit all that is known of the train itself."""
    if situation.last_known(name) >= assumed.passed:
        return False
    for move, report in situation.reports.get(name, {}).items():
        if report.at != assumed.times[move] or report.track not in (None, assumed.tracks[move // 2]):
            return False
        if report.road and not _is_on_reported_road(situation, name, (move - 1) // 2, assumed):
            return False
    for move, hold in situation.holds.get(name, {}).items():
        if move < assumed.passed and assumed.times[move] < situation.end_of(hold):
            return False
        if hold.road and not _is_on_reported_road(situation, name, (move - 1) // 2, assumed):
            return False
    return not _outruns_a_restriction(situation, name, assumed)


def _is_on_reported_road(situation: Situation, name: str, call: int, run: Run) -> bool:
    if not 0 <= call < situation.journeys[name].last_call:
        return True
    return situation.reported_road(name, call) == situation.road(Move(name, 2 * call + 1), run)


def _outruns_a_restriction(situation: Situation, name: str, run: Run) -> bool:
    for span in situation.restrictions:
        if not run.passed or span.start > run.times[-1]:
            continue
        for entry in situation.entries(name, span.place):
            has_come_out = entry + 1 < run.passed
            if has_come_out and run.times[entry + 1] < _restricted(situation, name, entry, run.times[entry]):
                return True
    return False


def _restricted(situation: Situation, name: str, move: int, time: int) -> int:
    """The time before which speed restrictions keep a train in the section that it enters by this move."""
    if not situation.restrictions:
        return -STILL_THERE
    exits = restricted_exits(situation, Move(name, move), time)
    return max((earliest for earliest, _ in exits), default=-STILL_THERE)


def _roads(situation: Situation, name: str, guess: Run) -> dict[int, str]:
    """As reported, or else as guessed, or else as timetabled. One that is reported holds for its whole stretch."""
    journey = situation.journeys[name]
    stations = journey.stations
    roads = dict(guess.roads)
    for call in range(max(0, len(guess.tracks) - 1), journey.last_call):
        if timetabled := journey.calls[call + 1].section_track:
            roads[call] = timetabled
    is_in_reports = any(report.road for report in situation.reports.get(name, {}).values())
    if is_in_reports or any(hold.road for hold in situation.holds.get(name, {}).values()):
        roads |= _reported_roads(situation, name)
    between = situation.map.between
    return {
        call: road for call, road in roads.items() if road != between[_leg(stations, call)].usual_road(stations[call])
    }


def _reported_roads(situation: Situation, name: str) -> dict[int, str]:
    stations = situation.journeys[name].stations
    between = situation.map.between
    roads: dict[int, str] = {}
    for stretch in stretches(situation.map, stations):
        reported = {call: road for call in stretch if (road := situation.reported_road(name, call))}
        for known, road in reported.items():
            driven = as_driven(between[_leg(stations, known)], stations[known], road)
            roads |= {call: as_driven(between[_leg(stations, call)], stations[call], driven) for call in stretch}
        roads |= reported
    return roads


def _leg(stations: list[str], call: int) -> tuple[str, str]:
    return stations[call], stations[call + 1]


class Timeline:
    """One train's likeliest times. `times` has every move, those to come too, and `run` those that have happened.

    Bounds only ever tighten, so mending the clashes between trains comes to an end.
    """

    def __init__(self, situation: Situation, name: str, guess: Run, assumed: Run, *, is_running: bool) -> None:
        self._situation = situation
        self._name = name
        self._journey = journey = situation.journeys[name]
        self._reports = situation.reports.get(name, {})
        self._assumed = assumed
        self.guess = guess.times + journey.timetable[len(guess.times) :]
        self._tracks = dict(enumerate(guess.tracks))
        self._roads = _roads(situation, name, guess)
        # A train that no plan has sent on is not taken to have moved.
        self._most_assumed = len(guess.times) if is_running else assumed.passed
        holds = situation.holds.get(name, {})
        self._holds = {move: situation.end_of(hold) for move, hold in holds.items()}
        # The bounds that other trains put on its moves. A stalled train had entered its section when that was known.
        self._not_before: dict[int, int] = {}
        self._by = {move - 1: hold.known for move, hold in holds.items() if hold.rule == "stall"}
        self._is_pinned = False
        self._work_out()

    @property
    def certain(self) -> int:
        """The last move that must have happened, or -1."""
        return max([-1, *self._reports, *self._by])

    def latest(self, move: int) -> int:
        """The latest time of a move. One that need not have happened has none."""
        if move > self.certain:
            return STILL_THERE
        if move in self._reports or self._is_pinned:
            return self.times[move]
        time = STILL_THERE
        for later in range(self.certain, move - 1, -1):
            time = min(time - self._least_after(later), self._by.get(later, STILL_THERE))
            if later in self._reports:
                time = self._reports[later].at
        return max(time, self.times[move])

    def soonest(self, move: int, since: int | None) -> int:
        """The earliest time of a move if the move `since` stays as it is; or with None, if only the reports do."""
        if move in self._reports or self._is_pinned:
            return self.times[move]
        start = max([since or 0, *(known for known in self._reports if known < move)])
        if since is not None or start in self._reports:
            time = self.times[start]
        else:
            time = min(self.times[0], self._journey.timetable[0])
        for later in range(start + 1, move + 1):
            restricted = _restricted(self._situation, self._name, later - 1, time)
            time = max(time + self._journey.least[later - 1], restricted, self._floor(later))
        return min(time, self.times[move])

    def wait(self, move: int, time: int) -> bool:
        """The move came no sooner than this, as far as the reports allow. Returns whether that changes anything."""
        time = min(time, self.latest(move))
        if move >= self.run.passed or time <= max(self.times[move], self._not_before.get(move, -STILL_THERE)):
            return False
        self._not_before[move] = time
        self._work_out()
        return True

    def hurry(self, move: int, time: int) -> bool:
        """The move has happened, by this time. Returns whether that changes anything."""
        is_met = move < self.run.passed and self.times[move] <= time
        if is_met or move in self._reports or self._is_pinned or time >= self._by.get(move, STILL_THERE):
            return False
        self._by[move] = time
        self._work_out()
        return True

    def stay(self) -> None:
        """The train is where it was last seen, even if it was thought to have made way for another."""
        known = self._situation.last_known(self._name)
        self.pin(Run(self.times[: known + 1], self.run.tracks[: known // 2 + 1], known + 1))

    def can_change_track(self, call: int) -> bool:
        return not self._is_pinned and self._situation.reported_track(self._name, call) is None

    def change_track(self, call: int, track: str) -> None:
        self._tracks[call] = track
        self._work_out()

    def keep_to_own_road(self, call: int) -> bool:
        """It never crossed over for the stretch after this call, unless it is reported to have. True if that is new."""
        stretch = next(own for own in stretches(self._situation.map, self._journey.stations) if call in own)
        is_reported = any(self._situation.reported_road(self._name, each) for each in stretch)
        if call not in self._roads or is_reported or self._is_pinned:
            return False
        self._roads = {each: road for each, road in self._roads.items() if each not in stretch}
        self._work_out()
        return True

    def pin(self, onward: Run) -> None:
        """Fixes all that the train has done from the call `onward.first` on."""
        start = 2 * onward.first
        self._is_pinned = True
        self._tracks |= dict(enumerate(onward.tracks, onward.first))
        known = self._situation.last_known(self._name)
        times = {move: time for move, time in enumerate(onward.times, start) if move > known}
        self._by = {move: time for move, time in self._by.items() if move <= known} | times
        self._not_before = {move: time for move, time in self._not_before.items() if move <= known} | times
        self._not_before[self.certain + 1] = STILL_THERE
        self._work_out()

    def _work_out(self) -> None:
        self.times = self._push_later()
        self._pull_earlier()
        count = self._count_passed()
        tracks = [self._track(call) for call in range((count + 1) // 2)]
        roads = {call: road for call, road in self._roads.items() if 2 * call + 1 < count}
        self.run = replace(self._assumed, times=self.times[:count], tracks=tracks, passed=count, roads=roads)

    def _push_later(self) -> list[int]:
        """Each move as guessed, or as soon after as the train's own news and the bounds allow."""
        times: list[int] = []
        for move in range(len(self.guess)):
            if move in self._reports:
                times.append(self._reports[move].at)
                continue
            time = self._following(move, times[-1]) if move else self.guess[0]
            time = max(time, self._holds.get(move, time), self._not_before.get(move, time))
            times.append(min(time, self._by.get(move, time)))
        return times

    def _following(self, move: int, previous: int) -> int:
        """The time of a move, given that of the one before."""
        guess = self.guess[move]
        lateness = previous - self.guess[move - 1]
        pace = self._situation.pace(self._name)[move - 1]
        if lateness > 0:
            guess = max(guess, previous + pace, self._floor(move))
        elif lateness < 0 and move % 2 == 0:
            # A train that has left sooner does not dawdle to keep to the plan.
            guess = min(guess, max(guess + lateness, previous + pace))
        elif move >= self._assumed.passed:
            guess = max(guess, previous + self._journey.least[move - 1])
        return max(guess, _restricted(self._situation, self._name, move - 1, previous))

    def _pull_earlier(self) -> None:
        """A move that nobody reported came in time for the next one that is certain."""
        times = self.times
        certain = self.certain
        for move in reversed(range(certain)):
            if move not in self._reports:
                times[move] = min(times[move], times[move + 1] - self._journey.least[move])
        anchors = sorted({*self._reports, certain})
        for start, end in pairwise(anchors):
            self._share_out(start, end)

    def _share_out(self, start: int, end: int) -> None:
        """Between two reports that are closer than the map allows, the train was quicker all the way."""
        times = self.times
        least = self._journey.least
        if end not in self._reports:
            times[end] = max(times[end], times[start])
        needed = sum(least[start:end])
        if times[end] - times[start] >= needed:
            return
        taken = max(0, times[end] - times[start])
        for move in range(start + 1, end):
            times[move] = times[start] + taken * sum(least[start:move]) // max(1, needed)

    def _count_passed(self) -> int:
        now = self._situation.now
        assumed = self._assumed
        count = self.certain + 1
        while count < self._most_assumed:
            is_as_assumed = count < assumed.passed and self.times[count] == assumed.times[count]
            if not is_as_assumed and (now is None or self.times[count] >= now):
                break
            count += 1
        return count

    def _least_after(self, move: int) -> int:
        least = self._journey.least
        return least[move] if move < len(least) else 0

    def _floor(self, move: int) -> int:
        """No move comes before its hold ends, and no departure earlier than the train may leave."""
        floor = self._holds.get(move, -STILL_THERE)
        departure = self._journey.calls[move // 2].departure
        if move % 2 == 1 and departure is not None:
            return max(floor, departure - self._situation.map.early_of(self._journey.train))
        return floor

    def _track(self, call: int) -> str:
        journey = self._journey
        return (
            self._situation.reported_track(self._name, call)
            or self._tracks.get(call)
            or journey.calls[call].track
            or self._situation.map.usable_tracks(journey, call)[0]
        )
