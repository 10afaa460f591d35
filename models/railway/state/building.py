"""From the events in force to a situation: their effects, fitted to the trains as they still run."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from models.railway.constraints import Hold, Lock, Report
from models.railway.events import Event
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.map.journey import Journey
from models.railway.state.links import tie_trains
from models.railway.state.locks import locks_in_force
from models.railway.state.observations import Observations
from models.railway.state.screening import without_opposed_starts
from models.railway.state.situation import Situation

# By train, and then by move.
_Holds = dict[str, dict[int, Hold]]
_Reports = dict[str, dict[int, Report]]


class _Part(NamedTuple):
    """The calls that a train still serves."""

    train: str
    first: int
    end: int
    skipped: frozenset[int]


class SituationBuilder:
    """It remembers each journey that it has made, since the same object tells the engine that a route is unchanged."""

    def __init__(self) -> None:
        self._journeys: dict[_Part, Journey] = {}

    def copy(self) -> "SituationBuilder":
        twin = SituationBuilder()
        twin._journeys = self._journeys.copy()
        return twin

    def fill(self, frame: Situation, incidents: list[Incident], observations: Observations) -> Situation:
        """`frame` has only the map, the routes and the time. The oldest incident comes first."""
        effects = _effects_of(incidents, frame)
        journeys = self._running_journeys(effects)

        screened = {
            name: observations.screened(frame.routes[name]) for name in journeys if name in observations.reports
        }
        screened = without_opposed_starts(screened, frame.routes, frame.map)
        reports = {name: _on_journey(own.counted, journeys[name]) for name, own in screened.items() if own.counted}

        holds = _holds(effects, journeys, reports)
        forecasts = _add_forecasts(holds, observations, journeys, frame)
        links, lost_links = tie_trains(effects, journeys)
        return replace(
            frame,
            journeys=journeys,
            reports=reports,
            set_aside=[each for own in screened.values() for each in own.set_aside],
            holds=holds,
            closures=effects.closures,
            restrictions=effects.restrictions,
            links=links,
            lost_links=lost_links,
            locks=locks_in_force(effects.locks, journeys),
            service_changes=effects.service_changes,
            incidents={event.id: event for event in (*incidents, *forecasts)},
        )

    def _running_journeys(self, effects: Effects) -> dict[str, Journey]:
        """Without the trains that are cancelled, or cut down to one call."""
        journeys = {}
        for name in (*effects.map.journeys, *effects.added):
            whole = effects.trains[name]
            first = effects.first_calls.get(name, 0)
            last = effects.last_calls.get(name, whole.end - 1)
            if name in effects.cancelled or last <= first:
                continue
            if first == 0 and last == whole.end - 1 and name not in effects.skipped_calls:
                journeys[name] = whole
                continue
            skipped = frozenset(call for call in effects.skipped_calls.get(name, ()) if first < call < last)
            part = _Part(name, first, last + 1, skipped)
            if part not in self._journeys:
                self._journeys[part] = _journey_of(part, whole)
            journeys[name] = self._journeys[part]
        return journeys


def locks_asked_by(incidents: Iterable[Incident], situation: Situation) -> list[Lock]:
    """What these incidents alone would lock."""
    return locks_in_force(_effects_of(list(incidents), situation).locks, situation.journeys)


def _effects_of(incidents: list[Incident], situation: Situation) -> Effects:
    effects = Effects(situation.map, situation.routes)
    latest = {incident.subject: incident for incident in incidents}
    for incident in incidents:
        if incident.subject is None or latest[incident.subject] is incident:
            incident.apply(effects)
    return effects


def _journey_of(part: _Part, whole: Journey) -> Journey:
    if not part.skipped:
        return Journey(whole.train, part.first, part.end)
    calls = list(whole.calls)
    for call in part.skipped:
        calls[call] = calls[call].model_copy(update={"stop": False, "dwell": 0, "weight": 0})
    return Journey(whole.train.model_copy(update={"calls": calls}), part.first, part.end, part.skipped)


def _on_journey(reports: dict[int, Report], journey: Journey) -> dict[int, Report]:
    """From the moves of the whole train to those of the part that still runs."""
    if len(journey.calls) == len(journey.train.calls):
        return reports
    return {own: report for move, report in reports.items() if (own := journey.own_move(move)) is not None}


def _holds(effects: Effects, journeys: dict[str, Journey], reports: _Reports) -> _Holds:
    holds: _Holds = {}
    for train, whole_move, hold, late_by in effects.holds:
        journey = journeys.get(train)
        move = journey.own_move(whole_move) if journey else None
        # The first arrival has no time of its own, so it cannot be held.
        if journey is None or move is None or move == 0:
            continue
        # A stall is over once the train is seen further on.
        if hold.rule == "stall" and max(reports.get(train, {}), default=-1) >= move:
            continue
        if late_by is not None:
            hold = replace(hold, until=journey.timetable[move] + late_by)
        holds.setdefault(train, {})[move] = hold
    return holds


def _add_forecasts(
    holds: _Holds, observations: Observations, journeys: dict[str, Journey], frame: Situation
) -> list[Event]:
    """Returns the forecasts that hold. One does until its move, or a later one, is reported.

    A delay or a stall at the same move outranks it.
    """
    added = []
    for train in observations.forecasts.keys() & journeys.keys():
        event, whole_move, hold = observations.forecasts[train]
        last_reported = max(observations.screened(frame.routes[train]).counted, default=-1)
        if hold.until is None or whole_move <= last_reported:
            continue
        move = journeys[train].own_move(whole_move)
        if move is not None and move > 0 and move not in holds.get(train, {}):
            holds.setdefault(train, {})[move] = hold
            added.append(event)
    return sorted(added, key=lambda event: event.id)
