"""Rules about a train that is held: what a stop costs it, and where it may stand for long."""

from collections.abc import Iterator
from itertools import count

from models.railway.checker.sides import extra_time
from models.railway.checker.violation import Violation
from models.railway.constraints import place_text
from models.railway.map.clock import duration_text
from models.railway.map.journey import Journey, Move, Run
from models.railway.map.kinds import PASSING_SECONDS
from models.railway.state.situation import Situation

# A heavy train that loses more than this in a section has come to a stand there.
_COASTING_SECONDS = 60


def check_standing(situation: Situation, name: str, run: Run) -> Iterator[Violation]:
    running_map = situation.map
    journey = situation.journeys[name]
    allowance = running_map.longest_standing
    if running_map.is_heavy(journey):
        yield from _stops(situation, journey, run)
        yield from _in_sections(situation, journey, run, min(allowance, _COASTING_SECONDS))
    elif running_map.has_passengers(journey):
        yield from _in_sections(situation, journey, run, allowance)
    if running_map.has_passengers(journey):
        yield from _off_platforms(situation, journey, run, allowance)


def _stops(situation: Situation, journey: Journey, run: Run) -> Iterator[Violation]:
    """An unplanned stop makes the runs before and after it longer."""
    name = journey.train.id
    for call in range(journey.last_call):
        losses = _losses(situation, journey, run, call)
        if not losses:
            continue
        arrival = Move(name, 2 * call + 2)
        arrives = run.times[arrival.number]
        taken = arrives - run.times[arrival.number - 1]
        needed = _shortest(journey, arrival.number - 1) + extra_time(situation, journey, run, call) + losses
        if taken < needed:
            detail = f"takes {taken} s from {journey.stations[call]}, and needs {needed} s to stop and start"
            station = journey.stations[call + 1]
            yield Violation("stopping", (name,), station, arrives, detail, (arrival,), short_by=needed - taken)


def _losses(situation: Situation, journey: Journey, run: Run, call: int) -> int:
    """What the stops that it makes at either end add to the run from a call."""
    losses = 0
    if _has_stopped(run, call):
        _, starting = situation.map.stop_losses(journey, call)
        losses += starting
    if _has_stopped(run, call + 1):
        stopping, _ = situation.map.stop_losses(journey, call + 1)
        losses += stopping
    return losses


def _has_stopped(run: Run, call: int) -> bool:
    return run.times[2 * call + 1] - run.times[2 * call] > PASSING_SECONDS


def _in_sections(situation: Situation, journey: Journey, run: Run, allowance: int) -> Iterator[Violation]:
    """A heavy train always has time to start and to stop, whether it does or not."""
    name = journey.train.id
    times = run.times
    for move, following in zip(count(1, 2), journey.calls[1:]):
        taken = times[move + 1] - times[move]
        lost = taken - (following.run or 0)
        if lost <= allowance:
            continue
        call = move // 2
        _, starting = situation.map.stop_losses(journey, call)
        stopping, _ = situation.map.stop_losses(journey, call + 1)
        limit = _limit(journey, move, allowance) + starting + stopping + extra_time(situation, journey, run, call)
        if taken > limit:
            place = place_text(situation.section_entered(Move(name, move)).id)
            detail = f"loses {duration_text(lost)} between stations"
            yield Violation("standing", (name,), place, times[move], detail, (Move(name, move),), long_by=taken - limit)


def _off_platforms(situation: Situation, journey: Journey, run: Run, allowance: int) -> Iterator[Violation]:
    name = journey.train.id
    times = run.times
    for move in range(2, len(times) - 2, 2):
        stood = times[move + 1] - times[move]
        if stood <= allowance or stood <= (limit := _limit(journey, move, allowance)):
            continue
        station = situation.map.station[journey.stations[move // 2]]
        if any(track.id == run.tracks[move // 2] and not track.platform for track in station.tracks):
            detail = f"stands {duration_text(stood)} where there is no platform"
            yield Violation(
                "standing", (name,), station.id, times[move], detail, (Move(name, move),), long_by=stood - limit
            )


def _limit(journey: Journey, move: int, allowance: int) -> int:
    """From a move to the next. What the timetable asks is never too long."""
    return max(_shortest(journey, move) + allowance, journey.timetable[move + 1] - journey.timetable[move])


def _shortest(journey: Journey, move: int) -> int:
    if move % 2:
        return journey.calls[move // 2 + 1].run or 0
    return journey.calls[move // 2].dwell
