"""From the events in force to a situation: their effects, fitted to the trains as they still run."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from models.railway.constraints import Hold, Lock, Span, Stockless
from models.railway.events.base.effects import Effects, Removal
from models.railway.events.base.event import Incident
from models.railway.map.journey import Journey, Move, Run
from models.railway.plans.plan import RULES
from models.railway.state import left_behind
from models.railway.state.berths import find_berths, without_siding
from models.railway.state.last_plan import LastPlan
from models.railway.state.links import connect_trains
from models.railway.state.locks import locks_in_force
from models.railway.state.news import Holds, Reports, add_forecasts, counted_reports, holds_in_force, screen_reports
from models.railway.state.observations import Observations
from models.railway.state.situation import Situation
from models.railway.state.stock import Stock, follow_stock
from models.railway.state.workings import Part, Workings, find_workings, is_on_its_way, journey_of


class SituationBuilder:
    """It remembers each journey that it has made, since the same object tells the engine that a route is unchanged."""

    def __init__(self) -> None:
        self._journeys: dict[Part, Journey] = {}

    def copy(self) -> "SituationBuilder":
        twin = SituationBuilder()
        twin._journeys = self._journeys.copy()
        return twin

    def fill(
        self, frame: Situation, incidents: list[Incident], observations: Observations, last: LastPlan
    ) -> Situation:
        """`frame` has only the map, the routes and the time. The oldest incident comes first."""
        return _Building(frame, incidents, observations, last).situation(self._journey)

    def _journey(self, part: Part) -> Journey:
        if part not in self._journeys:
            self._journeys[part] = journey_of(part)
        return self._journeys[part]


def locks_asked_by(incidents: Iterable[Incident], situation: Situation) -> list[Lock]:
    """What these incidents alone would lock."""
    context = Effects(situation.map, situation.routes)
    on_route = [incident for incident in incidents if incident.is_on_route(context)]
    tails = {journey.of: name for name, journey in situation.journeys.items() if journey.of}
    return locks_in_force(_effects_of(on_route, situation).locks, Workings(situation.journeys, tails))


def effects_in(situation: Situation) -> Effects:
    """What the incidents of a situation ask for, before it is fitted to the trains."""
    return _effects_of([event for event in situation.incidents.values() if isinstance(event, Incident)], situation)


def _effects_of(incidents: list[Incident], situation: Situation) -> Effects:
    effects = Effects(situation.map, situation.routes)
    latest = {incident.subject: incident for incident in incidents}
    for incident in incidents:
        if incident.subject is None or latest[incident.subject] is incident:
            incident.apply(effects)
    return effects


class _Building:
    """One situation in the making."""

    def __init__(self, frame: Situation, incidents: list[Incident], observations: Observations, last: LastPlan) -> None:
        self._frame = frame
        self._incidents = incidents
        self._observations = observations
        self._last = last
        self._effects = _effects_of(incidents, frame)
        self._is_stock_physical = frame.rules >= RULES
        stalled = {held.train for held in self._effects.holds if held.hold.rule == "stall"}
        furthest = {name: self._furthest_report(name) for name in stalled}
        self._failures = left_behind.find_failures(self._effects, last, frame.now, furthest)

    def situation(self, make: Callable[[Part], Journey]) -> Situation:
        frame = self._frame
        effects = self._effects
        workings = find_workings(effects, make, self._has_head)
        rescues = left_behind.find_rescues(effects, workings, self._failures)
        for rescue in rescues:
            # Of a train in two parts, only the one that has failed is taken away.
            stalled_move = workings.find(Move(rescue.train, self._failures[rescue.train].move))
            failed = stalled_move.train if stalled_move else rescue.train
            effects.cancelled.setdefault(failed, Removal(rescue.event, rescue.known))
            workings = workings.without({failed})
        stock = Stock()
        has_broken_handovers = effects.withheld_stock or effects.left_stock
        if effects.map.turnarounds or effects.new_stock or workings.cut_by or has_broken_handovers:
            stock = follow_stock(effects, workings, self._runs_anyway, self._left_at)
        if stock.stockless:
            workings = workings.without({each.train for each in stock.stockless})
        # If the engine has failed too, the first train stays where it is.
        rescues = [rescue for rescue in rescues if rescue.entry.train in workings.journeys]

        screened = screen_reports(frame, self._observations, workings)
        reports = counted_reports(screened, workings.journeys)
        holds = holds_in_force(effects, workings, reports)
        forecasts = add_forecasts(holds, self._observations, workings, frame)
        connections, lost_connections = connect_trains(effects, workings)
        situation = replace(
            frame,
            journeys=workings.journeys,
            reports=reports,
            set_aside=[each for own in screened.values() for each in own.set_aside],
            holds=holds,
            closures=effects.closures,
            restrictions=effects.restrictions,
            links=stock.links + connections,
            lost_links=stock.lost + lost_connections,
            stockless=[each for each in stock.stockless if not self._is_past_news(each)],
            rescues=rescues,
            locks=[*map(left_behind.lock_of, rescues), *locks_in_force(effects.locks, workings)],
            service_changes=effects.service_changes,
            incidents={event.id: event for event in (*self._incidents, *forecasts)},
        )
        if self._is_stock_physical:
            self._hold_idle_units(holds, reports, workings, stock)
            closures = effects.closures + self._left_on_the_line(situation, workings, stock)
            berths = find_berths(frame.map, workings.journeys, stock.on_the_map)
            berths = [without_siding(each) if each.trains[0] in effects.kept_on_track else each for each in berths]
            situation = replace(situation, closures=closures, berths=berths)
        stalled = [failure for failure in self._failures.values() if self._is_in_plan(failure, workings)]
        return left_behind.with_obstructions(situation, stalled)

    def _is_past_news(self, stockless: Stockless) -> bool:
        """A train is not forgotten before the one that was to bring its stock, and another line's never would be."""
        routes = self._frame.routes
        return stockless.inward not in routes and routes[stockless.train].timetable[-1] < (self._frame.now or 0)

    def _furthest_report(self, train: str) -> int:
        return max(self._observations.screened(self._frame.routes[train]).counted, default=-1)

    def _has_head(self, train: str, tail: str, call: int) -> bool:
        if not self._is_stock_physical:
            return False
        is_seen_on_the_way = any(0 < move < 2 * call for move in self._observations.reports.get(train, {}))
        is_seen_beyond = self._furthest_report(train) > 2 * call
        if is_seen_on_the_way and not is_seen_beyond:
            return True
        return is_on_its_way(self._last, self._frame.now, train, tail, call)

    def _runs_anyway(self, train: str) -> bool:
        """A train that has left, or has been seen at all, has found stock somewhere."""
        if not self._is_stock_physical or train in self._last.run_without_stock or train in self._failures:
            return True
        return self._furthest_report(train) >= 0 or self._last.has_left(train, self._frame.now)

    def _run_when_taken_off(self, train: str) -> Run | None:
        """None unless the train had left its first station."""
        run = self._last.progress(train, self._frame.now)
        if run is None or run.passed < 2 or run.via != self._frame.routes[train].via:
            return None
        return run

    def _left_at(self, train: str) -> str | None:
        """The station at which the unit of a train that no longer runs has stayed; "" if it is stuck in a section."""
        if self._has_failed(train):
            return ""
        run = self._run_when_taken_off(train)
        if run is None:
            return None
        return self._frame.routes[train].stations[run.first + left_behind.parking_call(self._frame, train, run)]

    def _has_failed(self, working: str) -> bool:
        whole = self._frame.routes[working].of
        return working in self._failures or whole in self._failures

    def _is_in_plan(self, failure: left_behind.Failure, workings: Workings) -> bool:
        arrival = workings.find(Move(failure.train, failure.move))
        return arrival is not None and arrival.number > 0

    def _hold_idle_units(self, holds: Holds, reports: Reports, workings: Workings, stock: Stock) -> None:
        for name, cause in stock.idle.items():
            journey = workings.journeys[name]
            last_move = 2 * journey.last_call + 1
            failure = self._failures.get(name)
            is_stuck_beyond = failure is not None and not self._is_in_plan(failure, workings)
            if last_move not in reports.get(name, {}) and not is_stuck_beyond:
                hold = left_behind.idle_hold(self._frame, self._effects, journey, cause)
                holds.setdefault(name, {}).setdefault(last_move, hold)
        for name, turn in stock.taken_over.items():
            run = self._run_when_taken_off(name)
            removal = self._effects.cancelled.get(name)
            if run and removal and turn.outward in workings.journeys:
                ready = run.times[2 * left_behind.parking_call(self._frame, name, run)] + turn.seconds
                holds.setdefault(turn.outward, {}).setdefault(1, Hold(removal.event, removal.known, ready, "stock"))

    def _left_on_the_line(self, situation: Situation, workings: Workings, stock: Stock) -> list[Span]:
        """What the trains that have been taken off still close."""
        effects = self._effects
        rescued = {rescue.train for rescue in situation.rescues}
        spans = []
        for name, failure in self._failures.items():
            removal = effects.cancelled.get(name) or next(reversed(effects.ends.get(name, [])), None)
            if removal and name not in rescued and not self._is_in_plan(failure, workings):
                spans.append(left_behind.wreck(effects, failure, removal))
        for name, removal in self._cancelled_workings().items():
            run = self._run_when_taken_off(name)
            if run is None or run.passed == len(run.times) or removal.is_arranged:
                continue
            if self._has_failed(name) or name in workings.journeys:
                continue
            is_taken = name in stock.taken_over
            spans += left_behind.way_to_parking(self._frame, effects, name, run, removal, is_taken_over=is_taken)
        return spans

    def _cancelled_workings(self) -> dict[str, Removal]:
        """A train's parts are cancelled with it."""
        cancelled = self._effects.cancelled
        if not cancelled:
            return {}
        parts = {name: cancelled[route.of] for name, route in self._frame.routes.items() if route.of in cancelled}
        return parts | cancelled
