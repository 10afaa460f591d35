"""Where stock goes from one train to another otherwise than the timetable has it."""

from typing import NamedTuple

from models.railway.map.journey import Journey, Move, Runs, time_of
from models.railway.state.situation import Situation


class Turn(NamedTuple):
    """The unit of one train forms another. It `is_short` if either does not end or start there by the timetable."""

    station: str
    arrival: Move
    departure: Move
    arrives: int
    leaves: int
    is_short: bool


def new_turns(situation: Situation, runs: Runs) -> list[Turn]:
    """In the order of their arrivals."""
    timetabled = {(tie.from_, tie.to) for tie in situation.map.turnarounds}
    turns = []
    for link in situation.links:
        if link.rule != "turnaround":
            continue
        inward = situation.journeys[link.before.train]
        outward = situation.journeys[link.after.train]
        is_short = ends_short(inward) or starts_late(outward)
        if is_short or (inward.of or link.before.train, link.after.train) not in timetabled:
            times = time_of(link.before, runs), time_of(link.after, runs)
            turns.append(Turn(situation.station_of(link.before), link.before, link.after, *times, is_short))
    return sorted(turns, key=lambda turn: turn.arrives)


def ends_short(journey: Journey) -> bool:
    return journey.end < len(journey.train.calls)


def starts_late(journey: Journey) -> bool:
    return journey.first > 0
