"""A day to report on: the map, and how its trains run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import pairwise
from typing import Any

from models.advice.adviser import Adviser
from models.advice.messages import Advice
from models.errors import InputError
from models.formats.documents import validated
from models.railway.events import Event
from models.railway.map.clock import clock_text, parse_time
from models.railway.map.journey import Journey, Run
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.plans.plan import Plan, PlannedTrain, Revision
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation
from models.rescheduling.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Day:
    situation: Situation
    revision: Revision
    # Whether there is a plan, and not just a timetable.
    planned: bool = True
    # Whether the events are at hand, without which waits cannot be explained.
    explained: bool = True
    given_advice: Advice | None = None

    @property
    def map(self) -> RunningMap:
        return self.situation.map

    def time(self, text: str | None) -> int | None:
        try:
            return None if text is None else self.map.day.seconds(text)
        except ValueError as error:
            raise InputError(str(error)) from None

    @cached_property
    def advice(self) -> Advice:
        advice = self.given_advice or Adviser(self.situation, self.revision).advice
        return advice if self.explained else advice.model_copy(update={"waits": []})


def timetabled_day(running_map: RunningMap, events: Sequence[Event] = ()) -> Day:
    situation = Ledger(running_map, events).situation(None)
    runs = {name: Run(j.timetable, [call.track or "" for call in j.calls]) for name, j in situation.journeys.items()}
    return Day(situation, Revision(Outcome(situation, runs, 0, 0, [], None).plan(0, settled=True), runs), planned=False)


def planned_day(running_map: RunningMap, plan: Plan, events: Sequence[Event] | None) -> Day:
    """The plan has the last word on which trains run, and from where to where."""
    try:
        runs = {train.id: train.run(running_map.day) for train in plan.trains}
        now = None if plan.now is None else running_map.day.seconds(plan.now)
    except ValueError as error:
        raise InputError(str(error)) from None
    situation = Ledger(running_map, events or ()).situation(now, hindsight=now is None)
    routes, journeys = dict(situation.routes), {}
    for train in plan.trains:
        if train.id not in routes:
            routes[train.id] = _unknown_train(running_map, train, runs[train.id])
        journeys[train.id] = _journey(routes[train.id], train)
    same = {name for name, j in situation.journeys.items() if name in journeys and j.calls == journeys[name].calls}
    situation = replace(
        situation,
        journeys=journeys,
        routes=routes,
        holds={name: holds for name, holds in situation.holds.items() if name in same},
        reports={name: reports for name, reports in situation.reports.items() if name in same},
        links=[link for link in situation.links if {link.before[0], link.after[0]} <= same],
        locks=[lock for lock in situation.locks if same.issuperset(lock.trains)],
    )
    return Day(situation, Revision(plan, runs), explained=events is not None or not plan.applied)


def day_of_plan_alone(plan: Plan) -> Day:
    """Without its map, a plan still tells the stations, their order, and the tracks in use."""
    calls = [call for train in plan.trains for call in train.calls]
    try:
        moments = {text: parse_time(text) for call in calls for text in (call.arrival, call.departure)}
    except ValueError as error:
        raise InputError(str(error)) from None
    first = min((m for m in moments.values() if isinstance(m, datetime)), default=datetime(2000, 1, 1, tzinfo=UTC))
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    clock = {
        t: clock_text(m if isinstance(m, int) else int((m - midnight).total_seconds())) for t, m in moments.items()
    }
    tracks: dict[str, dict[str, None]] = {}
    for call in calls:
        tracks.setdefault(call.station, {})[call.track] = None
    ends = {tuple(sorted((a.station, b.station))): None for train in plan.trains for a, b in pairwise(train.calls)}
    document: dict[str, Any] = {
        **{"line": plan.line, "service_date": first.date(), "timezone": "UTC", "trains": []},
        "stations": [{"id": name, "tracks": [{"id": track} for track in own]} for name, own in tracks.items()],
        "sections": [{"id": str(number), "from": a, "to": b} for number, (a, b) in enumerate(ends)],
    }
    local = plan.model_copy(deep=True, update={"now": None})
    for call in (call for train in local.trains for call in train.calls):
        call.arrival, call.departure = clock[call.arrival], clock[call.departure]
    return replace(
        planned_day(validated(RunningMap, document, "the plan"), local, None), planned=False, explained=False
    )


def _journey(whole: Journey, train: PlannedTrain) -> Journey:
    stations, first = [call.station for call in train.calls], train.skipped
    if whole.stations[first : first + len(stations)] != stations or len(stations) < 2:
        raise InputError(f"train {train.id} has other calls in the plan than in the map; is it this map's plan?")
    return Journey(whole.train, first, first + len(stations))


def _unknown_train(running_map: RunningMap, planned: PlannedTrain, run: Run) -> Journey:
    """An extra train whose event is not at hand. Its plan stands in for its timetable."""
    times = [max(0, time) for time in run.times]
    calls = [
        {
            "station": call.station,
            "arrival": clock_text(arrival),
            "departure": clock_text(departure),
            "run": arrival - left,
        }
        for call, arrival, departure, left in zip(
            planned.calls, times[::2], times[1::2], times[:1] + times[1::2], strict=False
        )
    ]
    train = validated(Train, {"id": planned.id, "calls": calls[:1] * planned.skipped + calls}, f"train {planned.id}")
    try:
        running_map.require_route(train.model_copy(update={"calls": train.calls[planned.skipped :]}))
    except ValueError as error:
        raise InputError(f"{error}; is it this map's plan?") from None
    return Journey.whole(train)
