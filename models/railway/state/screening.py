"""Which position reports count. Real feeds repeat yesterday's messages, and now and then name the wrong train."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

from models.railway.constraints import Report
from models.railway.map.clock import HOUR, STAMP_TOLERANCE
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Doubt, SetAside

# Further ahead of the timetable than this, a report needs another to bear it out.
_EARLY = HOUR // 2
# Except at its first station, which a train can leave early without having been anywhere else before.
_EARLY_START = 4 * HOUR
# A report this early is of another day's train, however many agree with it.
_ANOTHER_DAY = 12 * HOUR

Reports = Mapping[int, Report]


class Screened(NamedTuple):
    """One train's reports, by the moves of the whole train."""

    counted: dict[int, Report]
    set_aside: list[SetAside]
    # Whether all that counts is one report of a very early start.
    is_lone_start: bool = False


def screen(running_map: RunningMap, journey: Journey, heard: dict[int, Report]) -> Screened:
    """Judges a train's reports by its timetable and by each other."""
    witness = _Witness(journey, heard, running_map.early_of(journey.train))
    doubts = {move: doubt for move in heard if (doubt := witness.doubt(move))}
    believable = sorted(heard.keys() - doubts.keys())
    agreed = witness.largest_agreement(believable)
    doubts |= dict.fromkeys(sorted(set(believable) - set(agreed)), "impossible")
    counted = {move: heard[move] for move in agreed} if doubts else heard
    set_aside = [SetAside(journey.train.id, move, heard[move], doubt) for move, doubt in sorted(doubts.items())]
    is_lone_start = bool(agreed) and agreed[-1] <= 1 and witness.earliness(agreed[-1]) > _EARLY
    return Screened(counted, set_aside, is_lone_start)


def without_opposed_starts(
    screened: dict[str, Screened], trains: Mapping[str, Journey], running_map: RunningMap
) -> dict[str, Screened]:
    """A lone report of a very early start gives way to the reports of a train that it would have met head-on."""
    result = dict(screened)
    for name, own in screened.items():
        if own.is_lone_start and 1 in own.counted and _is_opposed(name, screened, trains, running_map):
            opposed = [SetAside(name, move, report, "early") for move, report in own.counted.items()]
            result[name] = Screened({}, opposed + own.set_aside)
    return result


def _is_opposed(
    name: str, screened: dict[str, Screened], trains: Mapping[str, Journey], running_map: RunningMap
) -> bool:
    origin, destination, *_ = trains[name].stations
    if not running_map.between[origin, destination].is_single:
        return False
    left = screened[name].counted[1].at
    running_time = trains[name].least[1]
    for other, theirs in screened.items():
        for move, report in theirs.counted.items():
            leg = trains[other].stations[move // 2 : move // 2 + 2]
            if move % 2 and leg == [destination, origin] and abs(report.at - left) < running_time:
                return True
    return False


class _Witness:
    """Weighs one train's reports against each other."""

    def __init__(self, journey: Journey, heard: Reports, may_be_early: int) -> None:
        self._may_be_early = may_be_early
        self._timetable = journey.timetable
        self._heard = heard
        # The shortest time from the first move to each.
        self._elapsed = [0, *accumulate(journey.least)]

    def earliness(self, move: int) -> int:
        """Beyond what the train is allowed. It is negative for a late one."""
        ahead = self._timetable[move] - self._heard[move].at
        if ahead <= 0:
            return ahead
        return max(0, ahead - self._may_be_early)

    def doubt(self, move: int) -> Doubt | None:
        earliness = self.earliness(move)
        if earliness > _ANOTHER_DAY:
            return "another day"
        is_only_seen_at_start = max(self._heard) <= 1
        allowed = _EARLY_START if is_only_seen_at_start else _EARLY
        if earliness > allowed and not any(self._bears_out(other, move) for other in self._heard):
            return "early"
        return None

    def largest_agreement(self, moves: list[int]) -> list[int]:
        """The reports that can all be true and cover the most stations; of equal sets, the nearest the timetable.

        This is a heaviest increasing subsequence, by dynamic programming.
        """
        if all(self._can_follow(one, other) for one, other in pairwise(moves)):
            return moves
        chains: list[list[int]] = []
        for move in moves:
            before = [chain for chain in chains if self._can_follow(chain[-1], move)]
            chains.append([*max(before, key=self._merit, default=[]), move])
        return max(chains, key=self._merit)

    def _merit(self, chain: list[int]) -> tuple[int, int, int, int]:
        # One stale message often gives both the arrival and the departure, so at first a station counts once.
        stations = len({move // 2 for move in chain})
        furthest = max(abs(self.earliness(move)) for move in chain)
        return stations, -(furthest // _EARLY), len(chain), -furthest

    def _can_follow(self, earlier: int, later: int) -> bool:
        """Maps overstate running times, but no train takes less than half."""
        taken = self._heard[later].at - self._heard[earlier].at
        needed = self._elapsed[later] - self._elapsed[earlier]
        return taken >= needed // 2 - 2 * STAMP_TOLERANCE

    def _bears_out(self, other: int, move: int) -> bool:
        if other // 2 == move // 2 or self.earliness(other) > _ANOTHER_DAY:
            return False
        if other < move:
            return self._can_follow(other, move)
        return self._can_follow(move, other) and self.earliness(other) > self.earliness(move) - _EARLY
