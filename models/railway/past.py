"""What has happened: the last plan up to now, corrected by the reports."""

from models.railway.checker import Violation
from models.railway.checker.place_rules import STILL_THERE, check_places
from models.railway.journey import Move, Run, Runs
from models.railway.situation import Situation

# Each round mends the earliest clash of every train, so a knock-on this long is not one that happens.
_MOST_ROUNDS = 200


def reconstruct(situation: Situation, plan: Runs, withdrawn: Runs, planned_for: Situation | None = None) -> Runs:
    """Each train's moves so far. `withdrawn` has the trains that left the plan, as far as they had come."""
    return _Past(situation, plan, withdrawn, _revoked(planned_for, situation) if planned_for else {}).settle()


def _revoked(before: Situation, after: Situation) -> dict[str, int]:
    """For each train, the first move that the plan has from a report which no longer holds."""
    revoked = {}
    for name, reports in before.reports.items():
        same_calls = before.journeys[name] is after.journeys.get(name)
        if same_calls and (gone := reports.keys() - after.reports.get(name, {}).keys()):
            revoked[name] = min(gone)
    return revoked


class _Past:
    def __init__(self, situation: Situation, plan: Runs, withdrawn: Runs, revoked: dict[str, int]) -> None:
        self.situation, self.revoked = situation, revoked
        self.now = -STILL_THERE if situation.now is None else situation.now
        journeys = situation.journeys.items()
        self.planned = {
            name: (plan.get(name) or withdrawn.get(name) or Run(first=j.first)).on(j) for name, j in journeys
        }
        self.assumed = {name: self._assumed(run, name in plan) for name, run in self.planned.items()}
        # Assumed moves that cannot have been when or where the plan had them.
        self.not_before: dict[Move, int] = {}
        self.other_track: dict[Move, str] = {}
        self.runs = {name: self._correct(name) for name in self.planned}

    def settle(self) -> Runs:
        for _ in range(_MOST_ROUNDS):
            corrected = {name for name, run in self.runs.items() if run != self.assumed[name]}
            mended = self._mend_clashes(corrected) or self._clear_the_way(corrected)
            if not mended:
                break
            self.runs |= {name: self._correct(name) for name in mended}
        return self.runs

    def _assumed(self, run: Run, running: bool) -> Run:
        count = run.passed
        if count == len(run.times):
            return run
        while running and count < len(run.times) and run.times[count] < self.now:
            count += 1
        return Run(run.times[:count], run.tracks[: (count + 1) // 2], count, run.first)

    def _correct(self, name: str) -> Run:
        assumed, known = self.assumed[name], self.situation.last_known(name)
        if known < assumed.passed and name not in self.revoked and self._stands(name):
            return assumed
        count = len(self.planned[name].times) if name in self.revoked else assumed.passed
        times = self._push_later(name, max(count, known + 1), known)
        self._pull_earlier(name, times, known)
        return Run(times, [self._track(name, call) for call in range((len(times) + 1) // 2)], len(times), assumed.first)

    def _stands(self, name: str) -> bool:
        """Whether all that is known agrees with the assumed moves."""
        situation, run = self.situation, self.assumed[name]
        reports, holds = situation.reports.get(name, {}), situation.holds.get(name, {})
        return (
            not self._was_too_fast(name, run)
            and all(r.at == run.times[m] and r.track in (None, run.tracks[m // 2]) for m, r in reports.items())
            and all(move >= run.passed or run.times[move] >= situation.end_of(hold) for move, hold in holds.items())
            and all(train != name for train, _ in (*self.not_before, *self.other_track))
        )

    def _was_too_fast(self, name: str, run: Run) -> bool:
        spans = (span for span in self.situation.restrictions if run.passed and span.start <= run.times[-1])
        entries = (move for span in spans for move in self.situation.entries(name, span.place) if move + 1 < run.passed)
        return any(run.times[move + 1] < self._after(name, run.times[: move + 1]) for move in entries)

    def _push_later(self, name: str, count: int, known: int) -> list[int]:
        """Each move as planned, or as soon after as the facts allow. Those that this takes past now are undone."""
        reports, holds = self.situation.reports.get(name, {}), self.situation.holds.get(name, {})
        times: list[int] = []
        for move in range(count):
            time = max(self._expected(name, move), self._after(name, times))
            time = max(time, self.not_before.get((name, move), time))
            time = max(time, self.situation.end_of(holds[move])) if move in holds else time
            if move > known and time >= self.now and [time] != self.assumed[name].times[move : move + 1]:
                break
            times.append(reports[move].at if move in reports else time)
        return times

    def _expected(self, name: str, move: int) -> int:
        planned, timetabled = self.planned[name].times, self.situation.journeys[name].timetable[move]
        if move >= min(len(planned), self.revoked.get(name, len(planned))):
            return timetabled
        # A false report may also have pulled the moves before it forward.
        return max(planned[move], timetabled) if name in self.revoked else planned[move]

    def _after(self, name: str, times: list[int]) -> int:
        """The earliest time of the move that follows these."""
        if not times:
            return -STILL_THERE
        situation, move, start = self.situation, len(times) - 1, times[-1]
        least = situation.journeys[name].least[move]
        section = situation.place(name, move, []) if move % 2 else None
        slow = (
            min(start + span.run, situation.end_of(span) + least)
            for span in situation.restrictions
            if span.place == section and start >= max(span.start, situation.binds_from(span))
        )
        return max([start + least, *slow])

    def _pull_earlier(self, name: str, times: list[int], known: int) -> None:
        """A move that nobody reported came in time for the next one that somebody did."""
        least = self.situation.journeys[name].least
        reports, holds = self.situation.reports.get(name, {}), self.situation.holds.get(name, {})
        for move in reversed(range(known + 1)):
            if move not in reports:
                stall = holds.get(move + 1) if move % 2 else None
                times[move] = min(times[move], stall.known) if stall and stall.rule == "stall" else times[move]
                times[move] = min(times[move], times[move + 1] - least[move]) if move < known else times[move]
        for move in range(1, known + 1):
            if move not in reports:
                times[move] = max(times[move], times[move - 1])

    def _reported_track(self, name: str, call: int) -> str | None:
        reports = self.situation.reports.get(name, {})
        seen = [(reports[m].known, m) for m in (2 * call, 2 * call + 1) if m in reports and reports[m].track]
        return reports[max(seen)[1]].track if seen else None

    def _track(self, name: str, call: int) -> str:
        journey, planned = self.situation.journeys[name], self.planned[name].tracks
        return (
            self._reported_track(name, call)
            or self.other_track.get((name, 2 * call))
            or (planned[call] if call < len(planned) else journey.calls[call].track)
            or self.situation.map.fitting_tracks(journey.train, journey.calls[call])[0]
        )

    def _mend_clashes(self, corrected: set[str]) -> set[str]:
        """Where an assumption clashes with a corrected train or a closure, it is the assumption that gives way."""
        situation = self.situation
        since = min((time for name in corrected if (time := self._differs_from(name)) is not None), default=None)
        recent = {
            name: run
            for name, run in self.runs.items()
            if since is not None and self._on_line(name, since, STILL_THERE)
        }
        for span in (span for span in situation.closures if span.known < self.now):
            station = situation.map.section[span.place].to if isinstance(span.place, str) else span.place[0]
            there = (name for name, journey in situation.journeys.items() if station in journey.visited)
            during = (name for name in there if self._on_line(name, span.start, situation.end_of(span)))
            recent |= {name: self.runs[name] for name in during}
        mended: set[str] = set()
        for clash in sorted(check_places(situation, recent), key=lambda clash: clash.time or 0):
            ours = clash.rule == "closure" or not corrected.isdisjoint(clash.trains)
            if ours and mended.isdisjoint(clash.trains) and (train := self._mend(clash)):
                mended.add(train)
        return mended

    def _differs_from(self, name: str) -> int | None:
        """The time from which a corrected train is somewhere else than was assumed."""
        own, assumed = self.runs[name], self.assumed[name]
        moves = range(min(own.passed, assumed.passed))
        first = next(
            (m for m in moves if (own.times[m], own.tracks[m // 2]) != (assumed.times[m], assumed.tracks[m // 2])),
            len(moves),
        )
        return min(own.times[max(0, first - 1) :], default=None)

    def _on_line(self, name: str, start: int, until: int) -> bool:
        run = self.runs[name]
        finished = run.passed == len(self.situation.journeys[name].timetable)
        gone = finished and run.times[-1] + self.situation.map.clearance < start
        return run.passed > 0 and run.times[0] < until and not gone

    def _mend(self, clash: Violation) -> str | None:
        name, move = clash.moves[-1]
        if clash.rule == "closure" and self.runs[name].times[move] != clash.time:
            return None  # It entered in good time. Getting out is for the plan.
        if clash.rule in ("station track", "closure") and move % 2 == 0:
            for train, arrival in reversed(clash.moves):
                if self._find_other_track(train, arrival):
                    return train
        waited = len(clash.moves) == 1 or self._planned_before(*clash.moves)
        first_is_guessed = len(clash.moves) == 2 and self._was_pushed(*clash.moves[0])
        if move > self.situation.last_known(name) and (waited or first_is_guessed or self._was_pushed(name, move)):
            self.not_before[name, move] = clash.clear_at
            return name
        return None

    def _planned_before(self, one: Move, other: Move) -> bool:
        first, second = self.planned[one[0]].times, self.planned[other[0]].times
        return one[1] < len(first) and other[1] < len(second) and first[one[1]] <= second[other[1]]

    def _was_pushed(self, name: str, move: int) -> bool:
        return move > self.situation.last_known(name) and self.runs[name].times[move] != self.planned[name].times[move]

    def _find_other_track(self, name: str, arrival: int) -> bool:
        journey, call = self.situation.journeys[name], arrival // 2
        if self._reported_track(name, call) or (name, arrival) in self.other_track:
            return False
        run, station = self.runs[name], journey.stations[call]
        span = run.times[arrival], STILL_THERE
        there = {
            train: other
            for train, other in self.runs.items()
            if self._on_line(train, *span) and station in self.situation.journeys[train].stations
        }
        for track in self.situation.map.fitting_tracks(journey.train, journey.calls[call]):
            tried = Run(run.times, [*run.tracks[:call], track, *run.tracks[call + 1 :]], run.passed, run.first)
            clashes = check_places(self.situation, there | {name: tried})
            if not any(c.rule in ("station track", "closure") and (name, arrival) in c.moves for c in clashes):
                self.other_track[name, arrival] = track
                return True
        return False

    def _clear_the_way(self, corrected: set[str]) -> set[str]:
        """A train held between passing places still blocks the single track up to the next one.

        An opposing train that the plan sent in after it cannot have gone.
        """
        mended = set()
        for name in corrected:
            for move, ends in self._stretch_ahead(name):
                for other, entry in self._assumed_entries(ends[1], ends[0]):
                    if other != name and self._planned_before((name, move), (other, entry)):
                        self.not_before[other, entry] = STILL_THERE
                        mended.add(other)
        return mended

    def _stretch_ahead(self, name: str) -> list[tuple[int, tuple[str, str]]]:
        stations, running_map, passed = (
            self.situation.journeys[name].stations,
            self.situation.map,
            self.runs[name].passed,
        )
        stretch = []
        for call in range(passed // 2, len(stations) - 1 if passed else 0):
            ends = stations[call], stations[call + 1]
            if not running_map.station[ends[0]].is_halt or running_map.between[ends].tracks == 2:
                break
            stretch.append((2 * call + 1, ends))
        return stretch

    def _assumed_entries(self, origin: str, destination: str) -> list[Move]:
        return [
            (name, move)
            for name, run in self.runs.items()
            for stations in [self.situation.journeys[name].stations]
            for move in range((self.situation.last_known(name) + 1) | 1, run.passed, 2)
            if stations[move // 2 : move // 2 + 2] == [origin, destination]
        ]
