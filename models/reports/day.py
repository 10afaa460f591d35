"""A day to report on: the map, and how its trains run."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import pairwise

from models.advice.adviser import Adviser
from models.advice.messages import Advice
from models.errors import InputError
from models.formats.documents import validated
from models.railway.events import Event
from models.railway.events.base.effects import AddedStop
from models.railway.map.clock import clock_text, parse_time
from models.railway.map.journey import Journey, Run
from models.railway.map.kinds import Diversion
from models.railway.map.routes import Ends, ends
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.plans.plan import Plan, PlannedTrain, Revision
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation
from models.railway.state.workings import Part, journey_of
from models.reports.stock import Standing, standing_stock
from models.rescheduling.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Day:
    """What every report and export is made from: a map's trains, and their times by a plan or by the timetable."""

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
        """A time that the user typed, in seconds from the start of the day."""
        if text is None:
            return None
        try:
            return self.map.day.seconds(text)
        except ValueError as error:
            raise InputError(str(error)) from None

    @cached_property
    def advice(self) -> Advice:
        advice = self.given_advice or Adviser(self.situation, self.revision).advice
        if self.explained:
            return advice
        return advice.model_copy(update={"waits": []})

    @cached_property
    def stock(self) -> list[Standing]:
        """A timetable alone does not say on which tracks it stands."""
        return standing_stock(self.situation, self.revision.runs) if self.planned else []

    @cached_property
    def stock_by_train(self) -> dict[str, list[Standing]]:
        found: dict[str, list[Standing]] = {}
        for standing in self.stock:
            for name in standing.trains:
                found.setdefault(name, []).append(standing)
        return found


def timetabled_day(running_map: RunningMap, events: Sequence[Event] = ()) -> Day:
    """Every train at its timetabled times."""
    situation = Ledger(running_map, events).situation(None)
    runs = {
        name: Run(journey.timetable, [call.track or "" for call in journey.calls])
        for name, journey in situation.journeys.items()
    }
    plan = Outcome(situation, runs, 0, 0, [], None).plan(0, settled=True)
    return Day(situation, Revision(plan, runs), planned=False)


def planned_day(running_map: RunningMap, plan: Plan, events: Sequence[Event] | None) -> Day:
    """The plan has the last word on which trains run, from where to where, and by which route."""
    try:
        runs = {train.id: train.run(running_map.day) for train in plan.trains}
    except ValueError as error:
        raise InputError(str(error)) from None
    situation = Ledger(running_map, events or ()).situation_of(plan, hindsight=plan.now is None)
    routes = dict(situation.routes)
    journeys = {}
    for train in plan.trains:
        routes[train.id] = _route(situation, train, runs[train.id])
        journeys[train.id] = _journey(routes[train.id], train, situation.journeys.get(train.id))
    situation = _with_journeys(situation, journeys, routes)
    return Day(situation, Revision(plan, runs), explained=events is not None or not plan.applied)


def _with_journeys(situation: Situation, journeys: dict[str, Journey], routes: dict[str, Journey]) -> Situation:
    """Whatever names moves by number stays only for trains whose calls are the same."""
    same = {name for name, old in situation.journeys.items() if name in journeys and old.calls == journeys[name].calls}
    return replace(
        situation,
        journeys=journeys,
        routes=routes,
        holds={name: holds for name, holds in situation.holds.items() if name in same},
        reports={name: reports for name, reports in situation.reports.items() if name in same},
        links=[link for link in situation.links if {link.before.train, link.after.train} <= same],
        locks=[lock for lock in situation.locks if same.issuperset(lock.trains)],
        berths=[berth for berth in situation.berths if same.issuperset(berth.trains)],
        rescues=[rescue for rescue in situation.rescues if rescue.entry.train in same],
        stockless=[each for each in situation.stockless if each.train not in journeys],
    )


def day_of_plan_alone(plan: Plan) -> Day:
    """Without its map, a plan still tells the stations, their order, and the tracks in use."""
    first_day, clock_times = _as_clock_times(plan)
    local = plan.model_copy(deep=True, update={"now": None})
    for train in local.trains:
        for call in train.calls:
            call.arrival = clock_times[call.arrival]
            call.departure = clock_times[call.departure]
    day = planned_day(_network_of(plan, first_day), local, None)
    return replace(day, planned=False, explained=False)


def _as_clock_times(plan: Plan) -> tuple[date, dict[str, str]]:
    """The plan's first day, and each of its times as a clock time of that day, since a plan names no time zone."""
    texts = [text for train in plan.trains for call in train.calls for text in (call.arrival, call.departure)]
    try:
        moments = {text: parse_time(text) for text in texts}
    except ValueError as error:
        raise InputError(str(error)) from None
    instants = [moment for moment in moments.values() if isinstance(moment, datetime)]
    first = min(instants, default=datetime(2000, 1, 1, tzinfo=UTC))
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    clock_times = {}
    for text, moment in moments.items():
        if isinstance(moment, datetime):
            moment = int((moment - midnight).total_seconds())
        clock_times[text] = clock_text(moment)
    return first.date(), clock_times


