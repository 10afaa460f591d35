"""Reports, holds and forecasts, moved from the whole trains to the workings that now make those moves."""

from dataclasses import replace

from models.railway.constraints import Hold, Report
from models.railway.events import Event
from models.railway.events.base.effects import Effects
from models.railway.map.journey import Journey, Move
from models.railway.state.observations import Observations
from models.railway.state.screening import Screened, screen, without_opposed_starts
from models.railway.state.situation import Situation
from models.railway.state.workings import Workings

# By train, and then by move.
Holds = dict[str, dict[int, Hold]]
Reports = dict[str, dict[int, Report]]


def screen_reports(frame: Situation, observations: Observations, workings: Workings) -> dict[str, Screened]:
    """For each working that is reported, by the moves of the whole train."""
    reported = (name for name in workings.journeys if name in observations.reports)
    screened = {name: observations.screened(frame.routes[name]) for name in reported}
    for train in workings.tails:
        screened |= _screened_apart(frame, observations, workings, train)
    return without_opposed_starts(screened, frame.routes, frame.map)


def _screened_apart(
    frame: Situation, observations: Observations, workings: Workings, train: str
) -> dict[str, Screened]:
    """The two parts of a train are two units, so the reports of one say nothing against those of the other."""
    heard: Reports = {name: {} for name in workings.of_train(train)}
    for move, report in observations.reports.get(train, {}).items():
        if own := workings.find(Move(train, move)):
            heard[own.train][move] = report
    tail = workings.tails[train]
    if tail in heard:
        heard[tail] |= observations.reports.get(tail, {})
    return {name: screen(frame.map, frame.routes[name], own) for name, own in heard.items()}


def counted_reports(screened: dict[str, Screened], journeys: dict[str, Journey]) -> Reports:
    return {name: _on_journey(own.counted, journeys[name]) for name, own in screened.items() if own.counted}


def _on_journey(reports: dict[int, Report], journey: Journey) -> dict[int, Report]:
    if len(journey.calls) == len(journey.train.calls):
        return reports
    return {own: report for move, report in reports.items() if (own := journey.own_move(move)) is not None}


def holds_in_force(effects: Effects, workings: Workings, reports: Reports) -> Holds:
    holds: Holds = {}
    for train, whole_move, hold, late_by in effects.holds:
        move = workings.find(Move(train, whole_move))
        # The first arrival has no time of its own, so it cannot be held.
        if move is None or move.number == 0:
            continue
        # A stall is over once the train is seen further on.
        if hold.rule == "stall" and max(reports.get(move.train, {}), default=-1) >= move.number:
            continue
        if late_by is not None:
            hold = replace(hold, until=workings.journeys[move.train].timetable[move.number] + late_by)
        holds.setdefault(move.train, {})[move.number] = hold
    return holds


def add_forecasts(holds: Holds, observations: Observations, workings: Workings, frame: Situation) -> list[Event]:
    """Returns the forecasts that hold. One does until its move, or a later one, is reported.

    A delay or a stall at the same move outranks it.
    """
    added = []
    for train, (event, whole_move, hold) in observations.forecasts.items():
        move = workings.find(Move(train, whole_move))
        if move is None or move.number == 0 or hold.until is None:
            continue
        last_reported = max(observations.screened(frame.routes[train]).counted, default=-1)
        if whole_move > last_reported and move.number not in holds.get(move.train, {}):
            holds.setdefault(move.train, {})[move.number] = hold
            added.append(event)
    return sorted(added, key=lambda event: event.id)
