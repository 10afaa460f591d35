"""How each train of a map usually runs, move by move."""

from dataclasses import dataclass
from statistics import median
from weakref import WeakKeyDictionary

from models.learning.estimates import PRIOR_SCATTER, Estimates
from models.learning.observations import reported_measure, stops_of, subject_of
from models.learning.profile import Measure, Profile
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Usual

NO_FLOOR = -(1 << 40)
# With nothing learnt, a late train is taken to keep to its timetabled dwell, unless that is a wait of over this.
_LONGEST_PLAIN_DWELL = 180
# A train that nowhere differs from the map by more than this is planned by the map.
_NEGLIGIBLE = 10
# Until the scatter is measured, it is this share of the median running time of so many trains.
_SCATTER_OF_A_RUN = 0.05
_SAMPLED_TRAINS = 20


@dataclass(frozen=True, eq=False)
class Habit:
    """How one train usually runs. Each list has a value for each of its moves."""

    # The time that it takes from the move before, with no time to spare; and for a run, with time in hand.
    pace: list[int]
    easy: list[int]
    # It does not leave before this, once it is at the station; and its first departure, before it has been seen at all.
    floors: list[int]
    first_start: int
    # How long after an opposing train has come it leaves; and if trains follow each other there, how closely.
    restart: list[int]
    follow: list[int | None]
    # The chance that the move is reported.
    reported: list[float]
    # For the engine. None if nothing has been learnt by which the train differs from the map.
    usual: Usual | None

    def after(self, move: int, previous: int, due: int) -> int:
        """The time of a move that is timetabled for `due`, if nothing is in the way."""
        time = previous + self.pace[move]
        if move % 2:
            return max(time, self.floors[move])
        return max(time, min(previous + self.easy[move], due))


class Habits:
    """The habit of any train, worked out from a profile. Its answers never change, so threads can share it."""

    def __init__(self, profile: Profile) -> None:
        self.is_empty = not profile.rows
        self._estimates = Estimates(profile)
        self._habits: WeakKeyDictionary[Journey, Habit] = WeakKeyDictionary()
        # By how many seconds a run or a dwell typically differs from others at its place, once that is measured.
        self.scatter = self._estimates.measured_scatter
        # The last map that was asked about, and its answer. One assignment sets both, which is safe among threads.
        self._assumed_scatter: tuple[RunningMap, float] | None = None

    def scatter_on(self, running_map: RunningMap) -> float:
        """Until it is measured, it goes by how long the line's sections are."""
        if self.scatter is not None:
            return self.scatter
        if self._assumed_scatter is not None:
            known_map, scatter = self._assumed_scatter
            if known_map is running_map:
                return scatter
        runs = [call.run or 0 for train in running_map.trains[:_SAMPLED_TRAINS] for call in train.calls[1:]]
        scatter = min(_SCATTER_OF_A_RUN * median(runs or [0]), PRIOR_SCATTER)
        self._assumed_scatter = running_map, scatter
        return scatter

    def of(self, journey: Journey) -> Habit:
        habit = self._habits.get(journey)
        if habit is None:
            habit = _Builder(self._estimates, journey).habit()
            self._habits[journey] = habit
        return habit


class _Builder:
    """Makes one train's habit: from what is learnt where there is enough, and otherwise from its timetable."""

    def __init__(self, estimates: Estimates, journey: Journey) -> None:
        self._estimates = estimates
        self._journey = journey

    def habit(self) -> Habit:
        journey = self._journey
        moves = range(len(journey.timetable))
        learnt_pace = [self._learnt_pace(move) for move in moves]
        pace = [self._timetabled_pace(move) if own is None else own for move, own in enumerate(learnt_pace)]
        floors = [self._floor(move) for move in moves]
        first_start = journey.timetable[1] + (self._usual("first start", 0, 0) or 0)
        return Habit(
            pace=pace,
            easy=[self._easy(move) for move in moves],
            floors=floors,
            first_start=first_start,
            restart=[self._restart(move) for move in moves],
            follow=[self._estimates.least(subject_of("follow", journey, move // 2)) for move in moves],
            reported=[self._reported(move) for move in moves],
            usual=self._for_the_engine(learnt_pace, [floors[0], first_start, *floors[2:]]),
        )

    def _learnt_pace(self, move: int) -> int | None:
        if move in (0, len(self._journey.least)):
            return None
        measure: Measure = "dwell" if move % 2 else "run"
        return self._usual(measure, (move - 1) // 2, self._journey.least[move - 1])

    def _timetabled_pace(self, move: int) -> int:
        """With nothing learnt, a late train neither gains nor loses time."""
        if move == 0:
            return 0
        journey = self._journey
        timetabled = journey.timetable[move] - journey.timetable[move - 1]
        if move % 2:
            timetabled = min(timetabled, _LONGEST_PLAIN_DWELL)
        return max(journey.least[move - 1], timetabled)

    def _easy(self, move: int) -> int:
        if move == 0 or move % 2:
            return 0
        learnt = self._usual("easy run", move // 2 - 1, self._journey.least[move - 1])
        if learnt is None:
            return self._timetabled_pace(move)
        return learnt

    def _floor(self, move: int) -> int:
        journey = self._journey
        call = move // 2
        if move % 2 == 0 or (call and journey.calls[call].departure is None):
            return NO_FLOOR
        if call == journey.last_call:
            return journey.timetable[move]
        return journey.timetable[move] + (self._usual("start", call, 0) or 0)

    def _restart(self, move: int) -> int:
        if move % 2 == 0:
            return 0
        return self._usual("restart", move // 2, 0) or 0

    def _reported(self, move: int) -> float:
        call = move // 2
        subject = subject_of(reported_measure(move), self._journey, call)
        return self._estimates.share(subject, self._journey.calls[call].stop)

    def _usual(self, measure: Measure, call: int, on_map: int) -> int | None:
        journey = self._journey
        subject = subject_of(measure, journey, call)
        value = self._estimates.usual(subject, journey.train.kind, stops_of(journey, call), on_map)
        return None if value is None else round(value)

    def _for_the_engine(self, learnt_pace: list[int | None], floors: list[int]) -> Usual | None:
        journey = self._journey
        true_pace = list(journey.least)
        # The first station has its starting delay instead, and at the last the train only has to get there.
        for move in range(1, len(true_pace) - 1):
            learnt = learnt_pace[move + 1]
            if learnt is not None:
                true_pace[move] = max(0, learnt)
        if journey.has_limits:
            # A train that may not wait cannot be made to leave a station on its way later than it gets there.
            floors = floors[:2] + [NO_FLOOR] * (len(floors) - 2)
        differs = max(abs(own - least) for own, least in zip(true_pace, journey.least, strict=True))
        later = max(floor - due for floor, due in zip(floors, journey.timetable, strict=True))
        if max(differs, later) <= _NEGLIGIBLE:
            return None
        return Usual(floors, _within_the_rules(true_pace, journey.least), true_pace)


def _within_the_rules(true_pace: list[int], least: list[int]) -> list[int]:
    """A plan cannot be quicker than the map. What a train usually gains on it is taken off its next slow moves."""
    pace = []
    in_hand = 0
    for wanted, allowed in zip(true_pace, least, strict=True):
        pace.append(max(allowed, wanted - in_hand))
        in_hand += pace[-1] - wanted
    return pace
