"""Where each train loses time, and what it waits for there."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from models.advice.obstacles import Obstacle, Obstacles
from models.advice.spots import renumbered
from models.railway.map.journey import Journey, Move, Runs
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Notice
from models.railway.plans.roads import diverted_calls
from models.railway.state.situation import Situation

# A report this close to the plan confirms it.
_AS_PLANNED = 30
# A train that leaves this soon can be told to go now.
AT_ONCE = 60
_LIFTED = Obstacle("lifted", 0, is_over=True)
_PACES: WeakKeyDictionary[Journey, list[int]] = WeakKeyDictionary()


class Loss(NamedTuple):
    """A move that comes `seconds` later than the timetable and the train's own pace would have it."""

    train: str
    move: int
    seconds: int
    obstacle: Obstacle

    @property
    def at(self) -> Move:
        return Move(self.train, self.move)

    def lets_go_now(self, runs: Runs, now: int | None) -> bool:
        """Whether what it waited for is over, and it leaves at once."""
        return self.obstacle.is_over and runs[self.train].times[self.move] <= (now or 0) + AT_ONCE


def find_losses(situation: Situation, runs: Runs, notices: list[Notice], earlier: dict[Move, Loss]) -> dict[Move, Loss]:
    """`earlier` has the last plan's losses, `carried` on. What has happened keeps its cause, even if that is lifted."""
    obstacles = Obstacles(situation, runs)
    losses = {}
    deadlocked = {name for notice in notices if notice.kind == "deadlock" for name in notice.trains}
    for name, run in runs.items():
        for move, seconds in _lost_time(situation, name, run.times):
            known = earlier.get(Move(name, move))
            if known and move < run.passed and abs(known.seconds - seconds) <= _AS_PLANNED:
                obstacle = known.obstacle
            elif name in deadlocked and move >= run.passed:
                obstacle = Obstacle("deadlock", run.times[move])
            else:
                obstacle = _blame(situation, obstacles, name, run.times, move, seconds) or _LIFTED
                if known:
                    obstacle = _with_earlier_cause(situation, obstacle, known.obstacle, run.times[move], seconds)
            loss = Loss(name, move, seconds, obstacle)
            if move < run.passed or not is_habit(situation, loss):
                losses[loss.at] = loss
        if run.via and (detour := _detour(situation, obstacles, name, run.times)):
            # A move has one cause, which is the larger.
            losses[detour.at] = max(losses.get(detour.at, detour), detour, key=lambda loss: loss.seconds)
    return losses


def carried(losses: dict[Move, Loss], before: Mapping[str, Journey], after: Mapping[str, Journey]) -> dict[Move, Loss]:
    """The losses of one plan by the moves of another, where trains may have other routes, starts and ends."""
    kept = {}
    for at, loss in losses.items():
        move = renumbered(at, before, after)
        other = loss.obstacle.other and renumbered(loss.obstacle.other, before, after)
        if move is None or (loss.obstacle.other and other is None):
            continue
        if move == at and other == loss.obstacle.other:
            kept[move] = loss
        else:
            kept[move] = loss._replace(move=move.number, obstacle=loss.obstacle._replace(other=other))
    return kept


def is_habit(situation: Situation, loss: Loss) -> bool:
    """Whether nothing explains it but that the train was planned on usual times, which have changed since."""
    return loss.obstacle.kind == "lifted" and loss.train in situation.usual


def _with_earlier_cause(situation: Situation, found: Obstacle, earlier: Obstacle, time: int, seconds: int) -> Obstacle:
    """A train that stood an hour for a closure, and then waits a little for a train, lost it to the closure."""
    if found is _LIFTED:
        return earlier._replace(is_over=True)
    if situation.now is None or earlier.event not in situation.revoked or found.other is None:
        return found
    remaining = time - situation.now
    if remaining <= AT_ONCE < seconds:
        return earlier._replace(is_over=True)
    if 2 * remaining < seconds:
        return found._replace(event=earlier.event)
    return found


def _detour(situation: Situation, obstacles: Obstacles, name: str, times: list[int]) -> Loss | None:
    """What a longer route costs. It shows at the first move after the diversion that has a timetabled time."""
    journey = situation.journeys[name]
    timetable = journey.timetable
    for move in range(max(2, 2 * diverted_calls(journey).stop), len(times)):
        longer = timetable[move - 1] + journey.least[move - 1] - timetable[move]
        seconds = min(longer, times[move] - timetable[move])
        if seconds > 0:
            return Loss(name, move, seconds, obstacles.diversion(Move(name, move)))
    return None


def _lost_time(situation: Situation, name: str, times: list[int]) -> Iterator[tuple[int, int]]:
    journey = situation.journeys[name]
    timetable = journey.timetable
    if times == timetable:
        return
    floors = timetable
    paces = _pace(situation.map, journey)
    if usual := situation.usual.get(name):
        floors = list(map(max, floors, usual.floors))
        paces = list(map(max, paces, usual.pace))
    # A train that cannot start stays off the line, so a late first arrival counts towards its departure.
    if times[1] > floors[1]:
        yield 1, times[1] - floors[1]
    # A unit that has nothing to form stays on its track after its train has ended, and that makes nobody late.
    last_hold = situation.holds.get(name, {}).get(len(times) - 1)
    if last_hold and last_hold.rule == "stock":
        paces = paces[:-1]
    for move, pace in enumerate(paces, 1):
        if move > 1 and (seconds := times[move] - max(floors[move], times[move - 1] + pace)) > 0:
            yield move, seconds


def _halts(running_map: RunningMap, journey: Journey) -> tuple[bool, ...]:
    return tuple(running_map.station[station].is_halt for station in journey.stations)


def _pace(running_map: RunningMap, journey: Journey) -> list[int]:
    """From each move to the next. In sections and halts a late train may take its timetabled time."""
    if journey not in _PACES:
        timetable = journey.timetable
        halts = _halts(running_map, journey)
        _PACES[journey] = [
            max(least, timetable[move + 1] - timetable[move]) if move % 2 or halts[move // 2] else least
            for move, least in enumerate(journey.least)
        ]
    return _PACES[journey]


def _blame(
    situation: Situation, obstacles: Obstacles, name: str, times: list[int], move: int, seconds: int
) -> Obstacle | None:
    """Trains wait in the last station before what is in their way, so the cause may lie further on."""
    if move % 2 == 0 and (slowness := obstacles.slowness(Move(name, move))):
        return slowness
    halts = _halts(situation.map, situation.journeys[name])
    beyond = next((later for later in range(move + 1, len(times)) if later % 2 and not halts[later // 2]), len(times))
    # A train that cannot start also waits for room at its first station.
    own = [move, 0] if move == 1 else [move]
    # How long its stock stands after the end has no bearing on the run.
    near = [*own, *range(move + 1, min(beyond, len(times) - 1))]
    further = range(beyond, len(times) - 1)

    def first(moves: list[int] | range, slack: int) -> Obstacle | None:
        """The first obstacle that cleared at most `slack` before its move."""
        for each in moves:
            obstacle = obstacles.last(Move(name, each))
            if obstacle and times[each] - obstacle.clear <= slack:
                return obstacle._replace(is_further_on=each > move)
        return None

    if tight := first(near, 1):
        return tight
    if report := situation.reports.get(name, {}).get(move):
        return first(near, min(_AS_PLANNED, seconds - 1)) or Obstacle("report", report.at, event=report.event)
    if times[move] == situation.now:
        return None  # It goes as soon as it can, so what kept it is over.
    # If nothing further on is tight either: without the wait, the train would have run into this.
    return first(further, 1) or first([*near, *further], seconds - 1)