def _network_of(plan: Plan, day: date) -> RunningMap:
    """A map with no trains, and with the tracks and sections that the plan uses, in the order of their first use."""
    tracks: dict[str, dict[str, None]] = defaultdict(dict)
    # How many tracks each is known to have.
    sections: dict[Ends, int] = {}
    for train in plan.trains:
        for call in train.calls:
            tracks[call.station][call.track] = None
        for here, there in pairwise(train.calls):
            section = ends(here.station, there.station)
            sections[section] = max(sections.get(section, 1), _tracks_implied(there.section_track))
    document = {
        "line": plan.line,
        "service_date": day,
        "timezone": "UTC",
        "trains": [],
        "stations": [{"id": name, "tracks": [{"id": track} for track in own]} for name, own in tracks.items()],
        "sections": [
            {"id": str(number), "from": one, "to": other, "tracks": sections[one, other]}
            for number, (one, other) in enumerate(sections)
        ],
    }
    return validated(RunningMap, document, "the plan")


def _tracks_implied(road: str | None) -> int:
    """A plan names the track of a section only if that has several."""
    if road is None:
        return 1
    if not road.isdecimal() or len(road) > 1:
        raise InputError(f"section_track: {road!r} is not the number of a track")
    return max(2, int(road))


def _route(situation: Situation, train: PlannedTrain, run: Run) -> Journey:
    """The whole journey of a plan's train, also if the event that made it a part or diverted it is not at hand."""
    route = situation.routes.get(train.id)
    if route is not None and route.via == run.via:
        return route
    route = situation.map.journeys.get(train.of or train.id) or route or situation.routes.get(train.of or "")
    if route is None:
        return replace(_unknown_train(situation.map, train, run), via=run.via, of=train.of)
    if route.via != run.via:
        route = _diverted(situation.map, route, train, run)
    if train.of is None:
        return route
    return replace(route, train=route.train.model_copy(update={"id": train.id}), of=train.of)


def _diverted(running_map: RunningMap, whole: Journey, train: PlannedTrain, run: Run) -> Journey:
    """A train that stops on its diversion runs as others do there. For any other, its plan gives the times."""
    legs = enumerate(pairwise(call.station for call in train.calls))
    taken = {leg: max(0, run.times[2 * call + 2] - run.times[2 * call + 1]) for call, leg in legs}
    runs = [taken.get(leg, 0) for leg in pairwise(run.via)]
    stops = any(call.stop for call in train.calls)
    diversion = validated(Diversion, {"via": run.via, "runs": None if stops else runs}, f"train {train.id}")
    try:
        return running_map.rerouter.diverted(whole, diversion)
    except ValueError as error:
        raise InputError(f"{error}; is it this map's plan?") from None


def _journey(whole: Journey, train: PlannedTrain, by_events: Journey | None) -> Journey:
    stations = [call.station for call in train.calls]
    first = train.skipped
    if whole.stations[first : first + len(stations)] != stations or len(stations) < 2:
        raise InputError(f"train {train.id} has other calls in the plan than in the map; is it this map's plan?")
    skipped = frozenset(index for index, call in enumerate(train.calls, first) if call.stop is False)
    stops = [index for index, call in enumerate(train.calls, first) if call.stop and not whole.calls[index].stop]
    # Only its event knows how long an extra stop takes.
    added = tuple(AddedStop(index, 0, 0, 0) for index in stops)
    journey = journey_of(Part(whole, first, first + len(stations), skipped, added))
    if by_events and by_events.added and _serves(by_events) == _serves(journey):
        return by_events
    return journey


def _serves(journey: Journey) -> list[tuple[str, bool]]:
    return [(call.station, call.stop) for call in journey.calls]


def _unknown_train(running_map: RunningMap, planned: PlannedTrain, run: Run) -> Journey:
    """An extra train whose event is not at hand. Its plan stands in for its timetable."""
    times = [max(0, time) for time in run.times]
    calls = []
    left = next(iter(times), 0)
    for call, arrival, departure in zip(planned.calls, times[::2], times[1::2], strict=True):
        clock_times = {"arrival": clock_text(arrival), "departure": clock_text(departure)}
        calls.append({"station": call.station, **clock_times, "run": arrival - left, "stop": bool(call.stop)})
        left = departure
    # The calls before a late start are not in the plan. Copies of the first keep the others in their places.
    unknown_calls = calls[:1] * planned.skipped
    train = validated(Train, {"id": planned.id, "calls": unknown_calls + calls}, f"train {planned.id}")
    try:
        running_map.require_route(train.model_copy(update={"calls": train.calls[planned.skipped :]}))
    except ValueError as error:
        raise InputError(f"{error}; is it this map's plan?") from None
    return Journey.whole(train)
