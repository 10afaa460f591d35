"""A train that runs in two parts is one trip to a feed, but two units, whose times say nothing of each other's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from models.feeds.matching import Match
from models.railway.events import Cut
from models.railway.map.journey import Journey
from models.rescheduling.dispatcher import Dispatcher


class Part(NamedTuple):
    """An update as it bears on one working. The match's journey is the whole train's, under that working's id."""

    match: Match
    # The moves of the whole train that are this working's.
    moves: range


def second_parts(dispatcher: Dispatcher) -> dict[str, Journey]:
    """By train: the working that serves its later calls in the last plan, if there is one."""
    parts = {}
    ledger = dispatcher.ledger
    if dispatcher.published is not None:
        parts = {journey.of: journey for journey in dispatcher.published.situation.journeys.values() if journey.of}
    # A cut counts before any plan has it.
    for event in ledger.incidents_in_force():
        if isinstance(event, Cut) and event.train not in parts and event.is_on_route(ledger.context):
            part = ledger.trains.get(ledger.trains[event.train].train.part_id(event.to))
            resumes = event.resuming_call(ledger.context)
            if part and resumes is not None:
                parts[event.train] = replace(part, first=resumes)
    return parts


def parts_of(match: Match, second: Journey | None, trains: Mapping[str, Journey]) -> list[Part]:
    """Where the two meet, the first arrives and the second leaves."""
    whole = match.journey
    all_moves = range(len(whole.timetable))
    if second is None or second.train.id not in trains or second.via != whole.via:
        return [Part(match, all_moves)]
    start = 2 * second.first + 1
    # A delay of the whole trip is that of the unit that began it.
    later = Match(replace(match.update, delay=None), trains[second.train.id], match.calls)
    return [Part(match, all_moves[:start]), Part(later, all_moves[start:])]
